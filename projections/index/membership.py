"""The membership changes that follow from facts alone: spin-offs, mergers, endings and the universe."""

import numpy as np
from attrs import evolve

from ledger.actions import ActionKind
from ledger.decisions import Decision
from ledger.facts import Ruling
from projections.arrays import Mask
from projections.index.day import IndexDay, Move
from projections.index.gate import can_hold, obstacle
from projections.index.rulings import protection, ruled_exit
from projections.index.state import Cause
from projections.market.open_changes import Newcomer


def note_buyers(index_day: IndexDay) -> None:
    """Note the non-members that bought a member today.

    Such a buyer may have to wait before it enters this index, or another index in the same series.
    """
    index, companies = index_day.index, index_day.market.listings.company
    for slot, ending in index_day.today.opening.endings.items():
        outsider = ending.buyer and not any(map(index.holds, ending.buyer))
        if outsider and index.holds(slot) and index_day.rules.review:
            index.history.buyers[companies[ending.buyer[0]]] = index_day.day


def follow_actions(index_day: IndexDay, rulings: list[Ruling]) -> None:
    index, opening = index_day.index, index_day.today.opening
    if opening.unit_effects:
        _note_demergers(index_day)
        factors = index_day.previous.weighting.follow_actions(index_day)
        for newcomer in index_day.weighting.newcomers(index_day):
            _take_newcomer(index_day, newcomer, factors.get(newcomer.slot))
    for slot, ending in opening.endings.items():
        if not index.holds(slot):
            continue
        if ruling := ruled_exit(rulings, ending.action.security):
            index_day.leave(
                slot, Cause.ENDED, f"{ending.note}; {ruling.cite()}", ruling, float(ruling.price or 0)
            )
        elif move := index_day.parents_move(slot, joined=False):
            index_day.leave(slot, Cause.ENDED, move.note, move.source, move.price)
        else:
            index_day.leave(slot, Cause.ENDED, ending.note, ending.action, ending.price)


def _note_demergers(index_day: IndexDay) -> None:
    """Note the members that spun off a new company today, since the next reviews may not screen them."""
    for newcomer in index_day.today.opening.newcomers if index_day.rules.review else ():
        if newcomer.action.kind is ActionKind.SPIN_OFF:
            parents = filter(index_day.index.holds, newcomer.parents)
            index_day.index.history.demergers.update(dict.fromkeys(parents, index_day.day))


def _take_newcomer(index_day: IndexDay, newcomer: Newcomer, factor: float | None) -> None:
    index, slot = index_day.index, newcomer.slot
    parents = [parent for parent in newcomer.parents if index.holds(parent)]
    if not parents or index.holds(slot):
        return
    if reason := obstacle(index_day, slot):
        index_day.warn(f"{index_day.market.id(slot)} {reason}, so it does not join ({newcomer.note})")
    elif newcomer.action.kind is ActionKind.TAKEOVER:
        index_day.join(slot, Cause.MERGER, newcomer.note, newcomer.action, factor=factor)
    else:
        factor = factor or index_day.shared_factor(parents[0], slot)
        index_day.join(slot, Cause.SPIN_OFF, newcomer.note, newcomer.action, factor=factor)
    # If a pending review has rejected all its parents, the newcomer is rejected too.
    index.rejected[slot] |= index.rejected[list(newcomer.parents)].all()


def spun_off_today(index_day: IndexDay) -> list[int]:
    """The members that a spin-off brought into the index at this open."""
    joined = (move.slot for move in index_day.moves if move.joined and move.cause is Cause.SPIN_OFF)
    return list(filter(index_day.index.holds, joined))


def follow_universe(index_day: IndexDay) -> None:
    """Drop the members that have left the universe.

    An index with no reviews or screens also adds the securities that have joined its universe.
    """
    rules, index, today = index_day.rules, index_day.index, index_day.today
    if not rules.universe or not (
        index.waiting or index_day.is_amended or any(has_moved(index_day, name) for name in rules.sources)
    ):
        return
    index.waiting = False
    outside = index_day.universe == 0
    if rules.include:
        outside &= ~index_day.included()
        outside[list(_moves(index_day, rules.include, joined=False))] = True
    for slot, move in _with_moves(index_day, (index.since > 0) & outside, joined=False):
        _drop_outsider(index_day, slot, move)
    if not rules.is_carve_out and (mirrored := rules.include if rules.review else rules.universe):
        absent = (today.members_of(mirrored) > 0) & (index.since == 0)
        for slot, move in _with_moves(index_day, absent, joined=True):
            _mirror(index_day, slot, mirrored, move)


