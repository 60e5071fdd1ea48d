"""Business days, and the days on which reviews and cappings fall."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta

DAY = timedelta(days=1)
NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday")
ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}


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


def weekdays_named(year, month, name):
    days = [date(year, month, number) for number in range(1, monthrange(year, month)[1] + 1)]
    return [day for day in days if day.weekday() == NAMES.index(name)]


def friday(year, month, nth):
    return weekdays_named(year, month, "friday")[nth - 1]


def month_after(year, month, count=1):
    year, place = divmod(12 * year + month - 1 + count, 12)
    return year, place + 1


def months_before(day, count):
    """The same day of that month, or else its last."""
    month = month_after(day.year, day.month, -count)
    return date(*month, min(day.day, monthrange(*month)[1]))


def named_day(calendar, year, month, rules):
    """The `day` of a review, a capping or a rebalance, after its `shift`."""
    ordinal, name = rules.get("day", "third_friday").split("_", 1)
    if name != "business_day":
        day = weekdays_named(year, month, name)[ORDINALS[ordinal]]
    elif ordinal == "last":
        day = calendar.before(date(*month_after(year, month), 1))
    else:
        day = calendar.after(date(year, month, 1) - DAY, ORDINALS[ordinal] + 1)
    if shift := rules.get("shift"):
        return (calendar.after if shift > 0 else calendar.before)(calendar.on_or_before(day), abs(shift))
    return day


def effective_date(calendar, year, month, rules=None):
    return calendar.after(named_day(calendar, year, month, rules or {}))


def month_taking_effect(calendar, day, rules):
    """The year and month whose changes apply at this open, if any. It may be the last, or the next."""
    for count in (0, -1, 1):
        month = month_after(day.year, day.month, count)
        if month[1] in rules["months"] and day == effective_date(calendar, *month, rules):
            return month
    return None


def cutoff_date(calendar, year, month, cutoff, rules=None):
    if isinstance(cutoff, int):
        return price_date(calendar, year, month, cutoff, rules)
    if cutoff == "four_weeks_before":
        return calendar.on_or_before(effective_date(WEEKDAYS, year, month, rules) - 28 * DAY)
    return calendar.on_or_before(date(year, month, 1) - DAY)


def price_date(calendar, year, month, prices, rules):
    if isinstance(prices, int):
        return calendar.on_or_before(calendar.before(named_day(calendar, year, month, rules), prices))
    return calendar.on_or_before(friday(year, month, {"second_friday": 2, "third_friday": 3}[prices]))
