"""Market value, divisor, XD, level and total return (EO 8.2.1)."""

from collections.abc import Sequence
from datetime import date
from math import fsum, isnan

import numpy as np
from attrs import field, frozen

from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import Dividend
from ledger.rulebook import IndexRules
from projections.arrays import Floats, Slots, total
from projections.figures import Figures
from projections.index.day import IndexDay, Move
from projections.index.state import Cause, Index, Portfolio
from projections.market.opening import SecurityChange, Terms
from projections.market.state import Market


@frozen(eq=False)
class Payouts:
    """One day's dividends as arrays."""

    slots: Slots
    amounts: Floats
    currencies: Slots
    _values: dict[tuple[str, str, str], Floats] = field(factory=dict, init=False)

    @classmethod
    def of(cls, market: Market, dividends: Sequence[Dividend]) -> "Payouts":
        slots = [market.register.slots[row.security] for row in dividends]
        paid_in = [row.currency or market.currency(slot) for row, slot in zip(dividends, slots, strict=True)]
        amounts = np.array([float(row.amount) for row in dividends])
        return cls(np.array(slots), amounts, np.array([market.rates.place(currency) for currency in paid_in]))

    def values(self, market: Market, rules: IndexRules) -> Floats:
        """To an index that held them all, uncapped. Indices that count alike share the work."""
        key = rules.currency, rules.weighting, rules.free_float
        if key not in self._values:
            rates = market.rates.into(rules.currency)[self.currencies]
            self._values[key] = self.amounts * rates * _uncapped_units(market, rules, self.slots)
        return self._values[key]


def units(market: Market, index: Index, rules: IndexRules, slots: Slots) -> Floats:
    """How many shares of each the index counts."""
    return _uncapped_units(market, rules, slots) * index.factor[slots]


def _uncapped_units(market: Market, rules: IndexRules, slots: Slots) -> Floats:
    if rules.weighting == "price":
        return np.ones(len(slots))
    return market.shares.index[slots] * market.floats.investability(rules.free_float)[slots]


def units_on(terms: Terms, factor: float, rules: IndexRules) -> float:
    """`units`, for one security on given terms."""
    if rules.weighting == "price":
        return factor
    return terms.shares * (terms.banded if rules.free_float == "banded" else terms.as_given) * factor


def portfolio(market: Market, index: Index, rules: IndexRules, slots: Slots | None = None) -> Portfolio:
    """`slots` spares finding the members again, when only their terms have changed."""
    if index.portfolio is None:
        slots = market.register.in_order(index.since > 0) if slots is None else slots
        counted = units(market, index, rules, slots)
        if not counted.all() and rules.weighting != "price" and not market.shares.index[slots].all():
            security = market.id(slots[market.shares.index[slots] == 0][0])
            raise CalculationError(
                f"{security} has no shares in issue, and {index.code} weights by market value. "
                "Fill in shares on its securities row."
            )
        index.portfolio = Portfolio(slots, market.quotes.currency[slots].astype(np.intp), counted)
    return index.portfolio


def member_values(market: Market, index: Index, rules: IndexRules) -> Floats:
    """Each member's market value at the prices and rates that stand, in the basket's order."""
    held = portfolio(market, index, rules)
    values = market.quotes.price[held.slots] * market.rates.into(rules.currency)[held.currencies] * held.units
    for slot in index.written_off:
        values[held.slots == slot] = 0
    return values


def market_value(index_day: IndexDay, as_of: date) -> float:
    market = index_day.market
    value = total(member_values(market, index_day.index, index_day.rules))
    if isnan(value):
        for slot in index_day.members():
            purpose = f"{market.id(slot)} in {index_day.index.code}"
            market.rates.require(market.currency(slot), index_day.rules.currency, as_of, purpose)
        raise CalculationError(f"A member of {index_day.index.code} has no price on {as_of}.")
    return value


def previous_terms(index_day: IndexDay, slot: int) -> Terms:
    """As they stood at the previous close."""
    earlier = (change.before for change in index_day.today.opening.changes if change.slot == slot)
    return next(earlier, None) or index_day.market.terms(slot)


def worth(index_day: IndexDay, terms: Terms, factor: float, rules: IndexRules) -> float:
    """One security's value in the index, at the previous close's rates."""
    rate = index_day.market.rates.cross(
        terms.currency, rules.currency, WEEKDAYS.before(index_day.day), index_day.index.code
    )
    return terms.price * rate * units_on(terms, factor, rules)


