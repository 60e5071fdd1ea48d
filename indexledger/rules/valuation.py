"""Market values for ranking and capping. They are exact fractions, so that ties are exact in any currency."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain, groupby
from math import isnan

import numpy as np

from indexledger.rules.lookback import Close
from ledger.days import WEEKDAYS
from ledger.numbers import written
from projections.index.day import IndexDay

_MILLION = 10**6


class Valuer:
    """Values securities in an index's currency, at one close's rates."""

    def __init__(self, index_day: IndexDay, close: Close) -> None:
        self._index_day, self.close = index_day, close
        self._rates: dict[str, tuple[int, int]] = {}

    def company(self, slot: int) -> str:
        return self._index_day.market.listings.company[slot]

    def value(self, slot: int, price: float, currency: str, units: Fraction | int) -> Fraction:
        return Fraction(*self.ratio(slot, price, currency, units))

    def ratio(self, slot: int, price: float, currency: str, units: Fraction | int) -> tuple[int, int]:
        """A value as a numerator and a denominator. A `Fraction` is slower, since it seeks common factors."""
        if currency not in self._rates:
            rules = self._index_day.rules
            purpose = f"the value of {self._index_day.market.id(slot)} for {rules.code}"
            self._rates[currency] = self.close.rates.exact_cross(
                currency, rules.currency, self.close.day, purpose
            ).as_integer_ratio()
        (times, over), (cents, scale) = self._rates[currency], written(price).as_integer_ratio()
        return cents * times * units.numerator, scale * over * units.denominator

    def full_value(self, slots: Iterable[int]) -> Fraction:
        """The full market value of a company's securities. A security with no price adds nothing."""
        close = self.close
        return exact_sum(
            self.value(
                slot, price, close.rates.currencies[close.currency.item(slot)], close.shares.item(slot)
            )
            for slot in slots
            if not isnan(price := close.price.item(slot))
        )

    def full_values(self, companies: Sequence[list[int]]) -> list[float]:
        """Each company's `full_value`, as the nearest float. A company is given as its securities' slots."""
        close, firsts = self.close, np.array([lines[0] for lines in companies], np.intp)
        prices, currencies = close.price[firsts], close.currency[firsts]
        # Nearly every price is a whole number of millionths, which is found far faster than its decimal form.
        millionths = np.rint(prices * _MILLION)
        is_plain = (millionths / _MILLION == prices) & (millionths < 1e15)
        is_plain &= np.fromiter(map(len, companies), np.intp, len(companies)) == 1
        times, over = np.ones((2, len(close.rates.currencies)), object)
        for place in np.sort(np.unique(currencies[is_plain], return_index=True)[1]).tolist():
            slot = firsts[is_plain].item(place)
            currency = close.currency.item(slot)
            times[currency], over[currency] = self.ratio(slot, 1.0, close.rates.currencies[currency], 1)
        whole = np.where(is_plain, millionths, 0).astype(np.int64).astype(object)
        values: list[float] = (
            whole * close.shares[firsts] * times[currencies] / (over * _MILLION)[currencies]
        ).tolist()
        for place in np.flatnonzero(~is_plain).tolist():
            values[place] = float(self.full_value(companies[place]))
        return values


class Valuation:
    """Many companies' full market values at one close. `lines` has each company's slots."""

    def __init__(self, valuer: Valuer, lines: Mapping[str, list[int]]) -> None:
        self._valuer, self._lines = valuer, dict(lines)
        self.values = dict(zip(lines, valuer.full_values(list(lines.values())), strict=True))

    def ranking(self, companies: Iterable[str], *, ascending: bool = False) -> list[str]:
        """Companies by value, largest first unless `ascending`, with ties to the lower id."""
        ranked = sorted(companies, key=self.values.__getitem__, reverse=not ascending)
        if len(set(map(self.values.__getitem__, ranked))) < len(ranked):
            # Values that are the same as floats may still differ.
            runs = [sorted(run) for _, run in groupby(ranked, self.values.__getitem__)]
            for run in (run for run in runs if len(run) > 1):
                run.sort(key=lambda name: self._valuer.full_value(self._lines[name]), reverse=not ascending)
            return list(chain.from_iterable(runs))
        return ranked


def at_open(index_day: IndexDay) -> Valuer:
    """A valuer at the previous close's prices, as adjusted for today's actions."""
    return Valuer(index_day, Close.of(index_day.market, WEEKDAYS.before(index_day.day)))


def exact_sum(values: Iterable[Fraction]) -> Fraction:
    rest = iter(values)
    return sum(rest, next(rest, Fraction(0)))


def ranking(values: Mapping[str, Fraction]) -> list[str]:
    """Names by value, largest first, with ties to the lower id. Floats are compared first, only for speed."""
    return sorted(sorted(values), key=lambda name: (float(values[name]), values[name]), reverse=True)
