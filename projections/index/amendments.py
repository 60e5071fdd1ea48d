"""The changes to one index at an open, as a list of amendments.

The amendments' changes in value add up to the change in the index's market value.
"""

from datetime import date
from math import isnan
from typing import NamedTuple

from ledger.days import WEEKDAYS
from ledger.decisions import Decision
from ledger.facts import Fact
from ledger.numbers import plain, written
from projections.index.day import IndexDay, Move, Reweighting
from projections.index.levels import exit_gain
from projections.index.state import Cause
from projections.market.changes import AmendmentKind, SecurityChange, Terms


class Position(NamedTuple):
    """The figures by which an index counts one security, before or after an amendment."""

    price: float
    currency: str
    shares: int
    investability: float
    factor: float  # the capping factor
    units: float
    value: float  # in the index's currency, at the previous close's rates


class Amendment(NamedTuple):
    """One change to one member at an open, such as its addition, a split or a new capping factor."""

    slot: int
    kind: AmendmentKind
    note: str
    source: Fact | Decision | None  # the event that caused it
    before: Position | None  # None for an addition
    after: Position | None  # None for a deletion
    stated_price: float | None = None  # an exit price, or the price of a reinstatement
    gain: float = 0.0  # the gain from an exit price, which moves the level and is not absorbed by the divisor
    tested_on: date | None = None  # the close whose reported shares a share test applied

    @property
    def value_change(self) -> float:
        return (self.after.value if self.after else 0.0) - (self.before.value if self.before else 0.0)


def amendments(index_day: IndexDay) -> list[Amendment]:
    """An index's amendments at this open, by security, and for each security in the order applied.

    Call this before the day closes, since it reads the market's prices as they stand.
    """
    index, market = index_day.index, index_day.market
    changes = index_day.today.opening.changes_by_slot()
    moves: dict[int, list[Move]] = {}
    for move in index_day.moves:
        moves.setdefault(move.slot, []).append(move)
    reweighted = {each.slot: each for each in index_day.reweightings}
    recounted = index_day.members() if index_day.weighting is not index_day.previous.weighting else ()

    found = []
    for slot in sorted({*index_day.touched, *moves, *reweighted, *recounted}, key=market.id):
        if slot in moves:
            found += _moved(index_day, moves[slot], changes.get(slot, []))
        elif index.holds(slot):
            found += _stayed(index_day, slot, changes.get(slot, []), reweighted.get(slot))
    return found


def _stayed(
    index_day: IndexDay, slot: int, changes: list[SecurityChange], last: Reweighting | None
) -> list[Amendment]:
    (found, factor), now = _changed(index_day, slot, changes), index_day.index.factor.item(slot)
    if factor == now and not index_day.is_amended:
        return found
    terms = index_day.market.terms(slot)
    before = _position(index_day, terms, factor, former=True)
    # Units and capping factors cannot be compared, so a switch between them is a single amendment.
    if not index_day.has_new_factors:
        after = _position(index_day, terms, factor)
        if before != after:
            words = "The rules were amended"
            found.append(Amendment(slot, AmendmentKind.INVESTABILITY, words, index_day.rules, before, after))
        before = after
    if before != (after := _position(index_day, terms, now)):
        kind, words = index_day.weighting.FACTOR, index_day.weighting.FACTOR_NAME
        why, source = (last.note, last.source) if last else ("The weighting was amended", index_day.rules)
        found.append(Amendment(slot, kind, f"{words} {_number(now)}; {why}", source, before, after))
    return found


def _changed(index_day: IndexDay, slot: int, changes: list[SecurityChange]) -> tuple[list[Amendment], float]:
    """The amendments for changes to a member's security, such as a split, and its factor afterwards."""
    found, factor = [], index_day.former_factors.get(slot, index_day.index.factor.item(slot))
    weighting = index_day.previous.weighting
    ratios = weighting.own_ratios(index_day, slot) if changes else {}
    for change in changes:
        before = _position(index_day, change.before, factor, former=True)
        factor *= ratios.get(change.cause, 1.0) if ratios else 1.0
        after = _position(index_day, change.after, factor, former=True)
        # No amendment is made for a new float in the same band, or for a new share count or float in an index
        # that stores its units.
        if not change.kind.only_reweighs or (before != after and weighting.follows_shares()):
            kind, note, cause = change.kind, change.note, change.cause
            found.append(Amendment(slot, kind, note, cause, before, after, tested_on=change.tested_on))
    return found, factor


def _moved(index_day: IndexDay, moves: list[Move], changes: list[SecurityChange]) -> list[Amendment]:
    """The amendments for a security that joined or left.

    A leaver is valued after today's corporate actions. A joiner is valued after all of this open's changes.
    """
    market, first, last, slot = index_day.market, moves[0], moves[-1], moves[0].slot
    found: list[Amendment] = []
    if not first.joined:
        terms = market.terms(slot)
        # A leaver ignores this open's new share counts and floats, unless a corporate action follows them.
        while changes and changes[-1].kind.only_reweighs:
            *changes, unseen = changes
            terms = unseen.before._replace(price=terms.price)
        found, factor = _changed(index_day, slot, changes)
        if first.source is None and first.price == 0:
            terms = terms._replace(price=0.0)  # written off yesterday
        note = first.note if first.price is None else f"{first.note}; exit price {_number(first.price)}"
        before, gain = _position(index_day, terms, factor, former=True), exit_gain(index_day, first)
        found.append(
            Amendment(slot, AmendmentKind.DELETION, note, first.source, before, None, first.price, gain)
        )
    if last.joined:
        terms, factor, note = market.terms(slot), index_day.index.factor.item(slot), last.note
        if last.price is not None:
            terms, note = terms._replace(price=last.price), f"{note}; entry price {_number(last.price)}"
        if last.cause is Cause.WRITE_OFF:
            note += "; it closes at 0"
        if factor != 1 or index_day.weighting.FACTOR is AmendmentKind.UNITS:
            note += f"; {index_day.weighting.FACTOR_NAME.lower()} {_number(factor)}"
        after = _position(index_day, terms, factor, units=index_day.index.written_off.get(slot))
        found.append(Amendment(slot, AmendmentKind.ADDITION, note, last.source, None, after, last.price))
    return found


def _position(
    index_day: IndexDay, terms: Terms, factor: float, *, former: bool = False, units: float | None = None
) -> Position:
    side, rates = index_day.previous if former else index_day, index_day.market.rates
    rules, weighting = side.rules, side.weighting
    rate = rates.into(rules.currency).item(rates.currencies.index(terms.currency))
    if isnan(rate):
        rates.require(terms.currency, rules.currency, WEEKDAYS.before(index_day.day), rules.code)
    units = units or weighting.units_on(terms) * factor
    return Position(
        terms.price,
        terms.currency,
        terms.shares,
        weighting.investability_on(terms),
        weighting.capping_factor(factor),
        units,
        terms.price * rate * units,
    )


def _number(number: float) -> str:
    return plain(written(number))