def exit_gain(index_day: IndexDay, move: Move) -> float:
    """What the index gains or loses by a member's leaving at a stated price."""
    if move.joined or move.price is None or move.source is None:
        return 0.0
    if next(first for first in index_day.moves if first.slot == move.slot).joined:
        return 0.0  # it came and went at one open
    changes = holders_changes(index_day, move.slot)
    held = changes[-1].after if changes else previous_terms(index_day, move.slot)
    return worth(index_day, held._replace(price=move.price - held.price), move.factor, index_day.former_rules)


def holders_changes(index_day: IndexDay, slot: int) -> list[SecurityChange]:
    """Today's changes that reach a holder who sells at this open: actions, but no new count or float."""
    return [
        each
        for each in index_day.today.opening.changes
        if each.slot == slot and each.code not in ("IS", "IC")
    ]


def reset_divisor(index_day: IndexDay) -> None:
    """Absorb this open's changes, so that only an exit price moves the level."""
    index, market = index_day.index, index_day.market
    same_members = index.portfolio.slots if index.portfolio and not index_day.moves else None
    index.portfolio = None
    portfolio(market, index, index_day.rules, same_members)
    before = index.market_value + fsum(exit_gain(index_day, move) for move in index_day.moves)
    after = market_value(index_day, WEEKDAYS.before(index_day.day))
    for move in index_day.moves:
        if move.joined and move.price is not None and index.holds(move.slot):
            terms, factor = market.terms(move.slot), index.factor.item(move.slot)
            counted = 0.0 if move.cause is Cause.WRITE_OFF else terms.price
            after += worth(index_day, terms._replace(price=move.price - counted), factor, index_day.rules)
    if before < index.market_value * 1e-12:
        before = 0.0  # every member left at zero, and only rounding is left
    if index.divisor and before > 0 and after > 0:
        index.divisor *= after / before
    else:
        _restart(index_day, before, after)
    index.market_value = after


def _restart(index_day: IndexDay, before: float, after: float) -> None:
    """With nothing to hold an index has no divisor, and its level stands until it has again."""
    index = index_day.index
    if index.divisor:
        index.level = before / index.divisor
    index.divisor = after / index.level if after > 0 and index.level else 0.0
    if not index.divisor:
        index_day.warn(f"it holds nothing of value, so its level stands at {index.level:.2f}")


def dividend_points(index_day: IndexDay, payouts: Payouts) -> Floats:
    """Each of the day's dividends in index points: zero for a non-member's."""
    points = np.zeros(len(payouts.slots))
    if index_day.index.divisor:
        held, values = _paid_to(index_day, payouts)
        points[held] = values / index_day.index.divisor
    return points


def _paid_to(index_day: IndexDay, payouts: Payouts) -> tuple[Slots, Floats]:
    """The places of the members' dividends, and what each is worth to the index."""
    held = index_day.index.since[payouts.slots].nonzero()[0]
    return held, payouts.values(index_day.market, index_day.rules)[held] * index_day.index.factor[
        payouts.slots[held]
    ]


def go_ex_dividend(index_day: IndexDay, payouts: Payouts) -> None:
    market, index = index_day.market, index_day.index
    held, values = _paid_to(index_day, payouts)
    if not (len(held) and index.divisor):
        return
    index.xd = total(values) / index.divisor
    if isnan(index.xd):
        place = held[np.isnan(values)][0]
        purpose = f"the dividend of {market.id(payouts.slots[place])} on {index_day.day}"
        currency = market.rates.currencies[payouts.currencies[place]]
        market.rates.require(currency, index_day.rules.currency, WEEKDAYS.before(index_day.day), purpose)
    if index.xd >= index.level:
        raise CalculationError(
            f"The dividends of {index_day.day} are worth more than all of {index.code}. Check the amount and "
            f"currency of the largest, from {market.id(payouts.slots[held[values.argmax()]])}."
        )
    index.reinvestment *= index.level / (index.level - index.xd)


def close_index(index_day: IndexDay) -> None:
    index = index_day.index
    index.market_value = market_value(index_day, index_day.day)
    if index.divisor:
        index.level = index.market_value / index.divisor


def figures(index_day: IndexDay) -> Figures:
    index = index_day.index
    return Figures(
        index.code,
        index_day.day,
        index_day.calendar.is_open(index_day.day),
        index.level,
        index.level * index.reinvestment,
        index.divisor,
        index.market_value,
        index.xd,
        len(portfolio(index_day.market, index, index_day.rules).slots),
    )
