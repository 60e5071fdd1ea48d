"""The companies of an index's universe at one close, with the columns and history that terms read."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from indexledger.rules.bars import Bar
from indexledger.rules.groups import group_of
from ledger.rulebook import IndexRules
from projections.arrays import Days, Floats, Mask, Slots
from projections.index.weighting import weighting_of
from projections.market.rates import Rates
from projections.market.state import Market

if TYPE_CHECKING:
    from indexledger.rules.lookback import Lookback

_NO_MOVE = 1e-14  # a smaller return is only the rounding of an adjustment


def rounded(values: Floats) -> Floats:
    """Values rounded to 12 significant digits, so that the rounding of floats cannot break a tie."""
    return np.array([float(f"{value:.11e}") + 0.0 for value in values.tolist()])  # -0.0 + 0.0 is 0.0


def growth(earlier: Floats, later: Floats) -> Floats:
    """The returns between adjusted closes, as fractions."""
    returns: Floats = later - earlier
    returns /= earlier
    returns[(returns < _NO_MOVE) & (returns > -_NO_MOVE)] = 0
    return returns


class Companies:
    """The companies that have a line at the close of `day`, in order of id.

    A company's *lines* are its securities in the universe that have a price. Its *main line* is the one of
    largest investable value. A column has one value for each company, unless it says that it is by line.
    """

    def __init__(
        self, rules: IndexRules, lookback: "Lookback", market: Market, day: date, universe: Mask
    ) -> None:
        self.rules, self.market, self.day, self._lookback = rules, market, day, lookback
        self.lines = market.register.in_order(
            universe & (market.quotes.first_day > 0) & (market.listings.ended == 0)
        )
        owners = list(map(market.listings.company.__getitem__, self.lines.tolist()))
        self.names = sorted(set(owners))
        self.places = {name: place for place, name in enumerate(self.names)}
        self._owners = np.array(list(map(self.places.__getitem__, owners)), np.intp)

    def total(self, by_line: Floats) -> Floats:
        """Each company's sum over its lines that have a value, or NaN if none has."""
        known, size = ~np.isnan(by_line), len(self.names)
        totals = np.bincount(self._owners[known], by_line[known], size)
        return np.where(np.bincount(self._owners[known], minlength=size), totals, nan)

    @cached_property
    def full_values(self) -> Floats:
        """By line, in the index's currency, with NaN for a line that has no shares on record."""
        quotes, shares = self.market.quotes, self.market.shares.index[self.lines]
        values = quotes.price[self.lines] * np.where(shares, shares, nan)
        return self.converted(values, quotes.currency[self.lines], self.market.rates, self.day)

    @cached_property
    def investable_values(self) -> Floats:
        """By line, like `full_values`."""
        return self.full_values * weighting_of(self.rules).investability(self.market)[self.lines]

    @cached_property
    def main(self) -> Slots:
        """The slot of each company's main line. A tie goes to the lower id."""
        sizes, shared = np.zeros(len(self.lines)), np.bincount(self._owners)[self._owners] > 1
        if shared.any():
            sizes[shared] = rounded(np.nan_to_num(self.investable_values[shared]))
        by_size = (-sizes).argsort(kind="stable")
        main: Slots = self.lines[by_size[np.unique(self._owners[by_size], return_index=True)[1]]]
        return main

    @cached_property
    def first_days(self) -> Days:
        """The day of each company's first close, in any of its lines."""
        days = np.full(len(self.names), self.day.toordinal(), np.int32)
        np.minimum.at(days, self._owners, self.market.quotes.first_day[self.lines])
        return days

    def groups(self, kind: str) -> list[str]:
        """The group of each company's main line, such as its sector, or "" if it has none."""
        return [group_of(self.market, self._lookback, kind, slot, self.day) for slot in self.main.tolist()]

    def converted(self, amounts: Floats, currencies: NDArray[Any], rates: Rates, day: date) -> Floats:
        """Amounts by line, converted to the index's currency. An amount above zero needs a rate."""
        crosses = rates.into(self.rules.currency)[currencies]
        if (unknown := np.isnan(crosses)).any():
            for place in np.flatnonzero(unknown & (amounts > 0))[:1]:
                purpose = f"a measure of {self.market.id(self.lines[place])} for {self.rules.code}"
                rates.require(rates.currencies[currencies[place]], self.rules.currency, day, purpose)
            crosses[unknown] = 0
        converted: Floats = amounts * crosses
        return converted

    def business_days(self, count: int) -> list[date]:
        """The index's last `count` business days, up to the measuring day, oldest first."""
        calendar = self.market.calendars[self.rules.calendar]
        days = [calendar.on_or_before(self.day)]
        while len(days) < count:
            days.append(calendar.before(days[-1]))
        return days[::-1]

    def bars(self, days: Sequence[date]) -> list[Bar]:
        """The bars of some days, without those from before the ledger's first day."""
        return self._lookback.bars(days)

    def adjusted_closes(self, days: Sequence[date]) -> Floats:
        """The main lines' adjusted closes, with a row for each day, and NaN before a line's first close."""
        closes, bars = np.full((len(days), len(self.names)), nan), self.bars(days)
        for row, bar in enumerate(bars, len(days) - len(bars)):
            closes[row] = bar.adjusted[self.main]
        return closes
