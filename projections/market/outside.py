"""The latest rows of what derived indices read from outside: benchmarks, interest rates and forwards."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from attrs import Factory, define

from ledger.columns import cells
from ledger.currencies import USD
from ledger.days import WEEKDAYS
from ledger.facts import Benchmark, Forward, Rate


class Latest(NamedTuple):
    """The latest row of one benchmark or forward."""

    day: date
    value: float
    spot: float | None = None  # for a forward: the spot rate of its date, if there was one


@define(eq=False)
class Outside:
    """The latest benchmarks by name, and the latest forwards by currency."""

    benchmarks: dict[str, Latest] = Factory(dict)
    levels: dict[str, Latest] = Factory(dict)  # the same without weekends' rows, which are no index's days
    forwards: dict[str, Latest] = Factory(dict)

    def take_benchmarks(self, rows: Sequence[Benchmark]) -> None:
        for day, name, value in cells(rows, "date", "benchmark", "value"):
            self.benchmarks[name] = Latest(day, value)
            if WEEKDAYS.is_open(day):
                self.levels[name] = self.benchmarks[name]

    def take_forwards(
        self, rows: Sequence[Forward], per_usd: dict[str, float], rates: Sequence[Rate]
    ) -> None:
        """`per_usd` has the spot rates from before this weekday's `rates`, which may include a weekend's."""
        spots: dict[date, dict[str, float]] = {}
        for day, currency, forward in cells(rows, "date", "currency", "per_usd"):
            if day not in spots:
                dated = cells(rates, "date", "currency", "per_usd")
                spots[day] = per_usd | {name: spot for when, name, spot in dated if when <= day}
            self.forwards[currency] = Latest(day, forward, spots[day].get(currency))

    def forward(self, currency: str, day: date, per_usd: dict[str, float]) -> float | None:
        """A forward per US dollar. With no row for `day`, the last row's premium is added to today's spot."""
        if currency == USD:
            return 1.0
        if (last := self.forwards.get(currency)) is None:
            return None
        if last.day == day:
            return last.value
        return None if last.spot is None else per_usd[currency] + (last.value - last.spot)
