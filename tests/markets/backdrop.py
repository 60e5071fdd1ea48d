"""Draws what belongs to no security: rates, holidays and countries."""

from datetime import timedelta

from tests.markets.draft import NEW_CURRENCY, QUIET_DAYS, decimal, exchanged
from tests.reference.calendars import WEEKDAYS

# Made-up names, which no library can supply holidays for.
EXCHANGES = ("EAST", "WEST", "NONSTOP")
INDEX_CALENDARS = ("EAST", "OFFICE")
COUNTRIES = {"GB": "uk", "DE": "europe", "US": "north_america", "JP": "asia_pacific"}


def draw_currency(draft, currency, days):
    start = exchanged(1, "USD", currency)
    draft.add("fx", days[0], currency=currency, per_usd=decimal(start))
    for day in days[1:]:
        if not draft.chance(0.12, "gaps"):
            rate = start if draft.flat else start * draft.rng.uniform(0.97, 1.03)
            draft.add("fx", draft.dated(day), currency=currency, per_usd=decimal(rate))


def draw_rates(draft):
    if "currencies" in draft.features:
        for currency in ("EUR", "GBP", "JPY", "ZAR"):
            draw_currency(draft, currency, draft.days)


def draw_redenomination(draft):
    """Mostly to a currency whose first rate is of that very day."""
    day = draft.eventful_day()
    lines = [
        line for line in draft.lines if line.joined < day < line.ends and not (line.twin or line.parents)
    ]
    if not draft.chance(0.6, "redenominations"):
        return
    line = draft.rng.choice(lines)
    line.redenominated = draft.dated(day)
    line.later_currency = NEW_CURRENCY if draft.chance(0.7) else draft.rng.choice(draft.currencies)
    line.busy_days.add(day)
    draft.add("securities", line.redenominated, security=line.id, currency=line.later_currency)
    if line.later_currency == NEW_CURRENCY:
        draw_currency(draft, NEW_CURRENCY, [each for each in draft.days if each >= day])


def draw_holidays(draft):
    for calendar in ("EAST", "WEST", "OFFICE"):
        for _ in draft.times("holidays", 2):
            day = min(draft.eventful_day(), draft.days[-2])
            draft.holidays.setdefault(calendar, set()).add(day)
            draft.add("holidays", day, calendar=calendar)
        if draft.chance(0.1, "holidays"):
            # Unlike other facts, a holiday on a Saturday does not move to the Monday.
            day = draft.days[QUIET_DAYS]
            draft.add("holidays", day + timedelta(days=5 - day.weekday()), calendar=calendar)


def draw_closures(draft):
    """Each runs from about the review's date into the next month, where what fell due must then happen."""
    for calendar in ("EAST", "OFFICE"):
        if draft.chance(0.2, "closures"):
            day = WEEKDAYS.before(draft.effective, draft.rng.randint(0, 2))
            while day.month == draft.month or draft.chance(0.3):
                draft.holidays.setdefault(calendar, set()).add(day)
                draft.add("holidays", day, calendar=calendar)
                day = WEEKDAYS.after(day)


def draw_countries(draft):
    if "countries" in draft.features:
        for country, region in COUNTRIES.items():
            draft.add("countries", draft.days[0], country=country, region=region, market="developed")
