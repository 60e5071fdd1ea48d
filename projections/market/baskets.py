"""Each index's latest basket. Like a universe, it is a fact whether or not the index is defined yet."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from attrs import evolve, frozen

from ledger.facts import BasketRow
from projections.arrays import Counts, Floats, Register
from projections.market.opening import Opening


@frozen(eq=False)
class Basket:
    """Its securities in id order, without those given as zero."""

    day: date
    in_units: bool
    slots: Counts
    amounts: Floats  # weights, or units as they stand after the actions since

    def by_slot(self) -> dict[int, float]:
        return dict(zip(self.slots.tolist(), self.amounts.tolist(), strict=True))


def follow_baskets(
    baskets: dict[str, Basket], rows: Sequence[BasketRow], register: Register, opening: Opening
) -> None:
    """`rows` are in key order. Of an index's baskets for a weekend and its Monday, the last counts."""
    for effect in opening.unit_effects:
        for code, basket in baskets.items():
            if basket.in_units and effect.giver == effect.taker:
                ratios = np.where(basket.slots == effect.giver, effect.ratio, 1.0)
                baskets[code] = evolve(basket, amounts=basket.amounts * ratios)
    days = {row.index: row.date for row in rows}
    for row in rows:
        if row.date == days[row.index] and (row.units or row.weight):
            opening.baskets.setdefault(row.index, {})[register.slots[row.security]] = row
    for code, own in opening.baskets.items():
        amounts = np.array([float(row.units or row.weight or 0) for row in own.values()])
        in_units = any(row.units for row in own.values())
        baskets[code] = Basket(days[code], in_units, np.array(list(own), np.int64), amounts)
