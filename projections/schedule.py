"""When reviews, cappings, rebalances and share tests fall due.

Each is identified by a *nominal day*, which no holiday can move: the third Friday, the 1st, or the last day
of its month. The cut-off, price date and effective day are worked out from the nominal day and a calendar.
"""

from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple, Protocol

from attrs import frozen

from ledger.days import ONE_DAY, WEEKDAYS, Calendar, add_months, friday, month_end, months_between
from ledger.rulebook import Review

Months = tuple[int, ...]


class Schedule(Protocol):
    """Any setting that recurs on one kind of day in certain months: a review, a capping or a rebalance."""

    @property
    def months(self) -> Months: ...
    @property
    def day(self) -> str: ...


class ThirdFridays(NamedTuple):
    """A schedule on the third Friday of some months."""

    months: Months
    day: str = "third_friday"


def nominal_day(day: str, month: date) -> date:
    if day == "third_friday":
        return friday(month, 3)
    return month.replace(day=1) if day == "first_business_day" else month_end(month)


def actual_day(nominal: date, calendar: Calendar) -> date:
    """The day that a nominal day stands for in a calendar.

    The 1st becomes the month's first business day, and the month's end becomes its last business day. A third
    Friday stays as it is, even if it is a holiday.
    """
    if nominal.day == 1:
        return calendar.on_or_after(nominal)
    return calendar.on_or_before(nominal) if nominal == month_end(nominal) else nominal


def effective_day(nominal: date, calendar: Calendar) -> date:
    """The day at whose open the changes apply: the next business day, even if that is in the next month."""
    return calendar.after(actual_day(nominal, calendar))


def next_nominal_day(schedule: Schedule, calendar: Calendar, day: date) -> date:
    """The first nominal day of a schedule whose actual day is on or after `day`."""
    earlier = _nominal_day_from(schedule.months, schedule.day, day - ONE_DAY, -1)
    if actual_day(earlier, calendar) >= day:
        return earlier
    later = _nominal_day_from(schedule.months, schedule.day, day, 1)
    if actual_day(later, calendar) >= day:
        return later
    return _nominal_day_from(schedule.months, schedule.day, later + ONE_DAY, 1)


def previous_nominal_day(schedule: Schedule, day: date) -> date:
    """The last nominal day of a schedule before `day`."""
    return _nominal_day_from(schedule.months, schedule.day, day - ONE_DAY, -1)


@lru_cache(maxsize=1024)
def _nominal_day_from(months: Months, kind: str, day: date, step: int) -> date:
    """The first nominal day on or after `day` if `step` is 1, or the last on or before it if `step` is -1."""
    month = day.replace(day=1)
    while month.month not in months or (nominal_day(kind, month) - day).days * step < 0:
        month = add_months(month, step)
    return nominal_day(kind, month)


def taking_effect(schedule: Schedule, calendar: Calendar, day: date) -> date | None:
    """The nominal day of the changes that apply at the open of `day`, or None if none apply then."""
    nominal = previous_nominal_day(schedule, day)
    return nominal if effective_day(nominal, calendar) == day else None


def next_effective_day(schedule: Schedule, calendar: Calendar, day: date) -> date:
    """The first day on or after `day` at whose open a schedule's changes apply."""
    put_off = effective_day(previous_nominal_day(schedule, day), calendar)
    return put_off if put_off >= day else effective_day(next_nominal_day(schedule, calendar, day), calendar)


def _days_before(nominal: date, calendar: Calendar, count: int) -> date:
    return calendar.on_or_before(calendar.before(actual_day(nominal, calendar), count))


@frozen
class ReviewDates:
    """One review's dates: its nominal day, the day of its data, and the open at which it applies."""

    nominal: date
    cutoff: date
    effective: date


def review_dates(review: Review, calendar: Calendar, nominal: date) -> ReviewDates:
    if isinstance(review.cutoff, int):
        cutoff = _days_before(nominal, calendar, review.cutoff)
    elif review.cutoff == "four_weeks_before":
        cutoff = effective_day(nominal, WEEKDAYS) - timedelta(weeks=4)
    else:
        cutoff = nominal.replace(day=1) - ONE_DAY
    return ReviewDates(nominal, calendar.on_or_before(cutoff), effective_day(nominal, calendar))


def first_moved_cutoff(review: Review, was: Calendar, now: Calendar) -> date | None:
    """The cut-off of the first review whose dates differ between two calendars, or None if none differs.

    If the calendars give that review different cut-offs, the earlier is returned.
    """
    changed = was.holidays ^ now.holidays
    if not changed:
        return None
    nominal = previous_nominal_day(review, min(changed))
    while True:
        both = {review_dates(review, calendar, nominal) for calendar in (was, now)}
        cutoff = min(dates.cutoff for dates in both)
        if len(both) > 1 or cutoff > max(changed):
            return cutoff if len(both) > 1 else None
        nominal = _nominal_day_from(review.months, review.day, nominal + ONE_DAY, 1)


def ratings_date(review: Review, nominal: date, cutoff: date) -> date:
    if review.ratings_date == "cutoff":
        return cutoff
    fifteenth = add_months(nominal, -2).replace(day=15)
    nearest = min((friday(fifteenth, nth) for nth in (2, 3)), key=lambda day: abs(day - fifteenth))
    return min(nearest, cutoff)


def price_date(prices: str | int, calendar: Calendar, nominal: date) -> date:
    """The day whose prices a capping or a rebalance uses. It is never later than the scheduled day itself."""
    if isinstance(prices, int):
        return _days_before(nominal, calendar, prices)
    named = friday(nominal, 2 if prices == "second_friday" else 3)
    return calendar.on_or_before(min(named, actual_day(nominal, calendar)))


def has_waited(since: date, months: int, effective: date, review: Review | None, calendar: Calendar) -> bool:
    """Whether a wait of some calendar months, from `since`, is over on the day `effective`.

    If both days are reviews' effective days, only the months are compared, since the day of the month varies.
    """
    start, end = (review and taking_effect(review, calendar, day) for day in (since, effective))
    if start and end:
        return months_between(start, end) >= months
    return add_months(since, months) <= effective
