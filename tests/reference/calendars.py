"""Business days, and the days on which reviews and cappings fall."""

from dataclasses import dataclass
from datetime import date, timedelta

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    holidays: frozenset = frozenset()

    def is_open(self, day):
        return day.weekday() < 5 and day not in self.holidays

    def on_or_before(self, day):
        while not self.is_open(day):
            day -= DAY
        return day

    def on_or_after(self, day):
        while not self.is_open(day):
            day += DAY
        return day

    def after(self, day, count=1):
        for _ in range(count):
            day = self.on_or_after(day + DAY)
        return day

    def before(self, day, count=1):
        for _ in range(count):
            day = self.on_or_before(day - DAY)
        return day


WEEKDAYS = Calendar()


def dates_counting_on(day):
    """A weekday, after the weekend that comes before it."""
    return [day - 2 * DAY, day - DAY, day] if day.weekday() == 0 else [day]


def friday(year, month, nth):
    days = [date(year, month, number) for number in range(1, 29)]
    return [day for day in days if day.weekday() == 4][nth - 1]


def named_day(calendar, year, month, day):
    """The `day` of a review, a capping or a rebalance. None is the third Friday."""
    if day == "first_business_day":
        return calendar.on_or_after(date(year, month, 1))
    if day == "last_business_day":
        return calendar.before(date(year + month // 12, month % 12 + 1, 1))
    return friday(year, month, 3)


def effective_date(calendar, year, month, day=None):
    return calendar.after(named_day(calendar, year, month, day))


def month_taking_effect(calendar, day, rules):
    """The year and month whose changes apply at this open, if any. A closure can push them a month on."""
    for each in (day, day.replace(day=1) - DAY):
        month = each.year, each.month
        if each.month in rules["months"] and day == effective_date(calendar, *month, rules.get("day")):
            return month
    return None


def cutoff_date(calendar, year, month, cutoff, day=None):
    if isinstance(cutoff, int):
        return price_date(calendar, year, month, cutoff, day)
    if cutoff == "four_weeks_before":
        return calendar.on_or_before(effective_date(WEEKDAYS, year, month, day) - 28 * DAY)
    return calendar.on_or_before(date(year, month, 1) - DAY)


def price_date(calendar, year, month, prices, day=None):
    if isinstance(prices, int):
        return calendar.on_or_before(calendar.before(named_day(calendar, year, month, day), prices))
    return calendar.on_or_before(friday(year, month, {"second_friday": 2, "third_friday": 3}[prices]))
