"""The weighting of a carve-out: it holds exactly as many units of each member as its parent index does."""

from collections.abc import Iterable

from ledger.decisions import RebalanceDecided
from projections.index.day import IndexDay
from projections.index.weighting.units import UnitWeighting, is_launch, weighable
from projections.market.open_changes import Newcomer


class ParentWeighting(UnitWeighting):
    """The units are copied from the parent, which the replay has already opened.

    Only a ruling can make a carve-out hold a security that its parent does not. That security is weighted as
    in an equal index.
    """

    NAME = "parent"

    def holding_ratio(self, index_day: IndexDay, slot: int) -> float:
        parent = index_day.parent
        if parent is None:
            return super().holding_ratio(index_day, slot)
        return parent.previous.weighting.holding_ratio(parent, slot)

    def newcomers(self, index_day: IndexDay) -> Iterable[Newcomer]:
        return ()  # a spun-off or merged company comes through the parent, and is screened first

    def settle(self, index_day: IndexDay) -> None:
        parent = index_day.parent
        if parent is None or not (parent.has_changed or index_day.has_changed or is_launch(index_day)):
            return
        if index_day.has_new_weighting:
            index_day.unweighted.update(weighable(index_day))
        _copy_units(index_day, parent)
        if index_day.unweighted:
            super().settle(index_day)
            _copy_units(index_day, parent)  # in case a company's value was shared with a new line

    def rebalance(self, index_day: IndexDay, decision: RebalanceDecided) -> None:
        """A carve-out has no weights of its own to restore."""

    def hold_again(self, index_day: IndexDay, slot: int, units: float) -> None:
        """The member already has the units with which the parent took it back."""


def _copy_units(index_day: IndexDay, parent: IndexDay) -> None:
    theirs, index = parent.index.portfolio, index_day.index
    assert theirs is not None  # the parent has been valued at this open
    shared = index.since[theirs.slots] > 0
    slots, units = theirs.slots[shared], theirs.units[shared]
    differ, note = units != index.factor[slots], f"As in {parent.index.code}"
    sources = {each.slot: each.source for each in parent.reweightings}
    for slot, held in zip(slots[differ].tolist(), units[differ].tolist(), strict=True):
        index_day.reweigh(slot, held, note, sources.get(slot) or index_day.rules)
    if index_day.unweighted:
        index_day.unweighted.difference_update(slots.tolist())
