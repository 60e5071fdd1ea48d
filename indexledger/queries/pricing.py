"""How an index was priced on a day that has just closed: what moved it, and which prices were carried."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from indexledger.records.journal import ClosingLevel
from projections.arrays import Floats, Slots
from projections.index.day import IndexDay
from projections.index.levels import member_values, portfolio

_NAMED = 5
_CONTRIBUTORS = 3


def first_few(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")


class Pricing:
    def __init__(self, index_day: IndexDay) -> None:
        self.index_day, market = index_day, index_day.market
        self.slots = portfolio(market, index_day.index, index_day.rules).slots
        self.unpriced: Slots = self.slots[market.quotes.last_day[self.slots] != index_day.day.toordinal()]

    @cached_property
    def missing(self) -> list[int]:
        """The members that should have had a close: they are trading, and their market was open."""
        market, day = self.index_day.market, self.index_day.day
        return [
            slot
            for slot in self.unpriced.tolist()
            if market.calendar(slot).is_open(day)
            and not (market.suspensions.is_suspended(slot) or market.listings.ended[slot])
        ]

    @cached_property
    def values(self) -> Floats:
        return member_values(self.index_day.market, self.index_day.index, self.index_day.rules)

    @cached_property
    def growth(self) -> Floats:
        """Each member's close over its previous one as adjusted, with any move at the weekend."""
        opening = self.index_day.today.opening
        growth: Floats = self.index_day.market.quotes.price / opening.previous_closes
        for moves in opening.weekend_moves:
            growth[moves.movers] *= moves.after / moves.before
        return (
            np.nan_to_num(growth[self.slots], nan=1.0)
            if self.index_day.previous.divisor
            else np.ones(len(self.slots))
        )

    @property
    def change_percent(self) -> float | None:
        """Since the weekday before. None on the base date."""
        previous = self.index_day.previous
        return (
            100 * (self.index_day.index.level / previous.level - 1)
            if previous.divisor and previous.level
            else None
        )

    def share(self, slots: Slots | Sequence[int]) -> float:
        """Of the index's value."""
        whole = self.index_day.index.market_value
        return float(self.values[np.isin(self.slots, slots)].sum()) / whole if whole else 0.0

    def priced_share(self) -> float:
        """Of the value of the members that have a close or should have."""
        priced, missing = 1 - self.share(self.unpriced), self.share(self.missing)
        return max(priced, 0.0) / (priced + missing) if missing else 1.0

    def names(self, slots: Sequence[int]) -> str:
        return first_few([self.index_day.market.id(slot) for slot in slots])

    def summary(self, status: str) -> ClosingLevel:
        index, market = self.index_day.index, self.index_day.market
        points = self.values * (1 - 1 / self.growth) / (index.divisor or 1)
        largest = np.argsort(-np.abs(points), kind="stable")[:_CONTRIBUTORS].tolist()
        contributors = [
            f"{market.id(self.slots.item(place))} {points[place]:+,.2f}"
            for place in largest
            if round(points[place], 2)
        ]
        return ClosingLevel(
            self.index_day.day,
            index.code,
            index.level,
            self.change_percent,
            len(self.unpriced),
            ", ".join(contributors),
            status,
        )
