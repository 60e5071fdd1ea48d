"""What formulas need to remember of each past day: a few figures for every security."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ledger.columns import cells
from ledger.days import WEEKDAYS
from projections.arrays import Floats
from projections.index.day import ReplayDay
from projections.market.rates import Rates

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from indexledger.rules.lookback import Close


class PastDividend(NamedTuple):
    """One dividend, with what is needed to compare it with any later price of its security."""

    slot: int
    security: str
    ex_date: date
    amount: float  # divided by the security's `LatestQuotes.adjustment`, like `Bar.adjusted`
    paid_in: str
    quoted_in: str
    rates: Rates  # at the close before the ex-date

    def adjusted_amount(self) -> float:
        """The amount in the security's own currency."""
        if self.paid_in == self.quoted_in:
            return self.amount
        purpose = f"the dividend yield of {self.security}"
        return self.amount * self.rates.cross(
            self.paid_in, self.quoted_in, WEEKDAYS.before(self.ex_date), purpose
        )


class Bar(NamedTuple):
    """One weekday's close. The arrays are by slot."""

    day: date
    # The price divided by all its adjustments so far, so that the ratio of any two days is a price return.
    adjusted: Floats
    traded: Floats | None  # close × volume, in the security's currency; None if the day has no volumes
    currency: "NDArray[np.int16]"
    rates: Rates
    dividends: list[PastDividend]

    @classmethod
    def of(cls, today: ReplayDay, previous: Callable[[], "Close"]) -> "Bar":
        """The bar of a day whose market has closed. `previous` gives the close before it."""
        market, quotes = today.market, today.market.quotes
        return cls(
            today.date,
            quotes.price / quotes.adjustment,
            _traded(today),
            quotes.currency.astype(np.int16),
            market.rates.copy(),
            list(_dividends(today, previous)),
        )


def _traded(today: ReplayDay) -> Floats | None:
    block = today.events.prices[-1] if today.events.prices else None
    if block is None or block.day != today.date or block.volumes is None:
        return None
    traded = np.zeros(len(today.market.register))
    traded[block.numbers] = block.closes * block.volumes
    traded[np.isnan(traded)] = 0
    traded[today.market.suspensions.suspended()] = 0
    return traded


def _dividends(today: ReplayDay, previous: Callable[[], "Close"]) -> Iterator[PastDividend]:
    market, opening = today.market, today.opening
    for paid in filter(None, (opening.weekend_dividends, opening.dividends)):
        before, currencies = previous(), market.rates.currencies
        # A weekend's dividend is on the shares of Friday's close, and any other on those after this open.
        quotes = before if paid is opening.weekend_dividends else market.quotes
        for (security, ex_date), slot, amount, paid_in, quoted_in in zip(
            cells(paid.rows, "security", "date"),
            paid.slots.tolist(),
            (paid.amounts / quotes.adjustment[paid.slots]).tolist(),
            paid.currencies.tolist(),
            quotes.currency[paid.slots].tolist(),
            strict=True,
        ):
            if market.id(slot) == security:  # and not its parent, whose holders receive it at a weekend
                yield PastDividend(
                    slot, security, ex_date, amount, currencies[paid_in], currencies[quoted_in], before.rates
                )
