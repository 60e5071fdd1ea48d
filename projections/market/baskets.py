"""Each index's latest basket. A basket is market data, so it is kept even before its index is defined."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, frozen

from ledger.actions import ActionKind
from ledger.facts import BasketRow
from projections.arrays import Counts, Floats, Register
from projections.market.open_changes import Opening, UnitEffect

if TYPE_CHECKING:
    from ledger.day_events import DayEvents


@frozen(eq=False)
class Basket:
    """An index's latest basket: its securities in id order, with their weights or units.

    Securities with a weight or units of 0 are left out.
    """

    day: date
    in_units: bool
    slots: Counts
    amounts: Floats  # weights, or units adjusted for later corporate actions

    def by_slot(self) -> dict[int, float]:
        return dict(zip(self.slots.tolist(), self.amounts.tolist(), strict=True))


def follow_baskets(
    baskets: dict[str, Basket], events: "DayEvents", register: Register, opening: Opening
) -> None:
    """Adjust the baskets for today's corporate actions, and store any new baskets.

    If an index has several baskets dated from Saturday to Monday, the last is used.
    """
    for code, basket in baskets.items() if opening.unit_effects else ():
        baskets[code] = _carried(basket, opening.unit_effects, register, opening)
    rows = events.of(BasketRow)
    days = {row.index: row.date for row in rows}
    for row in rows:
        if row.date == days[row.index] and (row.units or row.weight):
            opening.baskets.setdefault(row.index, {})[register.slots[row.security]] = row
    for code, own in opening.baskets.items():
        amounts = np.array([float(row.units or row.weight or 0) for row in own.values()])
        in_units = any(row.units for row in own.values())
        baskets[code] = basket = Basket(days[code], in_units, np.array(list(own), np.int64), amounts)
        later = [each for each in opening.unit_effects if each.action.date > basket.day and each.giver in own]
        closes = (block.numbers for block in events.prices if block.day == basket.day)
        if later and any(np.isin(basket.slots, each).any() for each in closes):
            # The basket's securities traded on its weekend date, so the later actions apply to its units.
            baskets[code] = _carried(basket, later, register, opening)
        elif later and in_units:
            opening.warnings.append(
                f"{code}: its basket of {basket.day} counts from this open, so its units are taken as they "
                f"stand after the {later[0].action.action} of {later[0].action.security}"
            )


def _carried(basket: Basket, effects: Sequence[UnitEffect], register: Register, opening: Opening) -> Basket:
    """A basket of units, adjusted for these corporate actions as a holder's shares would be."""
    if not basket.in_units or not np.isin([each.giver for each in effects], basket.slots).any():
        return basket
    units = basket.by_slot()
    for giver, taker, ratio, action, _ in (each for each in effects if each.giver in units):
        if giver == taker:
            units[giver] *= ratio
        elif taker in units or action.kind is ActionKind.SPIN_OFF or opening.is_newcomer(taker):
            units[taker] = units.get(taker, 0.0) + ratio * units[giver]
    slots = sorted(units, key=register.ids.__getitem__)
    return evolve(basket, slots=np.array(slots, np.int64), amounts=np.array([units[slot] for slot in slots]))
