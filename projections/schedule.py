"""When reviews are cut off and take effect, and when a waiting period is over."""

from datetime import date, timedelta

from attrs import frozen

from ledger.days import ONE_DAY, Calendar, add_months, friday, months_between
from ledger.rulebook import Capping, Review


@frozen
class ReviewDates:
    friday: date  # the third of the review's month, which identifies the review
    cutoff: date
    effective: date


def review_dates(review: Review, calendar: Calendar, month: date) -> ReviewDates:
    third = friday(month, 3)
    if review.cutoff == "four_weeks_before":
        cutoff = third + timedelta(days=3 - 28)
    else:
        cutoff = third.replace(day=1) - ONE_DAY
    return ReviewDates(third, calendar.on_or_before(cutoff), calendar.after(third))


def next_friday(months: tuple[int, ...], day: date) -> date:
    """The first third Friday of one of these months that is on or after `day`."""
    month = day.replace(day=1)
    while month.month not in months or friday(month, 3) < day:
        month = add_months(month, 1)
    return friday(month, 3)


def previous_friday(months: tuple[int, ...], third: date) -> date:
    month = add_months(third, -1)
    while month.month not in months:
        month = add_months(month, -1)
    return friday(month, 3)


def ratings_date(review: Review, third: date, cutoff: date) -> date:
    if review.ratings_date == "cutoff":
        return cutoff
    fifteenth = add_months(third, -2).replace(day=15)
    nearest = min((friday(fifteenth, nth) for nth in (2, 3)), key=lambda day: abs(day - fifteenth))
    return min(nearest, cutoff)


def capping_price_date(capping: Capping, calendar: Calendar, month: date) -> date:
    return calendar.on_or_before(friday(month, 2 if capping.prices == "second_friday" else 3))


def has_waited(since: date, months: int, effective: date, review: Review, calendar: Calendar) -> bool:
    """Calendar months. From one review to another the months alone count, since third Fridays wander."""
    if since.month in review.months and since == calendar.after(friday(since, 3)):
        return months_between(since, effective) >= months
    return add_months(since, months) <= effective
