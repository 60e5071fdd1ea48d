"""Bringing back a member that left while suspended, so that the index regains what it lost (EO 6.5).

The member returns with the same units, and at the same price, as when it left. It keeps those units for one
day, so that its gain or loss reaches the level. From the next open, its units follow its current shares,
float and capping factor.
"""

from collections.abc import Iterator
from math import fsum

from attrs import evolve

from ledger.days import WEEKDAYS
from ledger.numbers import exact
from projections.index import levels
from projections.index.day import IndexDay
from projections.index.decisions import is_admissible
from projections.index.gate import has_resumed, obstacle
from projections.index.rulings import relisting_ruling
from projections.index.state import Cause, Departure

_ROUNDING = 1e-12


def begin_day(index_day: IndexDay) -> None:
    """Finish yesterday's reinstatements, and apply today's corporate actions to suspended leavers.

    A leaver's exit price and units are kept adjusted, because it may yet be reinstated with them.
    """
    index, opening = index_day.index, index_day.today.opening
    departures = index.history.departures
    while index.written_off:
        index_day.leave(index.written_off.popitem()[0], Cause.ENDED, "Written off", None, 0.0)
    while index.own_factors:
        index_day.reweigh(*index.own_factors.popitem(), "It takes its own shares and float again", None)
    if not departures:
        return
    for slot, effect in opening.price_effects:
        if (left := departures.get(slot)) and left.suspended:
            departures[slot] = evolve(left, price=max(float(effect.on(exact(left.price))), 0.0))
    for slot in opening.entitlements.shares:
        if (left := departures.get(slot)) and left.suspended:
            departures[slot] = evolve(left, units=left.units * float(opening.entitlements.own(slot)))
    if index_day.has_new_weighting:
        for slot, left in index_day.suspended_leavers():
            departures[slot] = evolve(left, rescales=True)


def can_return(index_day: IndexDay, slot: int, left: Departure) -> bool:
    """Whether this index's own rules would reinstate a former member, whatever a parent index does."""
    return (
        index_day.rules.suspension.reinstate
        and left.cause in (Cause.SUSPENSION, Cause.RULING)
        and not left.refused
        and not relisting_ruling(index_day, slot)
        and is_admissible(index_day, slot)
        and not obstacle(index_day, slot)
    )


def note_refusals(index_day: IndexDay) -> None:
    """Mark the former members that are due to return but are not allowed to. They get no second chance."""
    for slot, left in _due(index_day):
        if not can_return(index_day, slot, left):
            index_day.index.history.departures[slot] = evolve(left, refused=True)


def _due(index_day: IndexDay) -> Iterator[tuple[int, Departure]]:
    departures = index_day.index.history.departures
    for slot in filter(departures.__contains__, index_day.today.resumed):
        if (left := departures[slot]).suspended and not left.refused and has_resumed(index_day, slot):
            yield slot, left


def set_holdings(index_day: IndexDay) -> None:
    """Give each reinstated member the holding with which it left.

    This is the last step before the divisor, so that no capping or ruling can change that holding.
    """
    departures = index_day.index.history.departures
    suspended = (move.slot for move in index_day.moves if move.suspended)
    if gone := {slot: departures[slot] for slot in suspended if slot in departures}:
        after = _divisor_after(index_day, gone)
        departures.update({slot: evolve(left, divisor=after) for slot, left in gone.items()})
    returning = {slot: index_day.taken_back[slot] for slot in index_day.entry_prices()}
    divisor = _divisor_without(index_day, list(returning)) if returning else 0.0
    for slot, left in returning.items():
        rescales = left.rescales and left.divisor and divisor
        units = left.units * (divisor / left.divisor) if rescales else left.units
        index_day.weighting.hold_again(index_day, slot, units)


def _divisor_after(index_day: IndexDay, gone: dict[int, Departure]) -> float:
    """The divisor that these exits alone would leave, without the open's other changes."""
    slots, before, divisor = list(gone), levels.value_before(index_day), index_day.previous.divisor
    market = index_day.market
    rates = market.rates.into(index_day.rules.currency)[market.quotes.currency[slots]].tolist()
    rest = before - fsum(
        left.price * rate * left.units for left, rate in zip(gone.values(), rates, strict=True)
    )
    return divisor * (rest / before) if rest > before * _ROUNDING else divisor


def _divisor_without(index_day: IndexDay, slots: list[int]) -> float:
    """The divisor that this open would give if these members did not return."""
    index_day.index.portfolio = None
    others = levels.market_value(index_day, WEEKDAYS.before(index_day.day), dict.fromkeys(slots, 0.0))
    before = levels.value_before(index_day)
    return index_day.previous.divisor * (others / before) if before else 0.0
