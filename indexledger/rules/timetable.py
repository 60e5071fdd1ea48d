"""When an index's reviews, cappings and rebalances fall due, through amendments and changes of holidays.

A holiday that is recorded late, or an amendment, can move a date onto a day that has already closed. The
review, capping or rebalance is then overdue, and it is held at once.
"""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from datetime import date
from typing import NamedTuple, Protocol, TypeVar

from ledger.days import ONE_DAY, WEEKDAYS, Calendar, months_between
from ledger.reference_data import Calendars, Rulebooks
from ledger.rulebook import Capping, IndexRules, Rebalance, Review
from ledger.rulebook.weights import CAPPING, REBALANCE
from projections.index.day import IndexDay
from projections.index.state import Index
from projections.schedule import (
    Schedule,
    actual_day,
    effective_day,
    last_nominal_day,
    next_nominal_day,
    nominal_day,
    previous_nominal_day,
    price_date,
    review_dates,
)

S = TypeVar("S", bound=Review | Capping | Rebalance)


class ReviewDates(Protocol):
    """The dates of a review that has been decided."""

    @property
    def cutoff(self) -> date: ...
    @property
    def friday(self) -> date: ...


class DecidedReview(NamedTuple):
    """A review's cut-off and nominal day."""

    cutoff: date
    friday: date


class Due(NamedTuple):
    """A capping or rebalance that is due: the open at which it applies, and its price date."""

    kind: str  # capping or rebalance
    day: date
    priced_on: date


