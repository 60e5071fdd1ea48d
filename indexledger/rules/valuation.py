"""Market values for ranking and capping. They are exact fractions, so that ties are exact in any currency."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import chain, groupby, starmap
from math import isnan
from operator import truediv

from indexledger.rules.lookback import Close
from ledger.days import WEEKDAYS
from ledger.numbers import written
from projections.index.day import IndexDay


class Valuer:
    """Values securities in an index's currency, at one close's rates."""

    def __init__(self, index_day: IndexDay, close: Close) -> None:
        self._index_day, self.close = index_day, close
        self._rates: dict[str, tuple[int, int]] = {}
        # Full values by slot. The indices that are reviewed on one day have many securities in common.
        self._full = index_day.today.remembered((close, index_day.rules.currency), dict[int, tuple[int, int]])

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

    def full_ratio(self, slots: Iterable[int]) -> tuple[int, int]:
        """The full market value of a company's securities. A security with no price adds nothing."""
        (numerator, denominator), *others = [self._of_line(slot) for slot in slots] or [(0, 1)]
        for above, below in others:
            numerator, denominator = numerator * below + above * denominator, denominator * below
        return numerator, denominator

    def full_ratios(self, lines: Iterable[list[int]]) -> list[tuple[int, int]]:
        known = self._full.get
        return [(len(slots) == 1 and known(slots[0])) or self.full_ratio(slots) for slots in lines]

    def _of_line(self, slot: int) -> tuple[int, int]:
        close = self.close
        if isnan(price := close.price.item(slot)):
            return 0, 1
        currency = close.rates.currencies[close.currency.item(slot)]
        self._full[slot] = self.ratio(slot, price, currency, close.shares.item(slot))
        return self._full[slot]

    def full_value(self, slots: Iterable[int]) -> Fraction:
        return Fraction(*self.full_ratio(slots))


class Valuation:
    """Many companies' full market values at one close. `lines` has each company's slots."""

    def __init__(self, valuer: Valuer, lines: Mapping[str, list[int]]) -> None:
        self._ratios = dict(zip(lines, valuer.full_ratios(lines.values()), strict=True))
        self.values = dict(zip(lines, starmap(truediv, self._ratios.values()), strict=True))

    def ranking(self, companies: Iterable[str], *, ascending: bool = False) -> list[str]:
        """Companies by value, largest first unless `ascending`, with ties to the lower id."""
        ranked = sorted(sorted(companies), key=self.values.__getitem__, reverse=not ascending)
        if len(set(map(self.values.__getitem__, ranked))) < len(ranked):
            # Values that are the same as floats may still differ.
            runs = [list(run) for _, run in groupby(ranked, self.values.__getitem__)]
            for run in (run for run in runs if len(run) > 1):
                run.sort(key=lambda name: Fraction(*self._ratios[name]), reverse=not ascending)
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
