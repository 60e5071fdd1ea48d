"""A market's text as typed rows, filed under the weekday on which each counts."""

import tomllib
from collections import defaultdict
from datetime import date
from fractions import Fraction

from tests.reference.calendars import WEEKDAYS, Calendar

NUMBERS = {
    *("close", "per_usd", "free_float", "foreign_limit", "percent"),
    *("amount", "new", "old", "price", "acceptance", "weight", "units", "volume"),
}
ALIASES = {"special_dividend": "capital_repayment", "scrip": "bonus"}
SHARE_POLICY = {"quarterly_percent": 1, "interim_percent": 10, "interim_usd": 2_000_000_000, "notice_days": 4}


class InvalidMarketError(Exception):
    """The rules give this market no result."""

    day = None  # the first that cannot be calculated


class EmptyIndexError(InvalidMarketError):
    """An index has no members."""


class LimitsError(InvalidMarketError):
    """An index's limits cannot hold, which stops the close."""


def typed(column, text):
    if column in ("date", "until"):
        return date.fromisoformat(text)
    if column in NUMBERS:
        return Fraction(text)
    if column == "action":
        return ALIASES.get(text, text)
    return int(text) if column == "shares" else text


class Inputs:
    """Empty cells are left out of the rows."""

    def __init__(self, market):
        rulebook = tomllib.loads(market.rulebook, parse_float=Fraction)
        self.indices = rulebook.get("index", [])
        self.share_policy = SHARE_POLICY | rulebook.get("shares", {})
        self.amendments = {
            (rules["code"], WEEKDAYS.on_or_after(date.fromisoformat(day))): rules
            for day, amended in market.amendments
            for rules in tomllib.loads(amended.rulebook, parse_float=Fraction)["index"]
        }
        self._rows = defaultdict(list)
        holidays = defaultdict(set)
        for kind, texts in market.rows.items():
            rows = [{column: typed(column, text) for column, text in row.items() if text} for row in texts]
            for row in sorted(rows, key=lambda row: row["date"]):
                if kind == "holidays":
                    holidays[row["calendar"]].add(row["date"])
                else:
                    self._rows[kind, WEEKDAYS.on_or_after(row["date"])].append(row)
        self.first_rates = {}
        for row in sorted(market.rows["fx"], key=lambda row: row["date"]):
            self.first_rates.setdefault(row["currency"], Fraction(row["per_usd"]))
        self._calendars = {name: Calendar(frozenset(days)) for name, days in holidays.items()}
        self.first_day = min(day for _, day in self._rows)
        self.last_price_day = max(date.fromisoformat(row["date"]) for row in market.rows["prices"])

    def on(self, kind, day):
        """The day's rows, a weekend's before a Monday's own."""
        return self._rows.get((kind, day), [])

    def dated(self, kind, date):
        """The rows of that very date, which may be on a weekend."""
        return [row for row in self.on(kind, WEEKDAYS.on_or_after(date)) if row["date"] == date]

    def calendar(self, name):
        return self._calendars.get(name, WEEKDAYS)
