"""When things fall due: reviews, cappings and share tests all apply at the open after a third Friday."""

from datetime import date, timedelta
from functools import lru_cache

from attrs import frozen

from ledger.days import ONE_DAY, Calendar, add_months, friday, months_between
from ledger.rulebook import Capping, Review

Months = tuple[int, ...]
EVERY_MONTH = tuple(range(1, 13))


def effective_day(third_friday: date, calendar: Calendar) -> date:
    """A closure can put it off, into the next month if need be."""
    return calendar.after(third_friday)


@lru_cache(maxsize=256)
def next_friday(months: Months, day: date) -> date:
    """The first third Friday of one of these months that is on or after `day`."""
    month = day.replace(day=1)
    while month.month not in months or friday(month, 3) < day:
        month = add_months(month, 1)
    return friday(month, 3)


@lru_cache(maxsize=256)
def previous_friday(months: Months, day: date) -> date:
    """The last third Friday of one of these months that is before `day`."""
    month = day.replace(day=1)
    while month.month not in months or friday(month, 3) >= day:
        month = add_months(month, -1)
    return friday(month, 3)


def friday_taking_effect(months: Months, calendar: Calendar, day: date) -> date | None:
    """The third Friday whose changes apply at this open, if any does."""
    third = previous_friday(months, day)
    return third if effective_day(third, calendar) == day else None


def next_effective_day(months: Months, calendar: Calendar, day: date) -> date:
    """The first that is on or after `day`."""
    put_off = effective_day(previous_friday(months, day), calendar)
    return put_off if put_off >= day else effective_day(next_friday(months, day), calendar)


@frozen
class ReviewDates:
    friday: date  # the third of the review's month, which identifies the review
    cutoff: date
    effective: date


def review_dates(review: Review, calendar: Calendar, third: date) -> ReviewDates:
    if review.cutoff == "four_weeks_before":
        cutoff = third + timedelta(days=3 - 28)
    else:
        cutoff = third.replace(day=1) - ONE_DAY
    return ReviewDates(third, calendar.on_or_before(cutoff), effective_day(third, calendar))


def ratings_date(review: Review, third: date, cutoff: date) -> date:
    if review.ratings_date == "cutoff":
        return cutoff
    fifteenth = add_months(third, -2).replace(day=15)
    nearest = min((friday(fifteenth, nth) for nth in (2, 3)), key=lambda day: abs(day - fifteenth))
    return min(nearest, cutoff)


def capping_price_date(capping: Capping, calendar: Calendar, third: date) -> date:
    return calendar.on_or_before(friday(third, 2) if capping.prices == "second_friday" else third)


def has_waited(since: date, months: int, effective: date, review: Review | None, calendar: Calendar) -> bool:
    """Calendar months. From one review to another the months alone count, since third Fridays wander."""
    start, end = (review and friday_taking_effect(review.months, calendar, day) for day in (since, effective))
    if start and end:
        return months_between(start, end) >= months
    return add_months(since, months) <= effective
