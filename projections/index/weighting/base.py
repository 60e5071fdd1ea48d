"""The interface between the replay and a weighting."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar, TypeVar

from ledger.decisions import RebalanceDecided
from ledger.numbers import exact
from projections.arrays import Floats, Slots
from projections.index.day import IndexDay
from projections.index.state import Departure
from projections.market.changes import Terms
from projections.market.open_changes import Newcomer
from projections.market.state import Market

N = TypeVar("N", float, Fraction, Floats)


CLASSES: dict[str, type["Weighting"]] = {}
"""Each weighting's class, by its name in `ledger.rulebook.WEIGHTINGS`."""


class Weighting(ABC):
    """A way of deciding how many units of each member an index holds.

    units = count × factor. The *count* comes from the security's own figures, such as shares × investability,
    and the *factor* is the index's capping factor. Equal weights and baskets have a count of 1, so their
    factor is the units.
    """

    NAME: ClassVar[str]  # the weighting's name in a rulebook
    NEEDS_SHARES: ClassVar[bool] = False
    SETS_UNITS: ClassVar[bool] = False  # true if its factors are units, and not capping factors

    def __init_subclass__(cls) -> None:
        if "NAME" in vars(cls):
            CLASSES[cls.NAME] = cls

    def __init__(self, free_float: str) -> None:
        self._banded = free_float == "banded"

    def count(self, shares: N, investability: N) -> N:
        """A security's count, or an array of counts. It is 1 unless the weighting says otherwise."""
        return shares * 0 + 1

    def investability(self, market: Market) -> Floats:
        return market.floats.banded if self._banded else market.floats.as_given

    def investability_on(self, terms: Terms) -> float:
        return terms.banded if self._banded else terms.as_given

    def units(self, market: Market, slots: Slots) -> Floats:
        return self.count(market.shares.index[slots].astype(float), self.investability(market)[slots])

    def units_on(self, terms: Terms) -> float:
        return self.count(float(terms.shares), self.investability_on(terms))

    def exact_units(self, market: Market, slot: int) -> Fraction:
        return _exact_count(self, market.shares.index.item(slot), self.investability(market).item(slot))

    def gives_weight(self, market: Market, slot: int) -> bool:
        """Whether a security's free float gives it any weight.

        The share count is ignored here, because a missing count is reported elsewhere as an error.
        """
        return self.count(1.0, float(self.investability(market)[slot])) > 0

    def capping_factor(self, factor: float) -> float:
        return 1.0 if self.SETS_UNITS else factor

    # The steps of an open, in their order.

    def holding_ratio(self, index_day: "IndexDay", slot: int) -> float:
        """What each unit held at the previous close has become through this open's corporate actions."""
        return float(index_day.today.opening.entitlements.own(slot))

    @abstractmethod
    def follow_actions(self, index_day: IndexDay) -> dict[int, float]:
        """Adjust the members' factors for today's corporate actions.

        Return, by slot, the factor with which each spun-off or merged company would join.
        """

    def newcomers(self, index_day: IndexDay) -> Iterable[Newcomer]:
        """The companies spun off or merged at this open that may follow their parents into the index."""
        newcomers = index_day.today.opening.newcomers
        return (
            each for each in newcomers if index_day.universe[each.slot] or index_day.included()[each.slot]
        )

    @abstractmethod
    def entry_factor(self, index_day: IndexDay, slot: int) -> float:
        """The factor of a security that joins in its own right, and not through a corporate action."""

    def return_factor(self, index_day: IndexDay, slot: int, left: Departure) -> float:
        """The factor that a member should have after it is reinstated from a suspension."""
        return 1.0

    @abstractmethod
    def settle(self, index_day: IndexDay) -> None:
        """Set any factors not yet set, once the members have been chosen at an open or at the launch."""

    def target_weights(self, index_day: IndexDay) -> dict[int, Fraction]:
        """The relative weights that a rebalance at this open would restore. Empty if there are none."""
        return {}

    @abstractmethod
    def rebalance(self, index_day: IndexDay, decision: RebalanceDecided) -> None: ...


@lru_cache(maxsize=16384)  # most members' terms are the same from one capping to the next
def _exact_count(weighting: Weighting, shares: int, investability: float) -> Fraction:
    return weighting.count(Fraction(shares), exact(investability))
