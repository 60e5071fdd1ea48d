"""Filling a fixed-size index from its reserve list (EO 5.4.5, 6.2.2)."""

from collections.abc import Collection, Iterable
from datetime import date

from indexledger.rules.lookback import Lookback
from indexledger.rules.series import bought_member_on
from indexledger.rules.valuation import Valuer, at_open, ranking
from ledger.days import WEEKDAYS
from ledger.decisions import Reserve, ReserveCalled
from projections.index.day import IndexDay
from projections.index.decisions import is_admissible, without
from projections.index.gate import obstacle
from projections.index.state import Cause


def decide_replacements(index_day: IndexDay, lookback: Lookback) -> list[ReserveCalled]:
    review, history = index_day.rules.review, index_day.index.history
    if review is None or not index_day.moves or (size := index_day.size()) is None:
        return []
    held, company = index_day.companies(), index_day.market.listings.company
    # A spun-off company that is screened out as it arrives never had a place, so it leaves no vacancy.
    leavers = (move.slot for move in index_day.moves if not move.joined and move.cause is not Cause.SCREEN)
    gone = sorted({company[slot] for slot in leavers} - held.keys())
    vacancies = min(len(gone), size - len(held))
    if vacancies <= 0:
        return []
    valuer = reserve_valuer(index_day, lookback)
    called = list(next_reserves(index_day, history.reserves, held, valuer).items())[:vacancies]
    if len(called) < vacancies and review.reserves:
        index_day.warn("no reserve is left, so it runs short until the next review")
    why = (
        "first reserve"
        if review.reserves_by == "rank"
        else f"largest reserve at the close of {valuer.close.day}"
    )
    note = f"Replaces {', '.join(gone)}, as the {why}"
    return [
        ReserveCalled(index_day.day, index_day.index.code, index_day.market.id(slot), note)
        for _, slots in called
        for slot in slots
    ]


def reserve_valuer(index_day: IndexDay, lookback: Lookback) -> Valuer:
    """A valuer at the close on which reserves are ranked for a vacancy at this open."""
    review = index_day.rules.review
    # A review still counts as pending at the open at which it applies, while its vacancies are filled.
    if review is None or (index_day.index.history.pending and review.pending_reserves == "previous_close"):
        return Valuer(index_day, lookback.close(WEEKDAYS.before(index_day.day)))
    return Valuer(index_day, lookback.close(index_day.calendar.before(index_day.day, review.lookback_days)))


def next_reserves(
    index_day: IndexDay, reserves: Iterable[Reserve], held: Collection[str], valuer: Valuer
) -> dict[str, list[int]]:
    """The reserve companies that may enter, in the order of calling, each with its securities' slots."""
    slots = index_day.market.register.slots
    listed = [slots[line] for reserve in without(index_day, reserves, held) for line in reserve.securities]
    lines = index_day.market.listings.by_company(
        [slot for slot in listed if may_enter(index_day, slot, index_day.day)]
    )
    if index_day.rules.review and index_day.rules.review.reserves_by == "rank":
        return lines
    # A company that had not begun to trade by the ranking close counts at its previous close.
    values = {
        name: valuer.full_value(each) or at_open(index_day).full_value(each)
        for name, each in lines.items()
        if each
    }
    return {company: lines[company] for company in ranking(values)}


def passes_gate(index_day: IndexDay, slot: int) -> bool:
    return is_admissible(index_day, slot) and not obstacle(index_day, slot, bought_member_on(index_day, slot))


def may_enter(index_day: IndexDay, slot: int, since: date) -> bool:
    """Whether a security may enter at a review or to fill a vacancy.

    It must pass the gate, and must not be suspended, have left the index on or after `since`, or have been
    deleted by a ruling since the cut-off.
    """
    market = index_day.market
    if not passes_gate(index_day, slot):
        return False
    history = index_day.index.history
    departure, cutoff = history.departures.get(slot), (history.pending or history).cutoff
    ruling = index_day.today.rulings.latest(
        ["add", "delete"], index_day.index.code, market.id(slot), index_day.day
    )
    ruled_out = ruling and ruling.ruling == "delete" and ruling.date > cutoff
    return not (ruled_out or (departure and departure.day >= since) or market.suspensions.is_suspended(slot))
