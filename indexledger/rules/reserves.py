"""Filling a fixed-size index from its reserve list (EO 5.4.5, 6.2.2)."""

from collections.abc import Collection, Iterable
from datetime import date

from indexledger.rules.hindsight import Hindsight
from indexledger.rules.valuation import Valuer, at_open, ranking
from ledger.days import WEEKDAYS
from ledger.decisions import Reserve, ReserveCalled
from projections.decided import is_admissible, without
from projections.rulings import bar
from projections.turn import Turn


def decide_replacements(turn: Turn, past: Hindsight) -> list[ReserveCalled]:
    review, history = turn.rules.review, turn.index.history
    if review is None or review.size is None or not turn.moves:
        return []
    held, company = turn.companies(), turn.market.listings.company
    gone = sorted({company[move.slot] for move in turn.moves if not move.joined} - held.keys())
    vacancies = min(len(gone), review.size - len(held))
    if vacancies <= 0:
        return []
    day = (
        WEEKDAYS.before(turn.day) if history.pending else turn.calendar.before(turn.day, review.lookback_days)
    )
    valuer = Valuer(turn, past.close(day))
    called = list(largest_reserves(turn, history.reserves, held, valuer).items())[:vacancies]
    if len(called) < vacancies and review.reserves:
        turn.warn("no reserve is left, so it runs short until the next review")
    note = f"Replaces {', '.join(gone)}, as the largest reserve at the close of {day}"
    return [
        ReserveCalled(turn.day, turn.index.code, turn.market.id(slot), note)
        for _, slots in called
        for slot in slots
    ]


def largest_reserves(
    turn: Turn, reserves: Iterable[Reserve], held: Collection[str], valuer: Valuer
) -> dict[str, list[int]]:
    """Those that can be called, largest first, with their lines."""
    slots = turn.market.register.slots
    listed = [slots[line] for reserve in without(turn, reserves, held) for line in reserve.securities]
    lines = turn.market.listings.by_company([slot for slot in listed if may_enter(turn, slot, turn.day)])
    # One that had not begun to trade at the lookback counts at its previous close.
    values = {
        name: valuer.full_value(each) or at_open(turn).full_value(each)
        for name, each in lines.items()
        if each
    }
    return {company: lines[company] for company in ranking(values)}


def may_enter(turn: Turn, slot: int, since: date) -> bool:
    """Whether it can be in the index from this open, unless it was removed on or after `since`."""
    market = turn.market
    if not is_admissible(turn, slot) or bar(turn, slot):
        return False
    if turn.index.holds(slot):
        return True
    history = turn.index.history
    departure, cutoff = history.departures.get(slot), (history.pending or history).cutoff
    ruling = turn.today.rulings.latest(["add", "delete"], turn.index.code, market.id(slot), turn.day)
    ruled_out = ruling and ruling.ruling == "delete" and ruling.date > cutoff
    return not (ruled_out or (departure and departure.day >= since) or market.suspensions.is_suspended(slot))
