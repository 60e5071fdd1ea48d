"""Market value, divisor, XD, level, and total and net return (EO 8.2.1)."""

from collections.abc import Iterator
from datetime import date
from math import fsum, inf, isclose, isfinite, isnan
from typing import NamedTuple

import numpy as np

from ledger.columns import column
from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import Dividend
from ledger.rulebook import IndexRules
from projections.arrays import Floats, Slots
from projections.figures import Figures
from projections.index.book import Book, Held
from projections.index.day import IndexDay, Move, PreviousClose, ReplayDay
from projections.index.state import Index, Portfolio
from projections.index.weighting import weighting_of
from projections.invariants import ensure
from projections.market.entitlements import Dividends, Payments
from projections.market.state import Market
from projections.sums import total, totals


def portfolio(market: Market, index: Index, rules: IndexRules) -> Portfolio:
    if index.portfolio is None:
        slots = market.register.in_order(index.since > 0)
        places = np.full(len(index.since), -1, np.int32)
        places[slots] = np.arange(len(slots), dtype=np.int32)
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


def update_portfolio(index_day: IndexDay) -> Portfolio:
    """Bring an index's portfolio up to date with this open. Only the members that changed are looked at."""
    market, index, held = index_day.market, index_day.index, index_day.previous.portfolio
    if index_day.moves or index_day.is_amended or index_day.today.opening.has_new_currencies:
        index.portfolio = None
        return portfolio(market, index, index_day.rules)
    slots, units = np.array([*index_day.touched, *index_day.former_factors], np.intp), held.units.copy()
    units[held.places[slots]] = _units(market, index, index_day.rules, slots)
    index.portfolio = Portfolio(held.slots, held.currencies, units, held.places)
    return index.portfolio


def previous_close(market: Market, index: Index, rules: IndexRules) -> PreviousClose:
    """Capture an index's figures at the previous close. Call this before the market opens."""
    held = index.portfolio or portfolio(market, index, rules)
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


def to_holders(index_day: IndexDay, payments: Payments, book: Book) -> tuple[Slots, Floats]:
    """The positions in `payments` of the payments that an index in a book receives, and the value of each.

    Values are in the index's currency, at the previous close's rates.
    """
    market, row = index_day.market, book.rows[index_day.index.code]
    held, received = _receipts(index_day.today, payments, book, market)
    span = slice(*held.starts[row : row + 2])
    places, values = held.places[span], received[span]
    if np.count_nonzero(values > 0) == len(values):
        return places, values
    has_units = book.units[held.positions[span]] != 0
    places, values = places[has_units], values[has_units]
    for place in places[np.isnan(values)].tolist():
        what = "dividend" if isinstance(payments, Dividends) else "weekend's move"
        purpose = f"the {what} of {market.id(payments.slots[place])} on {index_day.day}"
        currency = market.rates.currencies[payments.currencies[place]]
        market.rates.require(currency, index_day.rules.currency, WEEKDAYS.before(index_day.day), purpose)
    return places, values


def _receipts(today: ReplayDay, payments: Payments, book: Book, market: Market) -> tuple[Held, Floats]:
    return today.remembered((payments, book), lambda: book.receipts(payments, market))


def _received(today: ReplayDay, payments: Payments | None, book: Book) -> list[float]:
    """By row, the value of all the payments that an index receives. It is NaN if a rate is missing."""
    if not (payments and book.rows):
        return [0.0] * len(book.rows)
    held, values = _receipts(today, payments, book, today.market)
    return totals(np.where(book.units[held.positions], values, 0), held.starts)


def weekend_gain(index_day: IndexDay) -> float:
    """What Friday's members gained from prices that moved over the weekend, in the index's currency."""
    moves, book = index_day.today.opening.weekend_moves, index_day.today.previous_book
    return fsum(total(to_holders(index_day, each, book)[1]) for each in moves) if moves else 0.0


def open_indices(today: ReplayDay) -> None:
    """Set each index's divisor for this open, and then its XD. If nothing changed, a divisor stays."""
    opening, book, values = today.opening, today.book, None
    early = _received(today, opening.weekend_dividends, today.previous_book)
    paid = _received(today, opening.dividends, book)
    for row, index_day in enumerate(today.index_days.values()):
        index = index_day.index
        resets = index.portfolio is not index_day.previous.portfolio or (
            not index.divisor and index.market_value
        )
        try:
            if resets or opening.weekend_moves:
                values = book.values(today.market) if values is None else values
                index.market_value = _opening_value(index_day, total(values[book.span(index.code)]))
            if resets:
                _reset_divisor(index_day)
            index.xd = 0.0
            if early[row] or paid[row]:
                _go_ex_dividend(index_day, early[row], paid[row])
        except CalculationError as error:
            error.blame(index.code, today.date)
            raise
        if not index_day.rules.net_return:
            # Keep the two equal, so that a net return added by an amendment starts from the total return.
            index.net_reinvestment = index.reinvestment


