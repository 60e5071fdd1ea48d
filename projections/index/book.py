"""The *book*: the members of all the running indices, in one set of arrays.

A day's values and dividends are worked out on the book, for every index at once. Only an index whose members
or rules may have changed needs a step of its own.
"""

from collections.abc import Mapping
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from projections.arrays import Floats, Slots
from projections.index.state import Portfolio
from projections.market.entitlements import Payments
from projections.market.state import Market

_NO_SLOTS = np.empty(0, np.intp)


class Held(NamedTuple):
    """Where the book holds some securities. It has an item for each holding, grouped by index."""

    positions: Slots  # in the book's arrays
    places: Slots  # among the securities that were asked about
    starts: list[int]  # by row, where an index's items start; the last is where they all end


class Book:
    """Some indices' portfolios, laid end to end. A book is never changed: `after` makes the next one.

    An index's *row* is its place among them. `currencies` has the currency of each index, by code.
    """

    rows: dict[str, int]
    starts: list[int]  # as in `Held`
    _offsets: Slots  # the same, as an array
    slots: Slots
    units: Floats
    _targets: list[str]  # the indices' currencies, each once
    _crosses: Slots  # each member's place in the table that `_rates` makes, by its currency and its index's

    def __init__(
        self, portfolios: Mapping[str, Portfolio], currencies: Mapping[str, str], like: "Book | None" = None
    ) -> None:
        """`like` is a book with the same members, whose arrays can be shared."""
        self.portfolios, self._currencies = portfolios, currencies
        self.units = np.concatenate([np.empty(0), *(each.units for each in portfolios.values())])
        if like:
            self.rows, self.starts, self.slots = like.rows, like.starts, like.slots
            self._offsets, self._targets, self._crosses = like._offsets, like._targets, like._crosses
            return
        sizes = [len(each.slots) for each in portfolios.values()]
        self.rows = dict(zip(portfolios, count()))
        self.starts = list(accumulate(sizes, initial=0))
        self._offsets = np.array(self.starts)
        self.slots = np.concatenate([_NO_SLOTS, *(each.slots for each in portfolios.values())])
        self._targets = sorted({currencies[code] for code in portfolios})
        self._crosses = np.concatenate([_NO_SLOTS, *(each.currencies for each in portfolios.values())])
        if len(self._targets) > 1:
            self._crosses *= len(self._targets)
            self._crosses += np.repeat([self._targets.index(currencies[code]) for code in portfolios], sizes)

    def after(self, portfolios: Mapping[str, Portfolio]) -> "Book":
        """The book of these portfolios, which shares with this one whatever has not changed."""
        if portfolios == self.portfolios:
            return self
        has_same_members = portfolios.keys() == self.portfolios.keys() and all(
            each.slots is self.portfolios[code].slots for code, each in portfolios.items()
        )
        return Book(portfolios, self._currencies, self if has_same_members else None)

    def values(self, market: Market) -> Floats:
        """Each member's market value in its index's currency, at the market's present prices and rates."""
        values = market.quotes.price.take(self.slots)
        values *= self._rates(market).take(self._crosses)
        values *= self.units
        return values

    def span(self, code: str) -> slice:
        """An index's part of the arrays."""
        return slice(*self.starts[self.rows[code] : self.rows[code] + 2])

    def holders(self, slots: Slots) -> Held:
        """Where each index holds these securities, in their order. A security may be given more than once."""
        table = np.array([each.places.take(slots) for each in self.portfolios.values()], np.int32, ndmin=2)
        rows, places = (table >= 0).nonzero()
        positions = table[rows, places] + self._offsets.take(rows)
        return Held(positions, places, rows.searchsorted(np.arange(len(self.starts))).tolist())

    def receipts(self, payments: Payments, market: Market) -> tuple[Held, Floats]:
        """The payments that each index receives, and their values in its currency, at the present rates.

        A value is NaN if a rate is missing.
        """
        held = positions, places, _ = self.holders(payments.slots)
        crosses, targets = payments.currencies[places], len(self._targets)
        if targets > 1:
            crosses = crosses * targets + self._crosses[positions] % targets
        return held, payments.amounts[places] * self._rates(market)[crosses] * self.units[positions]

    def _rates(self, market: Market) -> Floats:
        """Every cross rate in one row: from currency `c` into target `t` is at `c * len(targets) + t`.

        A flat table needs one lookup for each member, which is faster than a row and a column.
        """
        if len(self._targets) == 1:
            return market.rates.into(self._targets[0])
        return np.array([market.rates.into(currency) for currency in self._targets]).ravel("F")
