"""What a derived index may read at a close, besides its sources' figures."""

from collections.abc import Mapping
from datetime import date
from math import isnan, nan

import numpy as np

from ledger.currencies import cross_rate, major
from ledger.days import WEEKDAYS, month_end
from ledger.derivations.base import Source
from projections.index import levels
from projections.index.day import ReplayDay
from projections.sums import total


class DayQuotes:
    """The engine's `Quotes` for one close. Each answer is kept, for other indices and for the checks."""

    def __init__(self, today: ReplayDay) -> None:
        self.day, self._today, self._market = today.date, today, today.market
        self.rates: dict[str, float | None] = {}
        self.spots: dict[tuple[str, str], float | None] = {}
        self.forwards: dict[tuple[str, str], float | None] = {}
        self.weighed: dict[str, Mapping[str, float]] = {}  # by index

    def rate(self, benchmark: str) -> float | None:
        latest = self._market.outside.benchmarks.get(benchmark)
        self.rates[benchmark] = None if latest is None else latest.value
        return self.rates[benchmark]

    def spot(self, currency: str, per: str) -> float | None:
        if (currency, per) not in self.spots:
            per_usd = self._market.rates.per_usd
            self.spots[currency, per] = _known(
                cross_rate(per, currency, lambda each: per_usd.get(each, nan), 1.0)
            )
        return self.spots[currency, per]

    def forward(self, currency: str, per: str) -> float | None:
        if (currency, per) not in self.forwards:
            self.forwards[currency, per] = _known(cross_rate(per, currency, self._forward_per_usd, 1.0))
        return self.forwards[currency, per]

    def currency(self, source: Source) -> str:
        return self._today.rulebooks.source_currency(source)

    def weights(self, source: Source) -> Mapping[str, float]:
        if (index_day := self._today.index_days.get(source.of)) is None:
            return {major(self.currency(source)): 1.0}
        if source.of not in self.weighed:
            market, index, rules = self._market, index_day.index, index_day.rules
            values, held = levels.member_values(market, index, rules), levels.portfolio(market, index, rules)
            worth: dict[str, float] = {}
            for currency, value in sorted(
                zip(market.rates.currencies, np.bincount(held.currencies, values).tolist(), strict=False)
            ):
                if value:
                    worth[major(currency)] = worth.get(major(currency), 0.0) + value
            whole = total(values)
            self.weighed[source.of] = {currency: value / whole for currency, value in worth.items()}
        return self.weighed[source.of]

    def month_end(self, source: Source) -> date:
        index_day = self._today.index_days.get(source.of)
        return (index_day.calendar if index_day else WEEKDAYS).on_or_before(month_end(self.day))

    def _forward_per_usd(self, currency: str) -> float:
        return self._market.outside.forward(currency, self.day, self._market.rates.per_usd) or nan


def _known(number: float) -> float | None:
    return None if isnan(number) else number
