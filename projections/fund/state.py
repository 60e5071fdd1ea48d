"""What the fund carries from one close to the next."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from math import nan
from typing import NamedTuple

import numpy as np
from attrs import Factory, define

from projections.arrays import Days, Floats, fit, per_security
from projections.fund.floats import FloatRecord
from projections.fund.shares import ShareCounts

TRADING, TAKEN_OVER, DELISTED = 0, 1, 2

# Each minor unit's major currency and decimal places. The engine has a separate table, so that a mistake in
# either table is caught.
_MINOR_UNITS = {"GBX": ("GBP", 2), "ZAc": ("ZAR", 2), "ILA": ("ILS", 2), "KWF": ("KWD", 3)}


@define
class Sale:
    """The fund's sale of a suspended member, which it may have to reverse if the member comes back."""

    price: float  # for each share, adjusted for actions since
    shares: float = 0.0  # the number sold, also adjusted for actions since
    point_value: float = 0.0  # the index's market value / its level, just after the sale
    rescales: bool = False  # whether the index's units may be on another scale when the member returns


@define
class Account:
    """What the fund remembers of one index."""

    level: float = 0.0
    total_return: float = 0.0
    net_return: float = 0.0  # equals the total return if the index publishes no net return
    capped: dict[int, float] = Factory(dict)  # capping factors that last until the next capping
    # (last day, factor) for each capping factor set by a ruling with an end date.
    ruled: dict[int, tuple[date, float]] = Factory(dict)
    sales: dict[int, Sale] = Factory(dict)
    has_returners: bool = False  # whether any suspended member was reinstated at the last open
    written_off: list[int] = Factory(list)  # the reinstated members that then closed at zero
    doubted: list[int] = Factory(list)  # members whose units are still wrong, and have been reported


class Marks(NamedTuple):
    """The fund's prices and rates at one close.

    They never change, because the fund copies its arrays before it updates them.
    """

    prices: Floats
    currency: Days
    adjustment: Floats
    per_usd: dict[str, float]


@define(eq=False)
class Fund:
    """The fund's state at a close: its own prices, rates, shares and floats, and an account per index."""

    # The fund's price for one share, in the share's own currency.
    marks: Floats = per_security("float64", nan)
    currency: Days = per_security("int32", 0)  # an index into `currencies`
    status: Days = per_security("int32", TRADING)
    # 1 once a universe, a basket or an `add` ruling has named the security.
    followed: Days = per_security("int32", 0)
    adjustment: Floats = per_security("float64", 1.0)  # the product of all price adjustment factors so far
    # For a company that was spun off or formed by a merger: its first day, and its first price adjusted for
    # later actions.
    start_day: Days = per_security("int32", 0)
    start_mark: Floats = per_security("float64", nan)
    currencies: list[str] = Factory(lambda: [""])  # the empty string stands for a security not yet listed
    per_usd: dict[str, float] = Factory(lambda: {"USD": 1.0})
    halted: list[int] = Factory(list)
    shares: ShareCounts = Factory(ShareCounts)
    floats: FloatRecord = Factory(FloatRecord)
    benchmarks: dict[str, float] = Factory(dict)
    # By currency: the last forward per US dollar less the spot rate of its date, if there was a spot rate.
    premiums: dict[str, float | None] = Factory(dict)
    accounts: dict[str, Account] = Factory(dict)  # by index

    def fit(self, size: int) -> None:
        for part in (self, self.shares, self.floats):
            fit(part, size)

    def at_close(self) -> Marks:
        return Marks(self.marks, self.currency, self.adjustment, self.per_usd)

    def currency_of(self, slot: int) -> str:
        return self.currencies[self.currency.item(slot)]

    def quote_in(self, slot: int, currency: str) -> None:
        if currency not in self.currencies:
            self.currencies.append(currency)
        self.currency[slot] = self.currencies.index(currency)


def major_unit(currency: str) -> tuple[str, int]:
    """A currency's major currency, and how many units make one major unit: ("GBP", 100) for GBX."""
    major, places = _MINOR_UNITS.get(currency) or (currency, 0)
    return major, 10**places


def exchange(amount: float, source: str, target: str, per_usd: dict[str, float]) -> float:
    """Convert an amount between currencies through US dollars. The result is NaN if a rate is missing."""
    if source == target:
        return amount
    (sold, per_sold), (bought, per_bought) = major_unit(source), major_unit(target)
    amount = amount / per_sold * per_bought
    if not amount or sold == bought:
        return amount
    return amount / per_usd.get(sold, nan) * per_usd.get(bought, nan)


def exchange_rates(sources: Sequence[str], target: str, per_usd: dict[str, float]) -> Floats:
    """What `exchange` gives for one unit of each of these currencies."""
    bought = per_usd.get(major_unit(target)[0], nan)
    steps = _steps(tuple(sources), target)
    return np.array(
        [units if sold is None else units / per_usd.get(sold, nan) * bought for sold, units in steps]
    )


@lru_cache(maxsize=256)
def _steps(sources: tuple[str, ...], target: str) -> list[tuple[str | None, float]]:
    """For each source: the major currency to sell, if any, and the effect of the minor units."""
    (bought, per_bought), sold = major_unit(target), map(major_unit, sources)
    return [(None if name == bought else name, 1.0 / per_sold * per_bought) for name, per_sold in sold]
