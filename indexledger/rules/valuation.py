"""Market values for ranking and capping. They are exact fractions, so that ties are exact in any currency."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import isnan

from indexledger.rules.lookback import Close
from ledger.days import WEEKDAYS
from ledger.numbers import written
from projections.index.day import IndexDay


class Valuer:
    """Values securities in an index's currency, at one close's rates."""

    def __init__(self, index_day: IndexDay, close: Close) -> None:
        self._index_day, self.close = index_day, close
        self._rates: dict[str, Fraction] = {}

    def value(self, slot: int, price: float, currency: str, units: Fraction | int) -> Fraction:
        if currency not in self._rates:
            rules = self._index_day.rules
            purpose = f"the value of {self._index_day.market.id(slot)} for {rules.code}"
            self._rates[currency] = self.close.rates.exact_cross(
                currency, rules.currency, self.close.day, purpose
            )
        # Build one Fraction, since each multiplication of Fractions would search for a common factor.
        rate, (cents, scale) = self._rates[currency], written(price).as_integer_ratio()
        return Fraction(
            cents * rate.numerator * units.numerator, scale * rate.denominator * units.denominator
        )

    def full_value(self, slots: Iterable[int]) -> Fraction:
        """The full market value of a company's securities. A security with no price adds nothing."""
        close = self.close
        return exact_sum(
            self.value(
                slot,
                close.price.item(slot),
                close.rates.currencies[close.currency[slot]],
                close.shares.item(slot),
            )
            for slot in slots
            if not isnan(close.price[slot])
        )


def at_open(index_day: IndexDay) -> Valuer:
    """A valuer at the previous close's prices, as adjusted for today's actions."""
    return Valuer(index_day, Close.of(index_day.market, WEEKDAYS.before(index_day.day)))


def exact_sum(values: Iterable[Fraction]) -> Fraction:
    rest = iter(values)
    return sum(rest, next(rest, Fraction(0)))


def ranking(values: Mapping[str, Fraction]) -> list[str]:
    """Names by value, largest first, with ties to the lower id. Floats are compared first, only for speed."""
    return sorted(sorted(values), key=lambda name: (float(values[name]), values[name]), reverse=True)
