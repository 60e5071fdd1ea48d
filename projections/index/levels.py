"""Market value, divisor, XD, level, and total and net return (EO 8.2.1)."""

from collections.abc import Iterable, Iterator
from datetime import date
from math import fsum, isclose, isfinite, isnan
from typing import NamedTuple

import numpy as np

from ledger.columns import column
from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import Dividend
from ledger.rulebook import IndexRules
from projections.arrays import Floats, Slots
from projections.figures import Figures
from projections.index.day import IndexDay, Move, PreviousClose
from projections.index.state import Index, Portfolio
from projections.index.weighting import weighting_of
from projections.invariants import ensure
from projections.market.entitlements import Dividends, Payments
from projections.market.state import Market
from projections.sums import total

_NOTHING = np.empty(0)


def portfolio(market: Market, index: Index, rules: IndexRules) -> Portfolio:
    if index.portfolio is None:
        slots = market.register.in_order(index.since > 0)
        places = np.full(len(index.since), -1, np.intp)
        places[slots] = np.arange(len(slots))
        currencies = market.quotes.currency[slots].astype(np.intp)
        index.portfolio = Portfolio(slots, currencies, _units(market, index, rules, slots), places)
    return index.portfolio


def _units(market: Market, index: Index, rules: IndexRules, slots: Slots) -> Floats:
    weighting = weighting_of(rules)
    units = weighting.units(market, slots) * index.factor[slots]
    for slot, holding in index.written_off.items():
        if holding:
            units[slots == slot] = holding
    if (
        np.count_nonzero(units) < len(units)
        and weighting.NEEDS_SHARES
        and not market.shares.index[slots].all()
    ):
        security = market.id(slots[market.shares.index[slots] == 0][0])
        raise CalculationError(
            f"{security} has no shares in issue, and {index.code} weights by market value. "
            "Fill in shares on its securities row."
        )
    return units


def _amended_portfolio(index_day: IndexDay) -> Portfolio | None:
    """Yesterday's portfolio, updated for the few members that changed, or None if it must be rebuilt."""
    if index_day.moves or index_day.is_amended:
        return None
    market, held = index_day.market, index_day.previous.portfolio
    slots = np.array([*index_day.touched, *index_day.former_factors], np.intp)
    places, currencies, units = held.places[slots], held.currencies.copy(), held.units.copy()
    currencies[places] = market.quotes.currency[slots]
    units[places] = _units(market, index_day.index, index_day.rules, slots)
    return Portfolio(held.slots, currencies, units, held.places)


def previous_close(market: Market, index: Index, rules: IndexRules) -> PreviousClose:
    """Capture an index's figures at the previous close. Call this before the market opens."""
    held = portfolio(market, index, rules)
    return PreviousClose(
        rules, weighting_of(rules), held, index.market_value, index.divisor, index.level, index.total_return
    )


def member_values(
    market: Market, index: Index, rules: IndexRules, stated: dict[int, float] | None = None
) -> Floats:
    """Each member's market value, in portfolio order, at its `stated` price or else its current price."""
    held = portfolio(market, index, rules)
    prices = market.quotes.price[held.slots]
    if stated or index.written_off:
        for slot, price in (dict.fromkeys(index.written_off, 0.0) | (stated or {})).items():
            prices[held.slots == slot] = price
    prices *= market.rates.into(rules.currency)[held.currencies]
    prices *= held.units
    return prices


def market_value(index_day: IndexDay, as_of: date, stated: dict[int, float] | None = None) -> float:
    market, code = index_day.market, index_day.index.code
    value = total(member_values(market, index_day.index, index_day.rules, stated))
    if isnan(value):
        for slot in index_day.members():
            market.rates.require(
                market.currency(slot), index_day.rules.currency, as_of, f"{market.id(slot)} in {code}"
            )
    ensure(isfinite(value), "a member has no value", code, as_of)
    return value


