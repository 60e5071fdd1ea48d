"""Filling a fixed-size index from its reserve list (EO 5.4.5, 6.2.2)."""

from collections.abc import Collection, Iterable
from datetime import date

from indexledger.rules.lookback import Lookback
from indexledger.rules.valuation import Valuer, at_open, ranking
from ledger.days import WEEKDAYS
from ledger.decisions import Reserve, ReserveCalled
from projections.index.day import IndexDay
from projections.index.decisions import is_admissible, without
from projections.index.rulings import bar


def decide_replacements(index_day: IndexDay, lookback: Lookback) -> list[ReserveCalled]:
    review, history = index_day.rules.review, index_day.index.history
    if review is None or review.size is None or not index_day.moves:
        return []
    held, company = index_day.companies(), index_day.market.listings.company
    gone = sorted({company[move.slot] for move in index_day.moves if not move.joined} - held.keys())
    vacancies = min(len(gone), review.size - len(held))
    if vacancies <= 0:
        return []
    day = (
        WEEKDAYS.before(index_day.day)
        if history.pending
        else index_day.calendar.before(index_day.day, review.lookback_days)
    )
    valuer = Valuer(index_day, lookback.close(day))
    called = list(largest_reserves(index_day, history.reserves, held, valuer).items())[:vacancies]
    if len(called) < vacancies and review.reserves:
        index_day.warn("no reserve is left, so it runs short until the next review")
    note = f"Replaces {', '.join(gone)}, as the largest reserve at the close of {day}"
    return [
        ReserveCalled(index_day.day, index_day.index.code, index_day.market.id(slot), note)
        for _, slots in called
        for slot in slots
    ]


def largest_reserves(
    index_day: IndexDay, reserves: Iterable[Reserve], held: Collection[str], valuer: Valuer
) -> dict[str, list[int]]:
    """Those that can be called, largest first, with their lines."""
    slots = index_day.market.register.slots
    listed = [slots[line] for reserve in without(index_day, reserves, held) for line in reserve.securities]
    lines = index_day.market.listings.by_company(
        [slot for slot in listed if may_enter(index_day, slot, index_day.day)]
    )
    # One that had not begun to trade at the lookback counts at its previous close.
    values = {
        name: valuer.full_value(each) or at_open(index_day).full_value(each)
        for name, each in lines.items()
        if each
    }
    return {company: lines[company] for company in ranking(values)}


def may_enter(index_day: IndexDay, slot: int, since: date) -> bool:
    """Whether it can be in the index from this open, unless it was removed on or after `since`."""
    market = index_day.market
    if not is_admissible(index_day, slot) or bar(index_day, slot):
        return False
    if index_day.index.holds(slot):
        return True
    history = index_day.index.history
    departure, cutoff = history.departures.get(slot), (history.pending or history).cutoff
    ruling = index_day.today.rulings.latest(
        ["add", "delete"], index_day.index.code, market.id(slot), index_day.day
    )
    ruled_out = ruling and ruling.ruling == "delete" and ruling.date > cutoff
    return not (ruled_out or (departure and departure.day >= since) or market.suspensions.is_suspended(slot))