def _with_moves(index_day: IndexDay, securities: Mask, *, joined: bool) -> list[tuple[int, Move | None]]:
    """Some securities in order of id, each with its arrival in, or departure from, the index's sources."""
    if not np.count_nonzero(securities):
        return []
    moves: dict[int, Move] = {}
    for name in index_day.rules.sources:
        moves |= _moves(index_day, name, joined=joined)
    return [(slot, moves.get(slot)) for slot in index_day.market.register.in_order(securities).tolist()]


def follow_parent(index_day: IndexDay, slots: list[int], decision: Decision) -> None:
    """Add some of the parent's members to a carve-out, which `decision` has found to pass its screens."""
    parent = index_day.rules.universe
    joined = _moves(index_day, parent, joined=True)
    for slot in slots:
        if slot in joined:
            _mirror(index_day, slot, parent, joined[slot])
        elif can_hold(index_day, slot):
            index_day.join(slot, Cause.UNIVERSE, f"In {parent}, and passes the screens", decision)


def drop_weightless(index_day: IndexDay) -> None:
    market, index, weighting = index_day.market, index_day.index, index_day.weighting
    slots = (
        index_day.members()
        if index_day.is_amended
        else index_day.today.opening.weightless.intersection(index_day.touched)
    )
    for slot in sorted(filter(index.holds, slots), key=market.id):
        if not weighting.gives_weight(market, slot) and slot not in index.written_off:
            reasons = (
                each.cause for each in reversed(index_day.today.opening.changes_by_slot().get(slot, []))
            )
            source = index_day.rules if index_day.is_amended else next(reasons)
            index_day.leave(slot, Cause.NO_WEIGHT, "Its free float leaves it no weight", source)
            index.waiting = True


def _drop_outsider(index_day: IndexDay, slot: int, move: Move | None) -> None:
    ruling = protection(index_day, slot, against=Cause.UNIVERSE)
    # An `add` ruling with no end date keeps a member that is outside the universe. It does not keep a member
    # that leaves the universe today.
    if ruling and not (move and ruling.ruling == "add" and ruling.until is None):
        index_day.index.waiting = True
    elif move:
        index_day.leave(slot, Cause.UNIVERSE, move.note, move.source, move.price)
    else:
        index_day.leave(slot, Cause.UNIVERSE, f"Not in {index_day.rules.universe}", None)


def _mirror(index_day: IndexDay, slot: int, universe: str, move: Move | None) -> None:
    index = index_day.index
    departure = index.history.departures.get(slot)
    if departure and departure.cause in (Cause.SUSPENSION, Cause.RULING):
        if move is None or departure.day == index_day.day:
            return  # the security returns only if it joins the universe again
        index.history.departures[slot] = evolve(departure, cause=Cause.UNIVERSE)
    returns = move and move.price is not None and departure and departure.suspended
    if move and move.cause is Cause.WRITE_OFF:
        if returns and departure and departure.price > 0:
            index_day.take_back(slot, move.cause, move.note, move.source)
    elif reason := obstacle(index_day, slot):
        index.waiting = True
        if move:
            security = index_day.market.id(slot)
            index_day.warn(f"{security} {reason}, so it will join from {universe} only when that changes")
    elif move and returns:
        index_day.take_back(slot, move.cause, move.note, move.source)
    else:
        index_day.join(
            slot, Cause.UNIVERSE, move.note if move else f"In {universe}", move.source if move else None
        )


def has_moved(index_day: IndexDay, name: str) -> bool:
    """Whether any security has joined or left a universe, or a parent index, at this open."""
    today = index_day.today
    if name in today.index_days:
        return bool(today.index_days[name].moves)
    return name in today.opening.joined or name in today.opening.left


def _moves(index_day: IndexDay, name: str, *, joined: bool) -> dict[int, Move]:
    """Today's arrivals in, or departures from, a universe or a parent index."""
    today, words = index_day.today, f"{'Joined' if joined else 'Left'} {name}"
    if parent := today.index_days.get(name):
        moves = [each for each in parent.moves if each.joined == joined == parent.index.holds(each.slot)]
        return {each.slot: each._replace(note=f"{words}: {each.note}") for each in moves}
    rows = (today.opening.joined if joined else today.opening.left).get(name, {})
    return {slot: Move(slot, joined, Cause.UNIVERSE, words, row, None, 1.0) for slot, row in rows.items()}