def exit_gain(index_day: IndexDay, move: Move, previous_closes: Floats | None = None) -> float:
    """What the index gains or loses when a member leaves at a stated price instead of its previous close.

    After the day has closed, the market holds newer prices, so pass `previous_closes`.
    """
    market, slot = index_day.market, move.slot
    closes = market.quotes.price if previous_closes is None else previous_closes
    if move.joined or move.price is None or move.source is None:
        return 0.0
    if next(first for first in index_day.moves if first.slot == slot) is not move:
        return 0.0  # the security joined and left at the same open
    held = index_day.previous.portfolio
    units = held.units.item(held.places[slot]) * index_day.previous.weighting.holding_ratio(index_day, slot)
    day, code = WEEKDAYS.before(index_day.day), index_day.index.code
    rate = market.rates.cross(market.currency(slot), index_day.rules.currency, day, code)
    return float((move.price - closes.item(slot)) * rate * units)


def to_holders(index_day: IndexDay, payments: Payments, held: Portfolio) -> tuple[Slots, Floats]:
    """The positions in `payments` of the payments that a portfolio receives, and the value of each.

    Values are in the index's currency, at the previous close's rates.
    """
    market = index_day.market
    among = held.places[payments.slots]
    places = (among >= 0).nonzero()[0]
    if not len(places):
        return places, _NOTHING
    units = held.units[among[places]]
    if np.count_nonzero(units) < len(units):
        places, units = places[units != 0], units[units != 0]
    rates = market.rates.into(index_day.rules.currency)[payments.currencies]
    values = (payments.amounts * rates)[places] * units
    if isnan(np.add.reduce(values)):
        place = places[np.isnan(values)][0]
        what = "dividend" if isinstance(payments, Dividends) else "weekend's move"
        purpose = f"the {what} of {market.id(payments.slots[place])} on {index_day.day}"
        currency = market.rates.currencies[payments.currencies[place]]
        market.rates.require(currency, index_day.rules.currency, WEEKDAYS.before(index_day.day), purpose)
    return places, values


def weekend_gain(index_day: IndexDay) -> float:
    """What Friday's members gained from prices that moved over the weekend, in the index's currency."""
    moves, held = index_day.today.opening.weekend_moves, index_day.previous.portfolio
    return fsum(total(to_holders(index_day, each, held)[1]) for each in moves)


def open_index(index_day: IndexDay) -> None:
    """Set the divisor for this open, and then the XD. If nothing changed, the divisor is left untouched."""
    index, opening = index_day.index, index_day.today.opening
    if index_day.has_changed or (not index.divisor and index.market_value):
        _reset_divisor(index_day)
    elif opening.weekend_moves:
        index.market_value = market_value(index_day, WEEKDAYS.before(index_day.day))
    index.xd = 0.0
    if opening.dividends or opening.weekend_dividends:
        _go_ex_dividend(index_day)
    if not index_day.rules.net_return:
        # Keep the two equal, so that a net return added by a later amendment starts from the total return.
        index.net_reinvestment = index.reinvestment


def value_before(index_day: IndexDay) -> float:
    """The market value that the divisor must preserve: the previous close's, plus weekend and exit gains."""
    closed = index_day.previous.market_value
    value = closed + fsum(
        [weekend_gain(index_day), *(exit_gain(index_day, move) for move in index_day.moves)]
    )
    # A tiny value is rounding error, left when every member exits at zero.
    return 0.0 if value < closed * 1e-12 else value


def _reset_divisor(index_day: IndexDay) -> None:
    """Adjust the divisor so that this open's changes do not move the level.

    Only a weekend's price moves, and exits at a stated price, may move the level.
    """
    index, previous = index_day.index, index_day.previous
    index.portfolio = _amended_portfolio(index_day)
    before = value_before(index_day)
    after = market_value(index_day, WEEKDAYS.before(index_day.day), index_day.entry_prices())
    index.market_value = after
    if previous.divisor and before > 0 and after > 0:
        index.divisor *= after / before
        unmoved = isclose(after / index.divisor, before / previous.divisor, rel_tol=1e-12)
        ensure(unmoved, "the new divisor moves the level", index.code, index_day.day)
        return
    # An index with no members has no divisor. Its level stays the same until it has members again.
    if previous.divisor:
        index.level = before / previous.divisor
    index.divisor = after / index.level if after > 0 and index.level else 0.0
    if not index.divisor:
        index_day.warn(f"it holds nothing of value, so its level stands at {index.level:.2f}")


class PaidDividend(NamedTuple):
    """One dividend's part of an index's XD, in index points."""

    row: Dividend
    slot: int
    currency: str
    points: float


