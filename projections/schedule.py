"""When reviews, cappings, rebalances and share tests fall due.

Each is identified by a *nominal day*, which no holiday can move: the date of its weekday, such as the third
Friday; the 1st to the 4th for the first business days; or the month's last day. The cut-off, price date and
effective day are worked out from the nominal day, the schedule and a calendar.
"""

from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple, Protocol

from attrs import frozen

from ledger.days import ONE_DAY, WEEKDAYS, Calendar, add_months, friday, month_end, months_between
from ledger.rulebook import Review
from ledger.rulebook.dates import PLACES, WEEKDAY_NAMES

Months = tuple[int, ...]

_BUSINESS_DAY = "business_day"


class Schedule(Protocol):
    """Any setting that recurs on one kind of day in certain months: a review, a capping or a rebalance."""

    @property
    def months(self) -> Months: ...
    @property
    def day(self) -> str: ...
    @property
    def shift(self) -> int: ...


class Recurrence(NamedTuple):
    """A schedule that is not a rulebook's, such as that of the quarterly share test."""

    months: Months
    day: str = "third_friday"
    shift: int = 0


@lru_cache(maxsize=4096)
def nominal_day(day: str, month: date) -> date:
    place, _, unit = day.partition("_")
    if place == "last":
        end = month_end(month)
        return end if unit == _BUSINESS_DAY else end - timedelta((end.weekday() - _weekday(unit)) % 7)
    first, later = month.replace(day=1), PLACES.index(place)
    if unit == _BUSINESS_DAY:
        return first + timedelta(later)
    return first + timedelta((_weekday(unit) - first.weekday()) % 7, weeks=later)


def _weekday(name: str) -> int:
    return WEEKDAY_NAMES.index(name)


def actual_day(schedule: Schedule | None, nominal: date, calendar: Calendar) -> date:
    """The day after whose close the changes apply.

    A weekday stays as it is, even if it is a holiday, unless the schedule shifts it.
    """
    if schedule is None or nominal != nominal_day(schedule.day, nominal):
        # The rules that set this day have since been corrected, so only the date can tell its kind.
        kind = {1: "first", month_end(nominal).day: "last"}.get(nominal.day)
        return actual_day(Recurrence((), f"{kind}_{_BUSINESS_DAY}"), nominal, calendar) if kind else nominal
    day = nominal
    if schedule.day == f"last_{_BUSINESS_DAY}":
        day = calendar.on_or_before(nominal)
    elif schedule.day.endswith(_BUSINESS_DAY):
        day = calendar.after(nominal.replace(day=1) - ONE_DAY, nominal.day)
    if schedule.shift:
        move = calendar.after if schedule.shift > 0 else calendar.before
        day = move(calendar.on_or_before(day), abs(schedule.shift))
    return day


def effective_day(schedule: Schedule | None, nominal: date, calendar: Calendar) -> date:
    """The day at whose open the changes apply: the next business day, even if that is in the next month."""
    return calendar.after(actual_day(schedule, nominal, calendar))


def next_nominal_day(schedule: Schedule, calendar: Calendar, day: date) -> date:
    """The first nominal day of a schedule whose actual day is on or after `day`."""
    nominal = previous_nominal_day(schedule, day)
    while actual_day(schedule, nominal, calendar) >= day:
        nominal = previous_nominal_day(schedule, nominal)
    while actual_day(schedule, nominal, calendar) < day:
        nominal = _nominal_day_from(schedule.months, schedule.day, nominal + ONE_DAY, 1)
    return nominal


def last_nominal_day(schedule: Schedule, calendar: Calendar, day: date) -> date:
    """The last nominal day of a schedule whose actual day is before `day`."""
    return previous_nominal_day(schedule, next_nominal_day(schedule, calendar, day))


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
    nominal = last_nominal_day(schedule, calendar, day)
    return nominal if effective_day(schedule, nominal, calendar) == day else None


def next_effective_day(schedule: Schedule, calendar: Calendar, day: date) -> date:
    """The first day on or after `day` at whose open a schedule's changes apply."""
    put_off = effective_day(schedule, last_nominal_day(schedule, calendar, day), calendar)
    coming = next_nominal_day(schedule, calendar, day)
    return put_off if put_off >= day else effective_day(schedule, coming, calendar)


@frozen
class ReviewDates:
    """One review's dates: its nominal day, the day of its data, and the open at which it applies."""

    nominal: date
    cutoff: date
    effective: date


def review_dates(review: Review, calendar: Calendar, nominal: date) -> ReviewDates:
    actual = actual_day(review, nominal, calendar)
    if isinstance(review.cutoff, int):
        cutoff = calendar.before(actual, review.cutoff)
    elif review.cutoff == "four_weeks_before":
        cutoff = effective_day(review, nominal, WEEKDAYS) - timedelta(weeks=4)
    else:
        cutoff = min(nominal.replace(day=1) - ONE_DAY, actual)  # a shift can reach the month before
    return ReviewDates(nominal, calendar.on_or_before(cutoff), calendar.after(actual))


def is_same_review_day(
    one: Schedule | None, nominal: date, other: Schedule | None, its_nominal: date, calendar: Calendar
) -> bool:
    """Whether two indices' reviews are on the same day, leaving aside any difference in their calendars."""
    return effective_day(one, nominal, calendar) == effective_day(other, its_nominal, calendar)


def first_moved_cutoff(review: Review, was: Calendar, now: Calendar) -> date | None:
    """The cut-off of the first review whose dates differ between two calendars, or None if none differs.

    If the calendars give that review different cut-offs, the earlier is returned.
    """
    changed = was.holidays ^ now.holidays
    if not changed:
        return None
    nominal = min(last_nominal_day(review, calendar, min(changed)) for calendar in (was, now))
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


def price_date(schedule: Schedule | None, prices: str | int, calendar: Calendar, nominal: date) -> date:
    """The day whose prices a capping or a rebalance uses. It is never later than the scheduled day itself."""
    actual = actual_day(schedule, nominal, calendar)
    if isinstance(prices, int):
        return calendar.on_or_before(calendar.before(actual, prices))
    return calendar.on_or_before(min(nominal_day(prices, nominal), actual))


def has_waited(since: date, months: int, effective: date, review: Review | None, calendar: Calendar) -> bool:
    """Whether a wait of some calendar months, from `since`, is over on the day `effective`.

    If both days are reviews' effective days, only the months are compared, since the day of the month varies.
    """
    start, end = (review and taking_effect(review, calendar, day) for day in (since, effective))
    if start and end:
        return months_between(start, end) >= months
    return add_months(since, months) <= effective
