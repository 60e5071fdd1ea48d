"""Each security's latest close, carried forward and adjusted for actions until a new one comes."""

from collections.abc import MutableMapping
from datetime import date
from fractions import Fraction
from math import nan

import numpy as np
from attrs import Factory, define, frozen

from ledger.prices import PriceBlock
from projections.arrays import Days, Floats, per_security


@frozen
class Origin:
    """The start of a company that was spun off, or formed by a merger. Such a company is not a new issue."""

    day: date
    price: float  # the value that it was given at that open, as its previous close
    adjustment: float  # its `LatestQuotes.adjustment` at that moment
    merged: bool


@define(eq=False)
class LatestQuotes:
    """Each security's current price, by slot: its latest close, adjusted for any actions since."""

    price: Floats = per_security("float64", nan)  # NaN until the security's first price
    currency: Days = per_security("int32", 0)  # an index into `Rates.currencies`
    first_day: Days = per_security("int32", 0)
    # The day of its latest close; a price set by an action does not count.
    last_day: Days = per_security("int32", 0)
    # The product of all price adjustment factors so far. Adjusted price = old price * adjustment now /
    # adjustment then.
    adjustment: Floats = per_security("float64", 1.0)
    # The part of `adjustment` due to changes of currency.
    redenomination: Floats = per_security("float64", 1.0)
    origins: MutableMapping[int, Origin] = Factory(dict)
    unclosed: list[int] = Factory(list)  # merged companies with listed shares and no close of their own yet
    cash: list[int] = Factory(list)  # the securities whose price is always 1
    # The date and ratio of each split or bonus issue, for adjusting past volumes.
    splits: MutableMapping[int, tuple[tuple[date, float], ...]] = Factory(dict)

    def has_price(self, slot: int) -> bool:
        return self.first_day.item(slot) != 0

    def is_formed(self, slot: int, day: date) -> bool:
        """Whether a merger formed this security at that day's open."""
        origin = self.origins.get(slot)
        return origin is not None and origin.merged and origin.day == day

    def adjust(self, slot: int, previous: Fraction, adjusted: Fraction) -> None:
        self.price[slot] = float(adjusted)
        self.adjustment[slot] *= float(adjusted / previous)

    def note_split(self, slot: int, day: date, ratio: float) -> None:
        self.splits[slot] = (*self.splits.get(slot, ()), (day, ratio))

    def begin(self, slot: int, price: float, day: date, *, merged: bool = False) -> None:
        self.price[slot] = price
        self.first_day[slot] = self.first_day[slot] or day.toordinal()
        self.origins[slot] = Origin(day, price, float(self.adjustment[slot]), merged)

    def list_cash(self, slot: int, day: date) -> None:
        """Price a new cash security at once, so that a basket can hold it from this very open."""
        self.cash = sorted([*self.cash, slot])
        self.price[slot], self.first_day[slot] = 1, day.toordinal()

    def close_cash(self, day: date) -> None:
        """Give cash the day's close, so that its price never counts as missing or carried forward."""
        if self.cash:
            self.price[self.cash], self.last_day[self.cash] = 1, day.toordinal()

    def close(self, block: PriceBlock, day: date, frozen: list[int]) -> None:
        """Apply a block's closing prices, except to the slots in `frozen`."""
        slots = block.numbers.astype("intp")
        if frozen:
            kept = self.price[frozen], self.first_day[frozen], self.last_day[frozen]
        self.price[slots], self.last_day[slots] = block.closes, block.day.toordinal()
        if np.count_nonzero(self.first_day) < len(self.first_day):
            self.first_day[(self.first_day == 0) & (self.last_day != 0)] = day.toordinal()
        if frozen:
            self.price[frozen], self.first_day[frozen], self.last_day[frozen] = kept
        if self.unclosed:
            self.unclosed = [slot for slot in self.unclosed if slot in frozen or slot not in slots]
