"""The membership changes that follow from facts alone: spin-offs, endings and the universe."""

from ledger.decisions import Decision
from ledger.facts import Fact, Ruling
from projections.index.day import IndexDay, Move
from projections.index.rulings import bar, can_hold, protection, ruled_exit
from projections.index.state import Cause


def follow_actions(index_day: IndexDay, rulings: list[Ruling]) -> None:
    index, opening, market = index_day.index, index_day.today.opening, index_day.market
    while index.written_off:
        index_day.leave(index.written_off.pop(), Cause.ENDED, "Written off", None, 0.0)
    for parent, child, action in opening.spin_offs:
        wanted = index.holds(parent) and not index.holds(child) and index_day.universe[child]
        if wanted and can_hold(index_day, child) and not bar(index_day, child):
            factor = index.factor.item(parent)
            index_day.join(child, Cause.SPIN_OFF, f"Spun off from {action.security}", action, factor=factor)
    for slot, ending in opening.endings.items():
        if index.holds(slot):
            if ending.buyer and index_day.rules.review and not any(map(index.holds, ending.buyer)):
                index.history.buyers[market.listings.company[ending.buyer[0]]] = index_day.day
            if ruling := ruled_exit(rulings, ending.action.security):
                index_day.leave(
                    slot, Cause.ENDED, f"{ending.note}; {ruling.cite()}", ruling, float(ruling.price or 0)
                )
            else:
                index_day.leave(slot, Cause.ENDED, ending.note, ending.action, ending.price)


def follow_universe(index_day: IndexDay) -> None:
    """Drop those that the universe has lost. A mirror also takes those that it has gained."""
    rules, index, today = index_day.rules, index_day.index, index_day.today
    if not (
        index.waiting
        or rules is not index_day.former_rules
        or any(_has_moved(index_day, name) for name in rules.sources)
    ):
        return
    index.waiting = False
    joined: dict[int, Move] = {}
    left: dict[int, Move] = {}
    for name in rules.sources:
        joined |= _moves(index_day, name, joined=True)
        left |= _moves(index_day, name, joined=False)
    outside = (index_day.universe == 0) & ~index_day.included()
    if rules.include:
        outside[list(_moves(index_day, rules.include, joined=False))] = True
    for slot in index_day.market.register.in_order((index.since > 0) & outside).tolist():
        _drop_outsider(index_day, slot, left.get(slot))
    if mirrored := (rules.include if rules.review else rules.universe):
        for slot in index_day.market.register.in_order(
            (today.members_of(mirrored) > 0) & (index.since == 0)
        ).tolist():
            _mirror(index_day, slot, mirrored, joined.get(slot))


def obstacle(index_day: IndexDay, slot: int) -> str | None:
    """Why a mirror cannot yet take a security that its universe holds."""
    market = index_day.market
    if not market.listings.listed[slot]:
        return "is not listed yet"
    if not market.quotes.has_price(slot):
        return "has no price yet"
    if ruling := bar(index_day, slot):
        return f"is barred by the {ruling.cite()}"
    if index_day.rules.free_float == "banded" and not market.floats.band[slot]:
        return "has too small a free float for any band"
    if (
        market.suspensions.is_suspended(slot)
        and market.suspensions.last(slot).ticks >= index_day.rules.suspension.days
    ):
        return "has been suspended for too long"
    return None


def _drop_outsider(index_day: IndexDay, slot: int, move: Move | None) -> None:
    ruling = protection(index_day, slot, against=Cause.UNIVERSE)
    # An open-ended `add` excuses a security from being in the universe, but not from then leaving it.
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
            return  # only a new join brings it back
        del index.history.departures[slot]
    if index_day.market.listings.ended[slot] and not (departure and move and move.cause is Cause.WRITE_OFF):
        return
    if reason := obstacle(index_day, slot):
        index.waiting = True
        if move:
            index_day.warn(
                f"{index_day.market.id(slot)} {reason}, so it will join from {universe} "
                "only when that changes"
            )
    elif move and departure and move.price is not None:
        # Its parent took it back at the price at which both lost it.
        index_day.join(slot, move.cause, move.note, move.source, price=move.price, factor=departure.factor)
    else:
        index_day.join(
            slot, Cause.UNIVERSE, move.note if move else f"In {universe}", move.source if move else None
        )


def _has_moved(index_day: IndexDay, name: str) -> bool:
    today = index_day.today
    if name in today.index_days:
        return bool(today.index_days[name].moves)
    return name in today.opening.joined or name in today.opening.left


def _moves(index_day: IndexDay, name: str, *, joined: bool) -> dict[int, Move]:
    """Today's arrivals in, or departures from, a universe or a parent index."""

    def move(
        slot: int, cause: Cause, detail: str, source: Fact | Decision | None, price: float | None
    ) -> Move:
        return Move(
            slot, joined, cause, f"{'Joined' if joined else 'Left'} {name}{detail}", source, price, 1.0
        )

    today = index_day.today
    if name in today.index_days:
        parent = today.index_days[name]
        moves = [each for each in parent.moves if each.joined == joined == parent.index.holds(each.slot)]
        return {
            each.slot: move(each.slot, each.cause, f": {each.note}", each.source, each.price)
            for each in moves
        }
    rows = (today.opening.joined if joined else today.opening.left).get(name, {})
    return {slot: move(slot, Cause.UNIVERSE, "", row, None) for slot, row in rows.items()}
