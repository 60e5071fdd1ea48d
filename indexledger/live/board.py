"""One day's prices and rates, and the levels that follow from them."""

from datetime import datetime, time
from math import inf
from zoneinfo import ZoneInfo

import numpy as np
from attrs import define

from indexledger.live.opening import OpeningIndex, OpeningState
from indexledger.live.quotes import Ticks
from ledger.currencies import USD
from ledger.days import ONE_DAY
from ledger.facts import Rate
from projections.arrays import Mask, Slots
from projections.sums import total


@define(eq=False)
class BoardEntry:
    """One index's live level, with its state at the open."""

    opening: OpeningIndex
    level: float
    firm_percent: float = 0.0
    due: bool = True  # a price or a rate has changed since it was calculated

    def is_open(self, now: datetime) -> bool:
        return self.opening.business_day and self.opening.opens <= now < self.opening.closes


class Board:
    """The live levels of the indices of one time zone, which all start a new day together."""

    def __init__(self, opening: OpeningState, zone: ZoneInfo) -> None:
        self.opening = opening
        self.lines = {code: BoardEntry(index, index.level) for code, index in opening.indices.items()}
        self._first = datetime.combine(opening.day, time.min, zone).timestamp()
        self._last = datetime.combine(opening.day + ONE_DAY, time.min, zone).timestamp()
        self._prices, self._rates = opening.prices.copy(), opening.rates.copy()
        self._times = np.full(len(self._prices), -inf)
        self._firm = np.zeros(len(self._prices), bool)
        self._quoted_rates: dict[str, tuple[float, float]] = {}  # time and rate
        self._members = np.zeros((len(self.lines), len(self._prices)), bool)
        for row, line in zip(self._members, self.lines.values(), strict=True):
            row[line.opening.portfolio.slots] = True

    def take(self, ticks: Ticks, now: datetime) -> tuple[Mask, list[bool]]:
        """Apply a batch of quotes and rates. Return flags for the quotes and for the rates that were used."""
        taken = self._take_prices(ticks)
        rates_taken = [self._take_rate(*rate) for rate in ticks.rates]
        currencies = {currency for (_, currency, _), was in zip(ticks.rates, rates_taken, strict=True) if was}
        touched = np.logical_or.reduce(self._members[:, ticks.slots[taken]], axis=1).tolist()
        for line, has_member in zip(self.lines.values(), touched, strict=True):
            if now < line.opening.closes and (
                has_member or not currencies.isdisjoint(line.opening.currencies)
            ):
                line.due = True
        return taken, rates_taken

    def inherit(self, former: "Board", now: datetime) -> None:
        """Copy the quotes of the same day's earlier board, after a change to the ledger or the clock."""
        slots: Slots = np.flatnonzero(former._firm)
        times = np.minimum(former._times[slots], now.timestamp())  # or the next quotes would look stale
        self._take_prices(Ticks(slots, former._prices[slots], times, []))
        for currency, (seconds, per_usd) in former._quoted_rates.items():
            self._take_rate(min(seconds, now.timestamp()), currency, per_usd)
        for code, line in self.lines.items():
            # After its hours an index keeps its last level, though other markets' quotes go on coming.
            if now >= line.opening.closes and (ended := former.lines.get(code)):
                line.level, line.firm_percent, line.due = ended.level, ended.firm_percent, False

    @property
    def has_quotes(self) -> bool:
        return bool(self._quoted_rates or self._firm.any())

    def is_full(self, line: BoardEntry) -> bool:
        """Whether each price and rate that can move the index has been quoted."""
        portfolio, currencies = line.opening.portfolio, line.opening.currencies
        fixed = self.opening.suspended | self.opening.cash
        settled = (self._firm | fixed)[portfolio.slots] | (portfolio.units == 0)
        return bool(settled.all()) and (len(currencies) == 1 or currencies <= {USD, *self._quoted_rates})

    def calculate(self, now: datetime) -> list[str]:
        """Recalculate the indices that quotes have affected and whose hours have begun.

        Return their codes.
        """
        due = [
            code
            for code, line in self.lines.items()
            if line.due and line.opening.business_day and now >= line.opening.opens
        ]
        for code in due:
            self._calculate(self.lines[code])
        return due

    def _calculate(self, line: BoardEntry) -> None:
        # Multiply and add in the same order as the close does, so that closing prices give an identical
        # level.
        portfolio, rates = line.opening.portfolio, self._rates.into(line.opening.rules.currency)
        values = self._prices[portfolio.slots] * rates[portfolio.currencies] * portfolio.units
        value = total(values)
        if line.opening.divisor and value:
            line.level = value / line.opening.divisor
            firm = total(values * (self._firm | self.opening.cash)[portfolio.slots])
            line.firm_percent = round(100 * firm / value, 10)  # so that three quarters is not 74.999...
        line.due = False

    def _take_prices(self, ticks: Ticks) -> Mask:
        slots, times = ticks.slots, ticks.times
        taken: Mask = (
            (times >= self._first)
            & (times < self._last)
            & (times >= self._times[slots])
            & ~self.opening.suspended[slots]
        )
        # Keep only each security's last quote, since numpy does not say which of two assignments wins.
        backwards = np.flatnonzero(taken)[::-1]
        quoted, first = np.unique(slots[backwards], return_index=True)
        latest = backwards[first]
        self._prices[quoted], self._times[quoted], self._firm[quoted] = (
            ticks.prices[latest],
            times[latest],
            True,
        )
        return taken

    def _take_rate(self, seconds: float, currency: str, per_usd: float) -> bool:
        if not self._quoted_rates.get(currency, (self._first,))[0] <= seconds < self._last:
            return False
        self._quoted_rates[currency] = seconds, per_usd
        self._rates.update([Rate(self.opening.day, currency, per_usd)])
        return True
