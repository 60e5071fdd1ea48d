"""Market values for ranking and capping, multiplied out exactly so that a tie is a tie."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import reduce
from math import isnan

from indexledger.rules.lookback import Close
from ledger.days import WEEKDAYS
from ledger.numbers import EXACT, written
from projections.index.day import IndexDay


class Valuer:
    """Values in an index's currency, at one close's rates."""

    def __init__(self, index_day: IndexDay, close: Close) -> None:
        self._index_day, self.close = index_day, close
        self._rates: dict[str, Decimal] = {}

    def value(self, slot: int, price: float, currency: str, units: Decimal | int) -> Decimal:
        if currency not in self._rates:
            purpose = f"the value of {self._index_day.market.id(slot)} for {self._index_day.index.code}"
            rate = self.close.rates.cross(currency, self._index_day.rules.currency, self.close.day, purpose)
            self._rates[currency] = written(rate)
        return EXACT.multiply(EXACT.multiply(written(price), self._rates[currency]), units)

    def full_value(self, slots: Iterable[int]) -> Decimal:
        """Before investability, summed over a company's lines. A line with no price then adds nothing."""
        close = self.close
        return total(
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
    """At the previous close, as today's actions have adjusted it."""
    return Valuer(index_day, Close.of(index_day.market, WEEKDAYS.before(index_day.day)))


def investable_shares(index_day: IndexDay, slot: int) -> Decimal:
    market = index_day.market
    investability = market.floats.investability(index_day.rules.free_float).item(slot)
    return EXACT.multiply(written(investability), market.shares.index.item(slot))


def counted_shares(index_day: IndexDay, slot: int) -> Decimal:
    """What the index counts before capping."""
    return Decimal(1) if index_day.rules.weighting == "price" else investable_shares(index_day, slot)


def total(values: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, values, Decimal(0))


def ranking(values: Mapping[str, Decimal]) -> list[str]:
    """Largest first, with ties to the lower id."""
    return sorted(sorted(values), key=values.__getitem__, reverse=True)
