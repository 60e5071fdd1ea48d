"""What the fund carries from one close to the next."""

from math import nan

from attrs import Factory, define

from ledger.currencies import USD, major, per_major
from projections.arrays import Days, Floats, per_security

TRADING, TAKEN_OVER, DELISTED = 0, 1, 2


@define(eq=False)
class Fund:
    marks: Floats = per_security("float64", nan)  # of one share, in its own currency
    currency: Days = per_security("int32", 0)  # a place in `currencies`
    status: Days = per_security("int32", TRADING)
    followed: Days = per_security("int32", 0)  # 1 once a universe, a basket or an `add` ruling has named it
    currencies: list[str] = Factory(lambda: [""])  # the first stands for a security not yet listed
    per_usd: dict[str, float] = Factory(lambda: {USD: 1.0})
    halted: list[int] = Factory(list)
    # By index: what it got for each suspended member that it may have to buy back at that price.
    sold_at: dict[str, dict[int, float]] = Factory(dict)

    def currency_of(self, slot: int) -> str:
        return self.currencies[self.currency.item(slot)]

    def quote_in(self, slot: int, currency: str) -> None:
        if currency not in self.currencies:
            self.currencies.append(currency)
        self.currency[slot] = self.currencies.index(currency)


def exchange(amount: float, source: str, target: str, per_usd: dict[str, float]) -> float:
    """Sell one currency for dollars, and buy the other. NaN if a rate is missing."""
    if source == target:
        return amount
    amount = amount / per_major(source) * per_major(target)
    if not amount or major(source) == major(target):
        return amount
    return amount / per_usd.get(major(source), nan) * per_usd.get(major(target), nan)
