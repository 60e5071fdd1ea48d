"""The basket weighting: from its date, the user's list of weights or units is the whole membership."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from ledger.actions import ActionKind
from ledger.days import WEEKDAYS
from ledger.decisions import Decision, RebalanceDecided
from ledger.errors import CalculationError
from ledger.facts import Fact
from ledger.numbers import exact
from projections.index.day import IndexDay
from projections.index.gate import has_resumed, obstacle
from projections.index.rulings import protection
from projections.index.state import Cause
from projections.index.weighting.units import (
    UnitWeighting,
    is_launch,
    scaled_to_fit,
    set_units,
    unit_values,
    units_of,
    value_of,
    weighable,
)
from projections.market.baskets import Basket
from projections.market.open_changes import Newcomer
from projections.sums import total


class BasketWeighting(UnitWeighting):
    """The members and their weights, or units, come from the user's latest basket."""

    NAME = "basket"

    def newcomers(self, index_day: IndexDay) -> Iterable[Newcomer]:
        """Every company spun off or formed by a merger at this open, since a basket has no universe.

        A spun-off company is included even if it already trades.
        """
        opening = index_day.today.opening
        return opening.newcomers + [
            Newcomer(each.taker, (each.giver,), each.action, each.note)
            for each in opening.unit_effects
            if each.action.kind is ActionKind.SPIN_OFF and not opening.is_newcomer(each.taker)
        ]

    def settle(self, index_day: IndexDay) -> None:
        code = index_day.index.code
        basket = index_day.market.baskets.get(code)
        if basket is None:
            if index_day.has_new_weighting:
                raise CalculationError(
                    f"{code} is a basket from {index_day.day}, and has none by then. Import a baskets file."
                )
        elif code in index_day.today.opening.baskets or index_day.has_new_weighting or is_launch(index_day):
            _take_basket(index_day, basket)
        elif index_day.index.waiting:
            _take_latecomers(index_day, basket)
        super().settle(index_day)  # weighs the members that a ruling has added

    def target_weights(self, index_day: IndexDay) -> dict[int, Fraction]:
        if (basket := _restorable(index_day)) is None:
            return {}
        weights = basket.by_slot()
        return {slot: exact(weights[slot]) for slot in weighable(index_day) if slot in weights}

    def rebalance(self, index_day: IndexDay, decision: RebalanceDecided) -> None:
        if basket := _restorable(index_day):
            _drop_others(index_day, basket, decision.note, decision)
            super().rebalance(index_day, decision)


def _restorable(index_day: IndexDay) -> Basket | None:
    """The basket whose weights a rebalance would restore.

    None if there is no basket, if the basket gives units, or if it is new at this open.
    """
    basket = index_day.market.baskets.get(index_day.index.code)
    is_new = index_day.index.code in index_day.today.opening.baskets or is_launch(index_day)
    return None if basket is None or basket.in_units or is_new else basket


def _take_basket(index_day: IndexDay, basket: Basket) -> None:
    index, note = index_day.index, f"Basket of {basket.day}"
    rows = index_day.today.opening.baskets.get(index.code, {})
    _drop_others(index_day, basket, note, next(iter(rows.values()), index_day.rules))
    index.waiting, index.weighted_on = False, index_day.day
    for slot in basket.slots[index.since[basket.slots] == 0].tolist():
        if reason := _admit(index_day, basket, slot):
            index_day.warn(f"{index_day.market.id(slot)} {reason}, so it is left out of its basket for now")
    members = set(weighable(index_day))
    units = {slot: amount for slot, amount in basket.by_slot().items() if slot in members}
    if units and not basket.in_units:
        units = scaled_to_fit(index_day, _units_worth(index_day, units))
    set_units(index_day, units, note, index_day.rules)
    if index_day.has_new_weighting:
        index_day.unweighted.update(members)
    index_day.unweighted.difference_update(units)


def _take_latecomers(index_day: IndexDay, basket: Basket) -> None:
    """Admit the basket's securities that could not join earlier, at their units or relative weight."""
    index, amounts = index_day.index, basket.by_slot()
    others = [slot for slot in weighable(index_day) if slot in amounts and slot not in index_day.unweighted]
    index.waiting = False
    outsiders = basket.slots[index.since[basket.slots] == 0].tolist()
    late = {slot: amounts[slot] for slot in outsiders if not _admit(index_day, basket, slot)}
    if late and not basket.in_units:
        late = _units_worth(index_day, late)
        if others:
            scale = value_of(index_day, units_of(index_day, others)) / total(
                np.array([amounts[slot] for slot in others])
            )
            late = {slot: units * scale for slot, units in late.items()}
        else:
            late = scaled_to_fit(index_day, late)
    set_units(index_day, late, f"Basket of {basket.day}", index_day.rules)
    index_day.unweighted.difference_update(late)


def _admit(index_day: IndexDay, basket: Basket, slot: int) -> str | None:
    """Add a security from the basket to the index, or return the reason why it cannot join."""
    index, left = index_day.index, index_day.index.history.departures.get(slot)
    if index_day.market.listings.ended[slot]:
        return "has ended"
    if left and left.cause is not Cause.BAR and left.day >= WEEKDAYS.on_or_after(basket.day):
        return f"was removed on {left.day}"  # only a later basket brings it back
    if reason := obstacle(index_day, slot) or _awaits_reinstatement(index_day, slot):
        index.waiting = True
        return reason
    row = index_day.today.opening.baskets.get(index.code, {}).get(slot, index_day.rules)
    index_day.join(slot, Cause.BASKET, f"Basket of {basket.day}", row)
    return None


def _awaits_reinstatement(index_day: IndexDay, slot: int) -> str | None:
    """The reason to keep out a suspended former member that is still to be reinstated, or None.

    If the index bought the security at its full price, it would never regain what it lost when the member
    left.
    """
    market, left = index_day.market, index_day.index.history.departures.get(slot)
    if not (left and left.suspended and index_day.rules.suspension.reinstate):
        return None
    is_over = has_resumed(index_day, slot) and (left.refused or slot not in market.suspensions.recent)
    return None if is_over else "awaits its reinstatement"


def _drop_others(index_day: IndexDay, basket: Basket, note: str, source: Fact | Decision) -> None:
    others = index_day.index.since > 0
    others[basket.slots] = False
    for slot in index_day.market.register.in_order(others).tolist():
        # A member reinstated at this open must stay until the close, for the index to regain what it lost.
        if not (protection(index_day, slot, against=Cause.UNIVERSE) or slot in index_day.entry_prices()):
            index_day.leave(slot, Cause.BASKET, note, source)


def _units_worth(index_day: IndexDay, values: Mapping[int, float]) -> dict[int, float]:
    units = np.array(list(values.values())) / unit_values(index_day, list(values))
    return dict(zip(values, units.tolist(), strict=True))
