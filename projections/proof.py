"""Where the engine and the fund meet: the fund is given an index's units, and their returns are compared."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from datetime import date
from math import inf, isclose, isnan
from typing import NamedTuple

import numpy as np
from attrs import evolve

from projections.fund.overnight import Overnight
from projections.fund.state import Fund
from projections.fund.trading import FundDay, ShareValues, StatedPrices, Trade, Units, stated_prices, turnover
from projections.index import levels
from projections.index.day import IndexDay, ReplayDay

TOLERANCE = 1e-9

_NOTHING = Units(np.empty(0, np.intp), np.empty(0))
_AT_THE_MARKS = StatedPrices({}, {})


class Comparison(NamedTuple):
    """One index's day. Each figure is a value at the close, over the value at the close before."""

    code: str
    day: date
    total_return: float
    fund: float
    expected: float  # the total return that the fund's figures imply

    @property
    def agrees(self) -> bool:
        return isclose(self.total_return, self.expected, rel_tol=TOLERANCE, abs_tol=TOLERANCE / 1000)


class Proof:
    """Made once the indices have opened, which takes the fund through the day. Ask it after their close."""

    def __init__(self, fund: Fund, today: ReplayDay) -> None:
        self._today, self._index_days = today, dict(today.index_days)
        issued = {slot: ending.shares for slot, ending in today.opening.endings.items()}
        self._night = Overnight(fund, today.events, today.market.register.slots, issued)
        self._values: dict[str, ShareValues] = {}
        self._stated: dict[str, StatedPrices] = {}
        for code, index_day in self._index_days.items():
            if index_day.moves:
                trades = (
                    Trade(
                        move.slot,
                        move.joined,
                        move.source,
                        move.price is not None if move.joined else move.suspended,
                    )
                    for move in index_day.moves
                )
                self._stated[code] = stated_prices(fund, self._night, code, trades)
        # Only to name a culprit. The fund never sees them.
        self._engine_prices, self._engine_rates = today.market.quotes.price.copy(), today.market.rates.copy()

    def comparison(self, code: str) -> Comparison | None:
        """None on an index's base date, and once it has lost all its value."""
        index_day = self._index_days.get(code)
        if index_day is None or not index_day.previous.total_return:
            return None
        growth = index_day.index.total_return / index_day.previous.total_return
        return Comparison(code, index_day.day, growth, *self._fund_day(index_day).growth())

    def disagreements(self) -> Iterator[Comparison]:
        return (each for code in self._index_days if (each := self.comparison(code)) and not each.agrees)

    def turnover(self, code: str) -> float:
        index_day = self._index_days[code]
        return turnover(self._fund_day(index_day), self._night, self._values[index_day.rules.currency])

    def culprit(self, code: str) -> str | None:
        """The security on whose profit the two differ most. None if the fault is in none, as in a divisor."""
        index_day = self._index_days[code]
        fund, engine = self._fund_day(index_day).profits(), self._engine_profits(index_day)
        gaps = {slot: abs(fund.get(slot, 0.0) - engine[slot]) for slot in {*fund, *engine}}
        slot = max(sorted(gaps), key=lambda slot: inf if isnan(gaps[slot]) else gaps[slot], default=None)
        if slot is None or gaps[slot] <= index_day.previous.market_value * TOLERANCE / 1000:
            return None
        return index_day.market.id(slot)

    def _fund_day(self, index_day: IndexDay) -> FundDay:
        currency, previous = index_day.rules.currency, index_day.previous
        if currency not in self._values:
            self._values[currency] = ShareValues(self._night, currency)
        now = levels.portfolio(index_day.market, index_day.index, index_day.rules)
        # An index with no divisor is out of the market, whatever its members.
        held = Units(previous.portfolio.slots, previous.portfolio.units) if previous.divisor else _NOTHING
        bought = held if now is previous.portfolio else Units(now.slots, now.units)
        return FundDay.of(
            self._values[currency], held, bought, self._stated.get(index_day.index.code, _AT_THE_MARKS)
        )

    def _engine_profits(self, index_day: IndexDay) -> dict[int, float]:
        market, index, rules = index_day.market, index_day.index, index_day.rules
        now, profits = levels.portfolio(market, index, rules), defaultdict[int, float](float)
        profits.update(
            zip(now.slots.tolist(), levels.member_values(market, index, rules).tolist(), strict=True)
        )
        market = copy(market)
        market.quotes, market.rates = evolve(market.quotes, price=self._engine_prices), self._engine_rates
        at_open, opening, held = (
            evolve(index_day, market=market),
            self._today.opening,
            index_day.previous.portfolio,
        )
        parts = [(now.slots, -levels.member_values(market, index, rules, at_open.entry_prices()))]
        paid = [(opening.dividends, now), (opening.weekend_dividends, held)]
        for payments, holders in [*paid, *((moves, held) for moves in opening.weekend_moves)]:
            if payments:
                places, values = levels.to_holders(at_open, payments, holders)
                parts.append((payments.slots[places], values))
        for slots, values in parts:
            for slot, value in zip(slots.tolist(), values.tolist(), strict=True):
                profits[slot] += value
        for move in index_day.moves:
            profits[move.slot] += levels.exit_gain(at_open, move)
        return profits
