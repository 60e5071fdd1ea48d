"""Weekdays and business days."""

from dataclasses import dataclass
from datetime import timedelta

DAY = timedelta(days=1)


@dataclass
class Calendar:
    holidays: set

    def is_open(self, day):
        return day.weekday() < 5 and day not in self.holidays

    def after(self, day, count=1):
        """The business day that is `count` after a day, or before it."""
        for _ in range(abs(count)):
            day = self.on_or_after(day + DAY) if count > 0 else self.on_or_before(day - DAY)
        return day

    def on_or_after(self, day):
        return day if self.is_open(day) else self.on_or_after(day + DAY)

    def on_or_before(self, day):
        return day if self.is_open(day) else self.on_or_before(day - DAY)


_WEEKDAYS = Calendar(set())
weekday_from, weekdays_on = _WEEKDAYS.on_or_after, _WEEKDAYS.after


def weekday_before(day):
    return weekdays_on(day, -1)


def days_from(first, last):
    return [first + n * DAY for n in range((last - first).days + 1)]
