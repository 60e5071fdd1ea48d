"""Exchange rates. A missing rate raises an error that names the currency, and is never taken to be 1."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from math import isnan, nan

import numpy as np
from attrs import Factory, define, field

from ledger.columns import cells
from ledger.currencies import USD, cross_rate, cross_rates, major
from ledger.errors import missing_rate
from ledger.facts import Rate
from ledger.numbers import exact
from projections.arrays import Floats

_ONE = Fraction(1)


@define(eq=False)
class Rates:
    """The latest exchange rate of each currency against the US dollar."""

    per_usd: dict[str, float] = Factory(lambda: {USD: 1.0})
    currencies: list[str] = Factory(lambda: [USD])  # arrays store a currency as its index in this list
    _crosses: dict[str, Floats] = field(factory=dict, init=False)

    def update(self, rows: Sequence[Rate]) -> None:
        # Replace the dictionaries instead of changing them, so that a copy keeps the old rates.
        self.per_usd = self.per_usd | dict(cells(rows, "currency", "per_usd"))
        self._crosses = {}

    def copy(self) -> "Rates":
        return Rates(self.per_usd, self.currencies)

    def place(self, currency: str) -> int:
        if currency not in self.currencies:
            self.currencies = [*self.currencies, currency]
            self._crosses = {}
        return self.currencies.index(currency)

    def into(self, target: str) -> Floats:
        """The value in `target` of one unit of each of `currencies`, with NaN where a rate is missing."""
        if target not in self._crosses:
            self._crosses[target] = np.array(cross_rates(tuple(self.currencies), target, self.per_usd))
        return self._crosses[target]

    def cross(self, source: str, target: str, day: date, purpose: str) -> float:
        self.require(source, target, day, purpose)
        return cross_rate(source, target, self.per_usd.__getitem__, 1.0)

    def exact_cross(self, source: str, target: str, day: date, purpose: str) -> Fraction:
        if source == target:
            return _ONE
        self.require(source, target, day, purpose)
        return cross_rate(source, target, lambda currency: exact(self.per_usd[currency]), _ONE)

    def has_cross(self, source: str, target: str) -> bool:
        return not isnan(cross_rate(source, target, self._rate_or_nan, 1.0))

    def require(self, source: str, target: str, day: date, purpose: str) -> None:
        if not self.has_cross(source, target):
            missing = major(target) if major(source) in self.per_usd else major(source)
            raise missing_rate(missing, day, purpose)

    def _rate_or_nan(self, currency: str) -> float:
        return self.per_usd.get(currency, nan)
