"""What counts as a new issue (EO 6.1.4, 6.5.3)."""

import numpy as np

from projections.arrays import Days, Slots
from projections.index.day import IndexDay
from projections.index.rulings import relisting_ruling
from projections.index.state import Cause


def parent_took(index_day: IndexDay, slot: int, *causes: Cause) -> bool:
    """Whether a parent index added a security at this open, for one of these causes."""
    move = index_day.parents_move(slot, joined=True)
    return move is not None and move.cause in causes


def issue_days(index_day: IndexDay, slots: Slots) -> Days:
    """Each new issue's first day of trading, with 0 for any other security."""
    market, launch_day = index_day.market, index_day.today.rulebooks.launch_day(index_day.index.code)
    days: Days = market.quotes.first_day[slots]
    days[days <= launch_day.toordinal()] = 0
    for row in np.flatnonzero(days).tolist():
        if slots.item(row) in market.quotes.origins:
            days[row] = 0
    for slot in relisted(index_day):
        resumed = market.suspensions.last(slot).resumed
        days[slots == slot] = resumed.toordinal() if resumed else 0
    return days


def relisted(index_day: IndexDay) -> list[int]:
    """The securities whose return from a suspension counts as a new issue, by a ruling."""
    ruled = index_day.market.register.slots_of(index_day.today.rulings.relisted)
    return [slot for slot in ruled if relisting_ruling(index_day, slot)]