def dividends_paid(index_day: IndexDay) -> Iterator[PaidDividend]:
    """The dividends that make up today's XD."""
    currencies = index_day.market.rates.currencies
    for dividends, places, values, divisor in dividends_received(index_day):
        for place, value in zip(places.tolist(), values.tolist(), strict=True):
            row, currency = dividends.rows[place], currencies[dividends.currencies[place]]
            yield PaidDividend(row, index_day.market.register.slots[row.security], currency, value / divisor)


# (dividends, positions of those that the index receives, their values, divisor).
_Paid = tuple[Dividends, Slots, Floats, float]


def dividends_received(index_day: IndexDay) -> Iterator[_Paid]:
    """Today's dividends with their values to the index, and the divisor that turns the values into points.

    A weekend's dividends go to Friday's members at Friday's divisor, as does the fall in their prices.
    """
    opening, previous, index = index_day.today.opening, index_day.previous, index_day.index
    for dividends, held, divisor in (
        (opening.weekend_dividends, previous.portfolio, previous.divisor),
        (opening.dividends, portfolio(index_day.market, index, index_day.rules), index.divisor),
    ):
        if dividends and divisor:
            yield dividends, *to_holders(index_day, dividends, held), divisor


def _go_ex_dividend(index_day: IndexDay) -> None:
    index, level = index_day.index, index_day.previous.level
    parts = list(dividends_received(index_day))
    index.xd = fsum([total(values) / divisor for _, _, values, divisor in parts])
    if not index.xd:
        return
    if index.xd >= level:
        largest = max(dividends_paid(index_day), key=lambda paid: paid.points)
        raise CalculationError(
            f"The dividends of {index_day.day} are worth more than all of {index.code}. Check the amount and "
            f"currency of the largest, from {largest.row.security}."
        )
    index_day.net_xd = fsum(_net_points(index_day, parts)) if index_day.rules.net_return else index.xd
    if index_day.rules.reinvest == "open":
        index.reinvestment *= level / (level - index.xd)
        index.net_reinvestment *= level / (level - index_day.net_xd)


def _net_points(index_day: IndexDay, paid: Iterable[_Paid]) -> Iterator[float]:
    slots, countries = index_day.market.register.slots, index_day.market.listings.country
    kept: dict[tuple[str, date], float] = {}
    for dividends, places, values, divisor in paid:
        payers, days = column(dividends.rows, "security"), column(dividends.rows, "date")
        for place, value in zip(places.tolist(), values.tolist(), strict=True):
            if (taxed := (countries[slots[payers[place]]], days[place])) not in kept:
                kept[taxed] = _after_tax(index_day, payers[place], *taxed)
            yield value / divisor * kept[taxed]


def _after_tax(index_day: IndexDay, security: str, country: str, day: date) -> float:
    """The fraction of a dividend that is left after withholding tax. A missing rate is an error, never 0."""
    percent = index_day.today.withholding.percent(country, day) if country else None
    if percent is None:
        need = f"the net return of {index_day.index.code} needs for the dividend of {security} on {day}"
        raise CalculationError(
            f"There is no withholding rate for {country}, which {need}. Import a withholding file with a row "
            f"for {country} dated on or before that day (date,country,percent). It may be 0."
            if country
            else f"{security} has no country, and so no withholding rate, which {need}. "
            "Fill in country on its securities row."
        )
    return float(100 - percent) / 100


def close_index(index_day: IndexDay) -> None:
    index = index_day.index
    index.market_value = market_value(index_day, index_day.day)
    if index.divisor:
        index.level = index.market_value / index.divisor
    if index.xd and index.level and index_day.rules.reinvest == "close":
        index.reinvestment *= (index.level + index.xd) / index.level
        index.net_reinvestment *= (index.level + index_day.net_xd) / index.level


def figures(index_day: IndexDay) -> Figures:
    index = index_day.index
    ensure(
        isfinite(index.total_return) and index.level >= 0, "the level is no number", index.code, index_day.day
    )
    return Figures(
        index.code,
        index_day.day,
        index_day.calendar.is_open(index_day.day),
        index.level,
        index.total_return,
        index.divisor,
        index.market_value,
        index.xd,
        len(portfolio(index_day.market, index, index_day.rules).slots),
        index.net_return(index_day.rules),
        index_day.rules.decimals,
    )
