"""An open's changes to one index, step by step. Their values add up to its change in market value."""

from attrs import frozen

from ledger.decisions import Decision
from ledger.facts import Fact
from ledger.numbers import plain, written
from projections.index.day import IndexDay, Move
from projections.index.levels import exit_gain, holders_changes, previous_terms, worth
from projections.index.state import Cause
from projections.market.opening import SecurityChange, Terms


@frozen
class Position:
    """How an index counts one security."""

    price: float
    currency: str
    shares: int
    investability: float
    factor: float
    value: float  # in the index's currency, at the previous close's rates


@frozen
class Amendment:
    slot: int
    code: str  # the tracker's
    note: str
    source: Fact | Decision | None
    before: Position | None  # none for an addition
    after: Position | None  # none for a deletion
    stated_price: float | None = None  # an exit price, or the price of a reinstatement
    gain: float = 0.0  # from an exit price: it reaches the level, and the divisor absorbs only the rest

    @property
    def value_change(self) -> float:
        return (self.after.value if self.after else 0.0) - (self.before.value if self.before else 0.0)


def amendments(index_day: IndexDay) -> list[Amendment]:
    """By security, and for each in the order applied. Call it before the day closes and prices move on."""
    index, market = index_day.index, index_day.market
    changes: dict[int, list[SecurityChange]] = {}
    for change in index_day.today.opening.changes:
        changes.setdefault(change.slot, []).append(change)
    moves: dict[int, list[Move]] = {}
    for move in index_day.moves:
        moves.setdefault(move.slot, []).append(move)
    reweighted = {each.slot: each.before for each in reversed(index_day.reweightings)}
    notes = {each.slot: each for each in index_day.reweightings}
    method = (index_day.rules.weighting, index_day.rules.free_float)
    reweighed_all = method != (index_day.former_rules.weighting, index_day.former_rules.free_float)

    found = []
    for slot in sorted(
        {*changes, *moves, *reweighted, *(index_day.members() if reweighed_all else ())}, key=market.id
    ):
        if slot in moves:
            found += _moved(index_day, moves[slot])
        elif index.holds(slot):
            factor = reweighted.get(slot, index.factor.item(slot))
            found += [
                each for change in changes.get(slot, ()) if (each := _changed(index_day, change, factor))
            ]
            before = _position(index_day, market.terms(slot), factor, former=True)
            after = _position(index_day, market.terms(slot), factor)
            if before != after:
                found.append(Amendment(slot, "IC", "The rules were amended", index_day.rules, before, after))
            if factor != index.factor[slot]:
                final = _position(index_day, market.terms(slot), index.factor.item(slot))
                note = f"Capping factor {_number(final.factor)}; {notes[slot].note}"
                found.append(Amendment(slot, "SW", note, notes[slot].source, after, final))
    return found


def _changed(index_day: IndexDay, change: SecurityChange, factor: float) -> Amendment | None:
    before = _position(index_day, change.before, factor, former=True)
    after = _position(index_day, change.after, factor, former=True)
    if change.code in ("IS", "IC") and before == after:
        return None  # a new float within the same band, say
    return Amendment(change.slot, change.code, change.note, change.cause, before, after)


def _moved(index_day: IndexDay, moves: list[Move]) -> list[Amendment]:
    """A leaver goes as today's actions left it, and a joiner comes on the terms of this open."""
    first, last, slot = moves[0], moves[-1], moves[0].slot
    found: list[Amendment] = []
    if not first.joined:
        changes = holders_changes(index_day, slot)
        found += [each for change in changes if (each := _changed(index_day, change, first.factor))]
        terms = changes[-1].after if changes else previous_terms(index_day, slot)
        if first.source is None and first.price == 0:
            terms = terms._replace(price=0.0)  # written off yesterday
        note = first.note if first.price is None else f"{first.note}; exit price {_number(first.price)}"
        before = _position(index_day, terms, first.factor, former=True)
        found.append(
            Amendment(slot, "CD", note, first.source, before, None, first.price, exit_gain(index_day, first))
        )
    if last.joined:
        terms, factor, note = index_day.market.terms(slot), index_day.index.factor.item(slot), last.note
        if last.price is not None:
            terms, note = terms._replace(price=last.price), f"{note}; entry price {_number(last.price)}"
        if last.cause is Cause.WRITE_OFF:
            note += "; it closes at 0"
        if factor != 1:
            note += f"; capping factor {_number(factor)}"
        found.append(
            Amendment(slot, "CA", note, last.source, None, _position(index_day, terms, factor), last.price)
        )
    return found


def _position(index_day: IndexDay, terms: Terms, factor: float, *, former: bool = False) -> Position:
    rules = index_day.former_rules if former else index_day.rules
    investability = terms.banded if rules.free_float == "banded" else terms.as_given
    return Position(
        terms.price,
        terms.currency,
        terms.shares,
        investability,
        factor,
        worth(index_day, terms, factor, rules),
    )


def _number(number: float) -> str:
    return plain(written(number))
