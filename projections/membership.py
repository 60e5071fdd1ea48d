"""The membership changes that follow from facts alone: spin-offs, endings and the universe."""

from ledger.decisions import Decision
from ledger.facts import Fact, Ruling
from projections.index import Cause
from projections.rulings import bar, can_hold, protection, ruled_exit
from projections.turn import Move, Turn


def follow_actions(turn: Turn, rulings: list[Ruling]) -> None:
    index, opening, market = turn.index, turn.today.opening, turn.market
    while index.written_off:
        turn.leave(index.written_off.pop(), Cause.ENDED, "Written off", None, 0.0)
    for parent, child, action in opening.spin_offs:
        wanted = index.holds(parent) and not index.holds(child) and turn.universe[child]
        if wanted and can_hold(turn, child) and not bar(turn, child):
            factor = index.factor.item(parent)
            turn.join(child, Cause.SPIN_OFF, f"Spun off from {action.security}", action, factor=factor)
    for slot, ending in opening.endings.items():
        if index.holds(slot):
            if ending.buyer and turn.rules.review and not any(map(index.holds, ending.buyer)):
                index.history.buyers[market.listings.company[ending.buyer[0]]] = turn.day
            if ruling := ruled_exit(rulings, ending.action.security):
                turn.leave(
                    slot, Cause.ENDED, f"{ending.note}; {ruling.cite()}", ruling, float(ruling.price or 0)
                )
            else:
                turn.leave(slot, Cause.ENDED, ending.note, ending.action, ending.price)


def follow_universe(turn: Turn) -> None:
    """Drop those that the universe has lost. A mirror also takes those that it has gained."""
    rules, index, today = turn.rules, turn.index, turn.today
    if not (
        index.waiting
        or rules is not turn.former_rules
        or any(_has_moved(turn, name) for name in rules.sources)
    ):
        return
    index.waiting = False
    joined: dict[int, Move] = {}
    left: dict[int, Move] = {}
    for name in rules.sources:
        joined |= _moves(turn, name, joined=True)
        left |= _moves(turn, name, joined=False)
    outside = (turn.universe == 0) & ~turn.included()
    if rules.include:
        outside[list(_moves(turn, rules.include, joined=False))] = True
    for slot in turn.market.register.in_order((index.since > 0) & outside).tolist():
        _drop_outsider(turn, slot, left.get(slot))
    if mirrored := (rules.include if rules.review else rules.universe):
        for slot in turn.market.register.in_order(
            (today.members_of(mirrored) > 0) & (index.since == 0)
        ).tolist():
            _mirror(turn, slot, mirrored, joined.get(slot))


def obstacle(turn: Turn, slot: int) -> str | None:
    """Why a mirror cannot yet take a security that its universe holds."""
    market = turn.market
    if not market.listings.listed[slot]:
        return "is not listed yet"
    if not market.quotes.has_price(slot):
        return "has no price yet"
    if ruling := bar(turn, slot):
        return f"is barred by the {ruling.cite()}"
    if turn.rules.free_float == "banded" and not market.floats.band[slot]:
        return "has too small a free float for any band"
    if (
        market.suspensions.is_suspended(slot)
        and market.suspensions.last(slot).ticks >= turn.rules.suspension.days
    ):
        return "has been suspended for too long"
    return None


def _drop_outsider(turn: Turn, slot: int, move: Move | None) -> None:
    ruling = protection(turn, slot, against=Cause.UNIVERSE)
    # An open-ended `add` excuses a security from being in the universe, but not from then leaving it.
    if ruling and not (move and ruling.ruling == "add" and ruling.until is None):
        turn.index.waiting = True
    elif move:
        turn.leave(slot, Cause.UNIVERSE, move.note, move.source, move.price)
    else:
        turn.leave(slot, Cause.UNIVERSE, f"Not in {turn.rules.universe}", None)


def _mirror(turn: Turn, slot: int, universe: str, move: Move | None) -> None:
    index = turn.index
    departure = index.history.departures.get(slot)
    if departure and departure.cause in (Cause.SUSPENSION, Cause.RULING):
        if move is None or departure.day == turn.day:
            return  # only a new join brings it back
        del index.history.departures[slot]
    if turn.market.listings.ended[slot] and not (departure and move and move.cause is Cause.WRITE_OFF):
        return
    if reason := obstacle(turn, slot):
        index.waiting = True
        if move:
            turn.warn(
                f"{turn.market.id(slot)} {reason}, so it will join from {universe} only when that changes"
            )
    elif move and departure and move.price is not None:
        # Its parent took it back at the price at which both lost it.
        turn.join(slot, move.cause, move.note, move.source, price=move.price, factor=departure.factor)
    else:
        turn.join(
            slot, Cause.UNIVERSE, move.note if move else f"In {universe}", move.source if move else None
        )


def _has_moved(turn: Turn, name: str) -> bool:
    today = turn.today
    if name in today.turns:
        return bool(today.turns[name].moves)
    return name in today.opening.joined or name in today.opening.left


def _moves(turn: Turn, name: str, *, joined: bool) -> dict[int, Move]:
    """Today's arrivals in, or departures from, a universe or a parent index."""

    def move(
        slot: int, cause: Cause, detail: str, source: Fact | Decision | None, price: float | None
    ) -> Move:
        return Move(
            slot, joined, cause, f"{'Joined' if joined else 'Left'} {name}{detail}", source, price, 1.0
        )

    today = turn.today
    if name in today.turns:
        parent = today.turns[name]
        moves = [each for each in parent.moves if each.joined == joined == parent.index.holds(each.slot)]
        return {
            each.slot: move(each.slot, each.cause, f": {each.note}", each.source, each.price)
            for each in moves
        }
    rows = (today.opening.joined if joined else today.opening.left).get(name, {})
    return {slot: move(slot, Cause.UNIVERSE, "", row, None) for slot, row in rows.items()}
