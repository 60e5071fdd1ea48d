"""Exchange rates. A missing one is an error that names it, and never 1."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from functools import lru_cache
from math import nan

import numpy as np
from attrs import Factory, define, field

from ledger.currencies import USD, major, per_major
from ledger.errors import CalculationError
from ledger.facts import Rate
from ledger.numbers import exact
from projections.arrays import Floats, Mask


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
            majors, units, same = _layout(tuple(self.currencies), target)
            per_usd = np.array([self.per_usd.get(currency, nan) for currency in majors])
            self._crosses[target] = np.where(
                same, units, units * self.per_usd.get(major(target), nan) / per_usd
            )
        return self._crosses[target]

    def cross(self, source: str, target: str, day: date, purpose: str) -> float:
        self.require(source, target, day, purpose)
        units = per_major(target) / per_major(source)
        if major(source) == major(target):
            return units
        return units * self.per_usd[major(target)] / self.per_usd[major(source)]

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


@lru_cache(maxsize=256)
def _layout(sources: tuple[str, ...], target: str) -> tuple[list[str], Floats, Mask]:
    """Whose rate serves each source, the ratio of minor units, and which need no rate at all."""
    majors = [major(source) for source in sources]
    units = np.array([per_major(target) / per_major(source) for source in sources])
    return majors, units, np.array([each == major(target) for each in majors])


def missing_rate(currency: str, day: date, purpose: str) -> CalculationError:
    return CalculationError(
        f"There is no exchange rate for {currency} on or before {day}, which {purpose} needs. "
        f"Import an fx file with a row for {currency} (date,currency,per_usd)."
    )
