"""What the fund carries from one close to the next."""

from datetime import date
from math import nan
from typing import NamedTuple

from attrs import Factory, define

from projections.arrays import Days, Floats, fit, per_security
from projections.fund.floats import FloatRecord
from projections.fund.shares import ShareCounts

TRADING, TAKEN_OVER, DELISTED = 0, 1, 2

# Each minor unit's decimal places. The engine has its own table, so that a slip in either is caught.
_MINOR_UNITS = {"GBX": ("GBP", 2), "ZAc": ("ZAR", 2), "ILA": ("ILS", 2), "KWF": ("KWD", 3)}


@define
class Sale:
    """The fund's sale of a suspended member, which it may have to reverse if the member comes back."""

    price: float  # for each share, adjusted for actions since
    shares: float = 0.0  # the number sold, also adjusted for actions since
    point_value: float = 0.0  # the value of the index's units for each point of its level, just afterwards
    rescales: bool = False  # the index's units may be on another scale by the time it returns


@define
class Account:
    """What the fund remembers of one index."""

    level: float = 0.0
    total_return: float = 0.0
    net_return: float = 0.0  # the total return, while the index publishes no net return
    capped: dict[int, float] = Factory(dict)  # the factors that hold until the next capping
    ruled: dict[int, tuple[date, float]] = Factory(dict)  # those that a ruling gave, each with its last day
    sales: dict[int, Sale] = Factory(dict)
    has_returners: bool = False  # members that were taken back at the last open
    written_off: list[int] = Factory(list)  # those of them that then closed at zero
    doubted: list[int] = Factory(list)  # members whose units are still wrong, and have been reported


class Marks(NamedTuple):
    """The fund's prices and rates at one close. The fund replaces its arrays, so these never change."""

    prices: Floats
    currency: Days
    adjustment: Floats
    per_usd: dict[str, float]


@define(eq=False)
class Fund:
    """The fund's state at a close: its own prices, rates, shares and floats, and an account for
    each index.
    """

    marks: Floats = per_security("float64", nan)  # of one share, in its own currency
    currency: Days = per_security("int32", 0)  # a place in `currencies`
    status: Days = per_security("int32", TRADING)
    followed: Days = per_security("int32", 0)  # 1 once a universe, a basket or an `add` ruling has named it
    adjustment: Floats = per_security("float64", 1.0)  # the product of what all actions did to its mark
    # For a company that was spun off or formed by a merger: the day, and its first mark as adjusted since.
    start_day: Days = per_security("int32", 0)
    start_mark: Floats = per_security("float64", nan)
    currencies: list[str] = Factory(lambda: [""])  # the first stands for a security not yet listed
    per_usd: dict[str, float] = Factory(lambda: {"USD": 1.0})
    halted: list[int] = Factory(list)
    shares: ShareCounts = Factory(ShareCounts)
    floats: FloatRecord = Factory(FloatRecord)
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
    """A unit's major currency, and how many of the unit make one of that: ("GBP", 100) for GBX."""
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
