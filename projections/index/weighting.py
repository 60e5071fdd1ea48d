"""A class for each weighting: how many shares of a member an index counts, before capping."""

from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cache, lru_cache
from typing import ClassVar, TypeVar

from ledger.numbers import exact
from ledger.rulebook import IndexRules
from projections.arrays import Floats, Slots
from projections.market.changes import Terms
from projections.market.state import Market

N = TypeVar("N", float, Fraction, Floats)


_exact = lru_cache(maxsize=4096)(exact)  # floats repeat, and a capping reads each member's


class Weighting(ABC):
    NAME: ClassVar[str]  # in a rulebook
    NEEDS_SHARES: ClassVar[bool]

    def __init__(self, free_float: str) -> None:
        self._banded = free_float == "banded"

    @abstractmethod
    def count(self, shares: N, investability: N) -> N:
        """The one formula, for one security or an array of them."""

    def investability(self, market: Market) -> Floats:
        return market.floats.banded if self._banded else market.floats.as_given

    def investability_on(self, terms: Terms) -> float:
        return terms.banded if self._banded else terms.as_given

    def units(self, market: Market, slots: Slots) -> Floats:
        return self.count(market.shares.index[slots].astype(float), self.investability(market)[slots])

    def units_on(self, terms: Terms) -> float:
        return self.count(float(terms.shares), self.investability_on(terms))

    def exact_units(self, market: Market, slot: int) -> Fraction:
        return self.count(
            Fraction(market.shares.index.item(slot)), _exact(self.investability(market).item(slot))
        )

    def gives_weight(self, market: Market, slot: int) -> bool:
        """As far as its float goes. Missing shares are an error in the data, and are reported as one."""
        return self.count(1.0, float(self.investability(market)[slot])) > 0


class MarketCapWeighting(Weighting):
    NAME, NEEDS_SHARES = "market_cap", True

    def count(self, shares: N, investability: N) -> N:
        return shares * investability


class PriceWeighting(Weighting):
    NAME, NEEDS_SHARES = "price", False

    def count(self, shares: N, investability: N) -> N:
        return shares * 0 + 1


def weighting_of(rules: IndexRules) -> Weighting:
    """Indices that count alike get the same object."""
    return _weighting(rules.weighting, rules.free_float)


@cache
def _weighting(name: str, free_float: str) -> Weighting:
    classes: tuple[type[Weighting], ...] = (MarketCapWeighting, PriceWeighting)
    return next(each for each in classes if name == each.NAME)(free_float)
