"""How much of an index is traded at an open. The fund works out the same figure in its own way."""

import numpy as np

from projections.arrays import Floats
from projections.index import levels
from projections.index.day import IndexDay
from projections.index.state import Portfolio
from projections.sums import total


def turnover(index_day: IndexDay) -> float:
    """One-way turnover: half of all that is bought and sold, counting cash as a position.

    Cash comes from dividends, repayments and exits. Call this before the day closes, since it reads the
    market's prices as they stand.
    """
    market, index, rules = index_day.market, index_day.index, index_day.rules
    now = levels.portfolio(market, index, rules)
    wealth = levels.value_before(index_day) if index_day.previous.divisor else 0.0
    paid = np.zeros(len(now.slots))  # today's dividends on each member's new units
    for dividends, places, values, _ in levels.dividends_received(index_day):
        if dividends is index_day.today.opening.dividends:
            np.add.at(paid, now.places[dividends.slots[places]], values)
        else:
            wealth += total(values)  # a weekend's dividends
    stated = index_day.entry_prices()
    worth = levels.member_values(market, index, rules) - paid
    cost = levels.member_values(market, index, rules, stated) - paid if stated else worth
    whole = total(cost)
    if wealth <= 0 or whole <= 0:
        return float((wealth > 0) != (whole > 0))  # all is sold, or all is bought, or nothing is held
    part_owned = np.divide(_owned(index_day, now), now.units, np.zeros(len(paid)), where=now.units > 0)
    # Each member's weight before trading. The rest is cash, or shares that the index does not keep.
    kept = worth / wealth * part_owned
    traded = total(np.abs(cost / whole - kept)) + abs(1 - total(kept))
    return round(traded / 2, 12)  # so that a day with no trade gives exactly 0


def _owned(index_day: IndexDay, now: Portfolio) -> Floats:
    """The units of each member that the previous close's holdings have become, through today's actions."""
    held, entitlements = index_day.previous.portfolio, index_day.today.opening.entitlements.shares
    owned: Floats = np.append(held.units, 0.0)[held.places[now.slots]]  # an entrant's place is -1
    changed = [slot for slot in entitlements if held.places.item(slot) >= 0]
    owned[[place for slot in changed if (place := now.places.item(slot)) >= 0]] = 0
    for slot in changed:
        for received, count in entitlements[slot].items():
            if (place := now.places.item(received)) >= 0:
                owned[place] += held.units.item(held.places.item(slot)) * float(count)
    return owned
