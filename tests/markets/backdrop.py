"""Draws what belongs to no security: rates, holidays and countries."""

from datetime import timedelta

from tests.markets.draft import PER_USD, QUIET_DAYS, decimal

# Made-up names, which no library can supply holidays for.
EXCHANGES = ("EAST", "WEST", "NONSTOP")
INDEX_CALENDARS = ("EAST", "OFFICE")
COUNTRIES = {"GB": "uk", "DE": "europe", "US": "north_america", "JP": "asia_pacific"}


def draw_rates(draft):
    if "currencies" not in draft.features:
        return
    for currency in ("EUR", "GBP", "JPY", "ZAR"):
        start = PER_USD[currency]
        draft.add("fx", draft.days[0], currency=currency, per_usd=decimal(start))
        for day in draft.days[1:]:
            if not draft.chance(0.12, "gaps"):
                rate = start if draft.flat else start * draft.rng.uniform(0.97, 1.03)
                draft.add("fx", draft.dated(day), currency=currency, per_usd=decimal(rate))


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


def draw_countries(draft):
    if "countries" in draft.features:
        for country, region in COUNTRIES.items():
            draft.add("countries", draft.days[0], country=country, region=region, market="developed")
