"""Screening a carve-out, which holds those of its parent's members that pass its screens at each open."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from indexledger.rules.eligibility import Judgement, combine
from indexledger.rules.frame import Frame, Result
from indexledger.rules.lookback import Lookback
from indexledger.rules.measures.values import Measures
from indexledger.rules.screens import thresholds
from indexledger.rules.series import standing
from ledger.days import WEEKDAYS
from ledger.decisions import MembersScreened
from ledger.reasons import clauses
from projections.arrays import Mask
from projections.index.day import IndexDay
from projections.index.gate import obstacle
from projections.index.rulings import protection
from projections.index.state import Cause


def decide_screening(index_day: IndexDay, lookback: Lookback) -> list[MembersScreened]:
    if not index_day.rules.is_carve_out or (parent := index_day.parent) is None:
        return []
    market, day, members = index_day.market, index_day.day, index_day.universe > 0
    is_launch = day == index_day.today.rulebooks.launch_day(index_day.index.code)
    arrivals = np.zeros(len(members), bool)
    arrivals[[move.slot for move in parent.moves if move.joined]] = True
    # A company that begins at this open has no previous close, so it is screened on what stands now.
    current = np.full(len(members), is_launch)
    current[[each.slot for each in index_day.today.opening.newcomers]] = True
    current[market.register.slots_of(row.security for row in index_day.today.opening.listed)] = True
    untold = arrivals | (is_launch or index_day.is_amended)  # their failure has not been recorded before

    passed, failed = [], {}
    for rows, as_at in ((members & ~current, WEEKDAYS.before(day)), (members & current, day)):
        for slot, why in _changes(index_day, lookback, rows, as_at, untold):
            if why and not protection(index_day, slot, against=Cause.UNIVERSE):
                failed[market.id(slot)] = why
            elif not (why or index_day.index.holds(slot)) and (arrivals[slot] or _may_join(index_day, slot)):
                passed.append(market.id(slot))
    if not (passed or failed):
        return []
    return [MembersScreened(day, index_day.index.code, tuple(sorted(passed)), tuple(sorted(failed)), failed)]


def _changes(
    index_day: IndexDay, lookback: Lookback, among: Mask, day: date, untold: Mask
) -> Iterator[tuple[int, str]]:
    """The outsiders that pass as at `day`, each with "", and the news of failures, each with its reasons."""
    if not among.any():
        return
    frame = Frame(
        index_day,
        lookback,
        "review",
        index_day.market.register.in_order(among),
        standing(index_day, "review"),
        Measures.looking_back(index_day, lookback, day, day),
        index_day.market if day == index_day.day else lookback.market(day),
        cutoff=day,
        classified_on=day,
        friday=day,
        effective=index_day.day,
    )
    failures = [each for each in thresholds.screening(frame) if each.result is Result.FAIL]
    judgement = Judgement()
    worst, said = combine(frame, failures, judgement)
    for row in np.flatnonzero(np.where(worst, frame.held | untold[frame.slots], ~frame.held)).tolist():
        yield frame.slots.item(row), "; ".join(clauses(judgement.reasons, said[row]))


def _may_join(index_day: IndexDay, slot: int) -> bool:
    """Whether a member of the parent may join. One that a ruling deleted must first rejoin the parent."""
    left = index_day.index.history.departures.get(slot)
    is_ruled_out = left and left.cause is Cause.RULING and index_day.universe[slot] <= left.day.toordinal()
    return not (obstacle(index_day, slot) or is_ruled_out)