def _opening_value(index_day: IndexDay, in_the_book: float) -> float:
    """An index's value in the book will do, unless a member has a price of its own or a rate is missing."""
    stated = index_day.entry_prices() if index_day.moves else None
    if isfinite(in_the_book) and not (stated or index_day.index.written_off):
        return in_the_book
    return market_value(index_day, WEEKDAYS.before(index_day.day), stated)


def value_before(index_day: IndexDay) -> float:
    """The market value that the divisor must preserve: the previous close's, plus weekend and exit gains."""
    closed = index_day.previous.market_value
    if not (index_day.moves or index_day.today.opening.weekend_moves):
        return closed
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
    before, after = value_before(index_day), index.market_value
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


def dividends_received(index_day: IndexDay) -> list[_Paid]:
    """Today's dividends with their values to the index, and the divisor that turns the values into points.

    A weekend's dividends go to Friday's members at Friday's divisor, as does the fall in their prices.
    """
    today, received = index_day.today, list[_Paid]()
    if (early := today.opening.weekend_dividends) and (divisor := index_day.previous.divisor):
        received.append((early, *to_holders(index_day, early, today.previous_book), divisor))
    if (dividends := today.opening.dividends) and (divisor := index_day.index.divisor):
        received.append((dividends, *to_holders(index_day, dividends, today.book), divisor))
    return received


def _go_ex_dividend(index_day: IndexDay, early: float, paid: float) -> None:
    """`early` is the value of the weekend's dividends, and `paid` is that of today's."""
    index, level, former = index_day.index, index_day.previous.level, index_day.previous.divisor
    index.xd = (early / former if former else 0.0) + (paid / index.divisor if index.divisor else 0.0)
    if isnan(index.xd):
        dividends_received(index_day)  # raises the error that names the missing rate
    if not index.xd:
        return
    if index.xd >= level:
        largest = max(dividends_paid(index_day), key=lambda paid: paid.points)
        raise CalculationError(
            f"The dividends of {index_day.day} are worth more than all of {index.code}. Check the amount and "
            f"currency of the largest, from {largest.row.security}."
        )
    index_day.net_xd = fsum(_net_points(index_day)) if index_day.rules.net_return else index.xd
    if index_day.rules.reinvest == "open":
        index.reinvestment *= level / (level - index.xd)
        index.net_reinvestment *= level / (level - index_day.net_xd)


def _net_points(index_day: IndexDay) -> Iterator[float]:
    slots, countries = index_day.market.register.slots, index_day.market.listings.country
    kept: dict[tuple[str, date], float] = {}
    for dividends, places, values, divisor in dividends_received(index_day):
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


def close_indices(today: ReplayDay) -> None:
    """Value every index at the close, and set its level."""
    today.closing_values = today.book.values(today.market)
    values = totals(today.closing_values, today.book.starts)
    for index_day, value in zip(today.index_days.values(), values, strict=True):
        index = index_day.index
        try:
            is_plain = isfinite(value) and not index.written_off
            index.market_value = value if is_plain else market_value(index_day, today.date)
        except CalculationError as error:
            error.blame(index.code, today.date)
            raise
        if index.divisor:
            index.level = index.market_value / index.divisor
        if index.xd and index.level and index_day.rules.reinvest == "close":
            index.reinvestment *= (index.level + index.xd) / index.level
            index.net_reinvestment *= (index.level + index_day.net_xd) / index.level


def figures(index_day: IndexDay) -> Figures:
    index, rules, day = index_day.index, index_day.rules, index_day.day
    total_return, held = index.total_return, index.portfolio or portfolio(index_day.market, index, rules)
    ensure(0 <= total_return < inf, "the level is no number", index.code, day)
    return Figures(
        index.code,
        day,
        index_day.calendar.is_open(day),
        index.level,
        total_return,
        index.divisor,
        index.market_value,
        index.xd,
        len(held.slots),
        index.net_return(rules),
        rules.decimals,
    )
