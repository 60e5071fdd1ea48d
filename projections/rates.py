"""Exchange rates. A missing one is an error that names it, and never 1."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from math import nan

import numpy as np
from attrs import Factory, define, field

from ledger.currencies import USD, major, per_major
from ledger.errors import CalculationError
from ledger.facts import Rate
from ledger.numbers import exact
from projections.arrays import Floats


@define(eq=False)
class Rates:
    per_usd: dict[str, float] = Factory(lambda: {USD: 1.0})
    currencies: list[str] = Factory(lambda: [USD])  # arrays name a currency by its place here
    _crosses: dict[str, Floats] = field(factory=dict, init=False)

    def update(self, rows: Iterable[Rate]) -> None:
        # New dictionaries, so that a copy keeps the old rates.
        self.per_usd = self.per_usd | {row.currency: row.per_usd for row in rows}
        self._crosses = {}

    def copy(self) -> "Rates":
        return Rates(self.per_usd, self.currencies)

    def place(self, currency: str) -> int:
        if currency not in self.currencies:
            self.currencies = [*self.currencies, currency]
            self._crosses = {}
        return self.currencies.index(currency)

    def into(self, target: str) -> Floats:
        """What one of each currency is worth in `target`, with NaN for a missing rate."""
        if target not in self._crosses:
            self._crosses[target] = np.array([self._cross(source, target) for source in self.currencies])
        return self._crosses[target]

    def cross(self, source: str, target: str, day: date, purpose: str) -> float:
        self.require(source, target, day, purpose)
        return self._cross(source, target)

    def exact_cross(self, source: str, target: str, day: date, purpose: str) -> Fraction:
        self.require(source, target, day, purpose)
        units = Fraction(per_major(target), per_major(source))
        if major(source) == major(target):
            return units
        return units * exact(self.per_usd[major(target)]) / exact(self.per_usd[major(source)])

    def require(self, source: str, target: str, day: date, purpose: str) -> None:
        if major(source) != major(target):
            for currency in (major(source), major(target)):
                if currency not in self.per_usd:
                    raise missing_rate(currency, day, purpose)

    def _cross(self, source: str, target: str) -> float:
        units = per_major(target) / per_major(source)
        if major(source) == major(target):
            return units  # needs no rate at all
        return units * self.per_usd.get(major(target), nan) / self.per_usd.get(major(source), nan)


def missing_rate(currency: str, day: date, purpose: str) -> CalculationError:
    return CalculationError(
        f"There is no exchange rate for {currency} on or before {day}, which {purpose} needs. "
        f"Import an fx file with a row for {currency} (date,currency,per_usd)."
    )
