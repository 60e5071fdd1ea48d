"""What a calculation returns. Figures are fractions; share counts are integers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from tests.reference.rates import convert


@dataclass(frozen=True)
class Member:
    company: str
    price: Fraction
    shares: int | None
    investability: Fraction
    capping_factor: Fraction
    units: Fraction
    market_value: Fraction
    weight: Fraction


@dataclass(frozen=True)
class IndexDay:
    level: Fraction
    total_return: Fraction
    divisor: Fraction
    market_value: Fraction
    xd: Fraction
    members: dict[str, Member]
    business_day: bool
    net_return: Fraction | None
    in_units: bool


@dataclass(frozen=True)
class Ranked:
    rank: int
    company: str
    full_market_value: Fraction
    outcome: str
    reserve: int | None


@dataclass(frozen=True)
class Shares:
    index_shares: int | None
    reported_shares: int | None


@dataclass
class Result:
    levels: dict[str, dict[date, IndexDay]] = field(default_factory=dict)  # every weekday from the base date
    reviews: dict[str, dict[date, list[Ranked]]] = field(default_factory=dict)  # by cut-off; the launch too
    cappings: dict[str, dict[date, str]] = field(default_factory=dict)  # the method used, after any fallback
    measures: dict[str, dict[date, Callable]] = field(default_factory=dict)  # gives them by company and name
    reweighted: set[str] = field(
        default_factory=set
    )  # by an amendment, to it or to the index it is carved from
    shares: dict[date, dict[str, Shares]] = field(default_factory=dict)
    rates: dict[date, dict[str, Fraction]] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)

    def published(self, code):
        """The index on its business days alone."""
        return {day: close for day, close in self.levels[code].items() if close.business_day}

    def in_currency(self, code, currency):
        """Each weekday's level and total return in another currency."""
        days = self.levels[code]
        cross = {day: convert(1, self.currencies[code], currency, self.rates[day]) for day in days}
        base = cross[min(days)]
        return {
            day: (close.level * cross[day] / base, close.total_return * cross[day] / base)
            for day, close in days.items()
        }
