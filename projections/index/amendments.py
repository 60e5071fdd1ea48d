"""An open's changes to one index, step by step. Their values add up to its change in market value."""

from attrs import frozen

from ledger.days import WEEKDAYS
from ledger.decisions import Decision
from ledger.facts import Fact
from ledger.numbers import plain, written
from projections.index.day import IndexDay, Move
from projections.index.levels import exit_gain
from projections.index.state import Cause
from projections.index.weighting import weighting_of
from projections.market.changes import AmendmentKind, SecurityChange, Terms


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
    kind: AmendmentKind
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
    former_factors = {each.slot: each.before for each in reversed(index_day.reweightings)}
    recounted = (
        index_day.members() if index_day.weighting is not weighting_of(index_day.previous.rules) else ()
    )

    found = []
    for slot in sorted({*changes, *moves, *former_factors, *recounted}, key=market.id):
        if slot in moves:
            found += _moved(index_day, moves[slot], changes.get(slot, []))
        elif index.holds(slot):
            found += _stayed(
                index_day, slot, changes.get(slot, []), former_factors.get(slot, index.factor.item(slot))
            )
    return found


def _stayed(index_day: IndexDay, slot: int, changes: list[SecurityChange], factor: float) -> list[Amendment]:
    found, terms = _changed(index_day, changes, factor), index_day.market.terms(slot)
    before, after = _position(index_day, terms, factor, former=True), _position(index_day, terms, factor)
    if before != after:
        found.append(
            Amendment(
                slot, AmendmentKind.INVESTABILITY, "The rules were amended", index_day.rules, before, after
            )
        )
    if factor != index_day.index.factor[slot]:
        last = next(each for each in reversed(index_day.reweightings) if each.slot == slot)
        note = f"Capping factor {_number(last.after)}; {last.note}"
        found.append(
            Amendment(
                slot, AmendmentKind.CAPPING, note, last.source, after, _position(index_day, terms, last.after)
            )
        )
    return found


def _changed(index_day: IndexDay, changes: list[SecurityChange], factor: float) -> list[Amendment]:
    found = []
    for change in changes:
        before, after = (
            _position(index_day, terms, factor, former=True) for terms in (change.before, change.after)
        )
        if before != after or not change.kind.only_reweighs:  # a new float within the same band is nothing
            found.append(Amendment(change.slot, change.kind, change.note, change.cause, before, after))
    return found


def _moved(index_day: IndexDay, moves: list[Move], changes: list[SecurityChange]) -> list[Amendment]:
    """A leaver goes as today's actions left it, and a joiner comes on the terms of this open."""
    market, first, last, slot = index_day.market, moves[0], moves[-1], moves[0].slot
    found: list[Amendment] = []
    if not first.joined:
        terms = market.terms(slot)
        # New counts and floats do not reach a holder who sells at this open, unless an action follows them.
        while changes and changes[-1].kind.only_reweighs:
            *changes, unseen = changes
            terms = unseen.before._replace(price=terms.price)
        found += _changed(index_day, changes, first.factor)
        if first.source is None and first.price == 0:
            terms = terms._replace(price=0.0)  # written off yesterday
        note = first.note if first.price is None else f"{first.note}; exit price {_number(first.price)}"
        before, gain = _position(index_day, terms, first.factor, former=True), exit_gain(index_day, first)
        found.append(
            Amendment(slot, AmendmentKind.DELETION, note, first.source, before, None, first.price, gain)
        )
    if last.joined:
        terms, factor, note = market.terms(slot), index_day.index.factor.item(slot), last.note
        if last.price is not None:
            terms, note = terms._replace(price=last.price), f"{note}; entry price {_number(last.price)}"
        if last.cause is Cause.WRITE_OFF:
            note += "; it closes at 0"
        if factor != 1:
            note += f"; capping factor {_number(factor)}"
        after = _position(index_day, terms, factor)
        found.append(Amendment(slot, AmendmentKind.ADDITION, note, last.source, None, after, last.price))
    return found


def _position(index_day: IndexDay, terms: Terms, factor: float, *, former: bool = False) -> Position:
    rules = index_day.previous.rules if former else index_day.rules
    weighting, day = weighting_of(rules), WEEKDAYS.before(index_day.day)
    rate = index_day.market.rates.cross(terms.currency, rules.currency, day, rules.code)
    value = terms.price * rate * (weighting.units_on(terms) * factor)
    return Position(
        terms.price, terms.currency, terms.shares, weighting.investability_on(terms), factor, value
    )


def _number(number: float) -> str:
    return plain(written(number))
