"""The interface between the replay and a weighting."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar, TypeVar

from ledger.decisions import CappingDecided, EntrantsCapped, RebalanceDecided
from ledger.facts import Ruling
from ledger.numbers import exact
from projections.arrays import Floats, Slots
from projections.index.day import IndexDay
from projections.index.state import Departure
from projections.market.changes import AmendmentKind, Terms
from projections.market.open_changes import Newcomer
from projections.market.state import Market

N = TypeVar("N", float, Fraction, Floats)
WeightsDecision = CappingDecided | EntrantsCapped | RebalanceDecided

ROUNDING = 1e-12  # a relative difference this small is only rounding, so the units count as unchanged


CLASSES: dict[str, type["Weighting"]] = {}
"""Each weighting's class, by its name in `ledger.rulebook.WEIGHTINGS`."""


class Weighting(ABC):
    """A way of deciding how many units of each member an index holds.

    units = count × factor. The *count* comes from the security's own figures, such as shares × investability,
    and the *factor* is the index's capping factor. A weighting that stores units has a count of 1, so its
    factor is the units.
    """

    NAME: ClassVar[str]  # the weighting's name in a rulebook
    NEEDS_SHARES: ClassVar[bool] = False
    FACTOR: ClassVar[AmendmentKind]  # the kind of amendment that a change of factor is
    FACTOR_NAME: ClassVar[str]  # what users call the factor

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
        return self.count(1.0, self.investability(market).item(slot)) > 0

    @abstractmethod
    def capping_factor(self, factor: float) -> float:
        """The capping factor to show for a member that has this factor."""

    @abstractmethod
    def follows_shares(self) -> bool:
        """Whether a new share count or free float is an amendment of the index."""

    def own_ratios(self, index_day: IndexDay, slot: int) -> dict[object, float]:
        """For each of a member's own actions at this open, the number that it multiplies the factor by."""
        return {}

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
        """The relative weights that a rebalance at this open starts from. Empty if there are none."""
        return {}

    @abstractmethod
    def set_weights(self, index_day: IndexDay, decision: WeightsDecision) -> bool:
        """Apply a decision on weights, and return whether that counts as a capping or rebalance.

        A decision of the wrong kind is ignored: the rulebook has since been corrected, so it is drift.
        """

    @abstractmethod
    def follow_rulings(self, index_day: IndexDay, starting: list[Ruling], *, capped: bool) -> None:
        """Start and end the `capping_factor` rulings. `capped` is true if a capping has just applied."""

    @abstractmethod
    def hold_again(self, index_day: IndexDay, slot: int, units: float) -> None:
        """Set a reinstated member's factor so that the index holds `units` of it."""

    @abstractmethod
    def rescales_returns(self) -> bool:
        """Whether a holding that left must be scaled by the change in the divisor before it returns."""


@lru_cache(maxsize=16384)  # most members' terms are the same from one capping to the next
def _exact_count(weighting: Weighting, shares: int, investability: float) -> Fraction:
    return weighting.count(Fraction(shares), exact(investability))
