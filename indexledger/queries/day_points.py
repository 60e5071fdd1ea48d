"""The index points that each security adds on one weekday, as arrays. `explain` and `attribute` share them.

Let `u` be the units held after the open, `D` the new divisor, `p` a price and `r` an exchange rate. 0 marks
the previous close, and 1 marks today's. A member's price adds `(p1 - p0) × r0 × u / D` points, and its
currency adds `p1 × (r1 - r0) × u / D`.

A gain from an exit price, or from trading at the weekend, adds `gain / old divisor` points.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledger.columns import column
from projections.arrays import Floats, Slots
from projections.index.day import IndexDay
from projections.index.levels import dividends_received, exit_gain, portfolio, to_holders
from projections.index.state import Cause
from projections.market.entitlements import WeekendMoves


class Points(NamedTuple):
    """Index points for some securities, as parallel arrays. A security may appear more than once."""

    slots: Slots
    points: Floats


class OpeningHoldings:
    """An index's members, prices and rates as they were at the open, kept for comparing with the close.

    Create it after the open, and call its methods after the close. Arrays are in the portfolio's order.
    """

    def __init__(self, index_day: IndexDay) -> None:
        self.index_day, market = index_day, index_day.market
        self.held = held = portfolio(market, index_day.index, index_day.rules)
        self.rates = market.rates.into(index_day.rules.currency)  # by currency, and not by member
        self.prices = market.quotes.price[held.slots]
        last = {move.slot: move for move in index_day.moves}
        self.entries = {slot: last[slot] for slot in index_day.entry_prices()}
        for slot, move in self.entries.items():
            self.prices[held.places[slot]] = move.price

    @property
    def closing_rates(self) -> Floats:
        return self.index_day.market.rates.into(self.index_day.rules.currency)

    def closes(self) -> Floats:
        closes = self.index_day.market.quotes.price[self.held.slots]
        for slot, move in self.entries.items():
            if move.cause is Cause.WRITE_OFF:
                closes[self.held.places[slot]] = 0
        return closes

    def opening_points(self) -> Floats:
        """Each member's part of the level at the open."""
        return self._points(self.prices, self.rates)

    def closing_points(self) -> Floats:
        """Each member's part of the level at the close."""
        return self._points(self.closes(), self.closing_rates)

    def price_points(self) -> Floats:
        return self._points(self.closes() - self.prices, self.rates)

    def currency_points(self) -> Floats:
        return self._points(self.closes(), self.closing_rates - self.rates)

    def _points(self, prices: Floats, rates: Floats) -> Floats:
        return prices * rates[self.held.currencies] * self.held.units / self.index_day.index.divisor


def weekend_points(index_day: IndexDay) -> Iterator[tuple[WeekendMoves, Slots, Floats]]:
    """Each weekend day's moves, the positions of those that Friday's members earned, and their points."""
    previous = index_day.previous
    for moves in index_day.today.opening.weekend_moves if previous.divisor else ():
        places, gains = to_holders(index_day, moves, index_day.today.previous_book)
        yield moves, places, gains / previous.divisor


def overnight_points(index_day: IndexDay) -> Iterator[Points]:
    """The points that a weekend's closes and exit prices add before the open. Call this before the close."""
    for moves, places, points in weekend_points(index_day):
        yield Points(moves.movers[places], points)
    if index_day.moves and (divisor := index_day.previous.divisor):
        gains = np.array([exit_gain(index_day, move) for move in index_day.moves])
        yield Points(np.array([move.slot for move in index_day.moves], np.intp), gains / divisor)


def dividend_points(index_day: IndexDay) -> Iterator[Points]:
    """The day's XD, by the security that pays. Call this before the close."""
    for dividends, places, values, divisor in dividends_received(index_day):
        payers = index_day.market.register.slots_of(column(dividends.rows, "security"))
        yield Points(np.array(payers, np.intp)[places], values / divisor)
