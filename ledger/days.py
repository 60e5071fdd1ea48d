"""Weekdays, business days and the dates that ground rules name."""

from calendar import FRIDAY, monthrange
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache

from attrs import frozen

FIRST_DATE = date(1900, 1, 1)
LAST_DATE = date(2099, 12, 31)
ONE_DAY = timedelta(days=1)


@frozen
class Calendar:
    """A calendar of business days: every weekday that is not one of its holidays."""

    holidays: frozenset[date] = frozenset()

    def is_open(self, day: date) -> bool:
        return day.weekday() <= FRIDAY and day not in self.holidays

    def on_or_before(self, day: date) -> date:
        while not self.is_open(day):
            day -= ONE_DAY
        return day

    def on_or_after(self, day: date) -> date:
        while not self.is_open(day):
            day += ONE_DAY
        return day

    def before(self, day: date, count: int = 1) -> date:
        for _ in range(count):
            day = self.on_or_before(day - ONE_DAY)
        return day

    def after(self, day: date, count: int = 1) -> date:
        for _ in range(count):
            day = self.on_or_after(day + ONE_DAY)
        return day

    def days(self, first: date, last: date) -> Iterator[date]:
        """The business days from `first` to `last`, both included."""
        day = self.on_or_after(first)
        while day <= last:
            yield day
            day = self.after(day)

    def count(self, first: date, last: date) -> int:
        return sum(1 for _ in self.days(first, last))


WEEKDAYS = Calendar()


def is_month_end(day: date) -> bool:
    """Whether a weekday is the last of its month."""
    return WEEKDAYS.after(day).month != day.month


def add_months(day: date, months: int) -> date:
    """The same day of the month, `months` later, or that month's last day if the month is too short."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def months_between(earlier: date, later: date) -> int:
    """The number of calendar months from one date to another: 31 January to 1 February is 1."""
    return (later.year - earlier.year) * 12 + later.month - earlier.month


@lru_cache(maxsize=1024)
def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def friday(month: date, nth: int) -> date:
    """The nth Friday of the month in which the date `month` falls."""
    first = month.replace(day=1)
    return first + timedelta(days=(FRIDAY - first.weekday()) % 7 + 7 * (nth - 1))