class Timetable:
    """Works out when one index's reviews, cappings and rebalances are due, from its current state."""

    def __init__(self, rulebooks: Rulebooks, calendars: Calendars, index: Index) -> None:
        self._rulebooks, self._calendars, self._index = rulebooks, calendars, index
        self._launch_day = rulebooks.launch_day(index.code)

    def review_cut_off(self, day: date) -> date | None:
        """The scheduled day of the review whose cut-off is at this close or overdue, or None."""
        rules, calendar = self._on(day)
        if (review := rules.review) is None:
            return None
        last = self._index.history.friday or date.min
        coming = next_nominal_day(review, calendar, day)
        for nominal in (coming, previous_nominal_day(review, coming)):
            if last >= nominal or (due := review_dates(review, calendar, nominal).cutoff) > day:
                continue
            if due < day and not months_between(last, nominal):
                continue  # that month has had its review, under earlier rules
            for since, then, calendar_then, own in self._versions(day, nominal, lambda each: each.review):
                cutoff = review_dates(then, calendar_then, own).cutoff
                if cutoff > self._launch_day and cutoff >= since and own > last:
                    return nominal
        return None

    def review_day(self, review: ReviewDates, day: date) -> date:
        """The day after whose close a decided review applies, by the calendar in force on `day`."""
        return actual_day(self._on(review.cutoff)[0].review, review.friday, self._on(day)[1])

    def review_applies(self, review: ReviewDates, day: date) -> bool:
        """Whether a review that has been decided is due at this open, or overdue."""
        return self._on(day)[1].is_open(day) and day > self.review_day(review, day)

    def effective_day(self, review: ReviewDates, day: date) -> date:
        """The open at which a review will apply, given that it has not applied by the close of `day`."""
        days = WEEKDAYS.days(day + ONE_DAY, date.max)
        return next(each for each in days if self.review_applies(review, each))

    def quiet_until(self, day: date) -> date:
        """The first day on which anything could fall due, given that nothing is due on `day`."""
        (rules, calendar), pending = self._on(day), self._index.history.pending
        if not calendar.is_open(day):
            return day + ONE_DAY  # something that is overdue waits for a business day
        days = [each.date for each in self._rulebooks.versions[self._index.code]]
        if pending:
            days.append(self.review_day(pending, day) + ONE_DAY)
        for schedule in filter(None, (rules.review, rules.weights_schedule)):
            coming = next_nominal_day(schedule, calendar, day)
            days.append(actual_day(schedule, coming, calendar) + ONE_DAY)
            if isinstance(schedule, Review):
                days.append(review_dates(schedule, calendar, coming).cutoff)
        return min((each for each in days if each > day), default=date.max)

    def reviews_ahead(self, day: date, last: date) -> Iterator[tuple[DecidedReview, date]]:
        """Each review that will be cut off after a close, up to `last`, with its effective day."""
        ahead, pending = self._draft(), self._index.history.pending
        effective = self.effective_day(pending, day) if pending else day + ONE_DAY
        for cutoff in WEEKDAYS.days(effective, last):
            if cutoff >= effective and (nominal := ahead.review_cut_off(cutoff)):
                review, ahead._index.history.friday = DecidedReview(cutoff, nominal), nominal
                effective = self.effective_day(review, cutoff)
                yield review, effective

    def weights_priced_on(self, day: date, review: ReviewDates | None) -> date | None:
        """The price date of the capping or rebalance that applies at this open.

        None if none applies, or if the price date is on or before the launch.
        """
        rules, calendar = self._on(day)
        schedule = rules.weights_schedule
        dated_by: Schedule | None = schedule
        if review and _comes_with_review(rules, at_cutoff := self._on(review.cutoff)[0], review.friday):
            nominal, dated_by = review.friday, at_cutoff.review
        elif schedule and calendar.is_open(day):
            nominal = last_nominal_day(schedule, calendar, day)
            if not self._are_weights_due(schedule, nominal, calendar, day):
                return None
        else:
            return None
        priced_on = price_date(dated_by, schedule.prices if schedule else 0, calendar, nominal)
        return priced_on if priced_on > self._launch_day else None

    def next_weights(self, day: date, last: date) -> Due | None:
        """The first capping or rebalance after a close, up to `last`, if no further review is cut off."""
        return next(self.weights_ahead(day, last), None)

    def weights_ahead(
        self, day: date, last: date, later: Iterable[tuple[ReviewDates, date]] = ()
    ) -> Iterator[Due]:
        """Each capping or rebalance after a close, up to `last`. `later` is from `reviews_ahead`."""
        ahead, pending = self._draft(), self._index.history.pending
        reviews = {effective: review for review, effective in later}
        if pending:
            reviews[self.effective_day(pending, day)] = pending
        if not (reviews or any(map(_weights_schedule, self._rulebooks.versions[self._index.code]))):
            return
        for each in WEEKDAYS.days(day + ONE_DAY, last):
            if priced_on := ahead.weights_priced_on(each, review := reviews.get(each)):
                yield Due(self._on(each)[0].weights_set_by, each, priced_on)
                ahead._suppose_weighted(each, review)

    def _draft(self) -> "Timetable":
        """A timetable of a copy of the index, on which reviews and weights can be marked as done."""
        index = copy(self._index)
        index.history = copy(index.history)
        return Timetable(self._rulebooks, self._calendars, index)

    def _suppose_weighted(self, day: date, review: ReviewDates | None) -> None:
        rules, calendar = self._on(day)
        self._index.weighted_on = day
        if schedule := rules.weights_schedule:
            is_shifted = rules.review and rules.review.shift != schedule.shift
            self._index.served = (
                review.friday if review and not is_shifted else last_nominal_day(schedule, calendar, day)
            )

    def _are_weights_due(self, schedule: Schedule, nominal: date, calendar: Calendar, day: date) -> bool:
        actual, last = actual_day(schedule, nominal, calendar), self._index.weighted_on
        if self._index.served == nominal:
            return False
        if (effective := calendar.after(actual)) >= day or last > actual:
            return effective == day
        return any(
            effective_day(then, own, calendar_then) >= since and last <= actual_day(then, own, calendar_then)
            for since, then, calendar_then, own in self._versions(day, nominal, _weights_schedule)
        )

    def _versions(
        self, day: date, month: date, schedule_of: Callable[[IndexRules], S | None]
    ) -> Iterator[tuple[date, S, Calendar, date]]:
        """The versions of the rules that schedule something in `month`, from the one in force on `day` back.

        It stops at the first version whose schedule lacks the month. Each item is (the version's first day,
        its schedule, its calendar, its scheduled day in the month). A review or capping is due only if one of
        these versions was already in force by the date that it sets.
        """
        for rules in reversed(self._rulebooks.versions[self._index.code]):
            if rules.date <= day:
                schedule = schedule_of(rules)
                if schedule is None or month.month not in schedule.months:
                    return
                yield rules.date, schedule, self._calendars[rules.calendar], nominal_day(schedule.day, month)

    def _on(self, day: date) -> tuple[IndexRules, Calendar]:
        rules = self._rulebooks.on(self._index.code, day)
        return rules, self._calendars[rules.calendar]


def _weights_schedule(rules: IndexRules) -> Capping | Rebalance | None:
    return rules.weights_schedule


def _comes_with_review(rules: IndexRules, at_cutoff: IndexRules, nominal: date) -> bool:
    """Whether a capping or rebalance takes place as a review applies.

    A capping that was scheduled at the cut-off still happens if an amendment has since changed its months.
    """
    if rules.weights_set_by != CAPPING or rules.capping is None:
        return rules.weights_set_by == REBALANCE
    caps_every_review = rules.review and set(rules.review.months) <= set(rules.capping.months)
    return bool(caps_every_review or (at_cutoff.capping and nominal.month in at_cutoff.capping.months))


def timetable_of(index_day: IndexDay) -> Timetable:
    return Timetable(index_day.today.rulebooks, index_day.market.calendars, index_day.index)
