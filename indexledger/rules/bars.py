"""What formulas need to remember of each past day: a few figures for every security."""

from collections.abc import Iterator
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
    def of(cls, today: ReplayDay) -> "Bar":
        """The bar of a day whose market has closed."""
        market, quotes = today.market, today.market.quotes
        return cls(
            today.date,
            quotes.price / quotes.adjustment,
            _traded(today),
            quotes.currency.astype(np.int16),
            market.rates.copy(),
            list(_dividends(today)),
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


def _dividends(today: ReplayDay) -> Iterator[PastDividend]:
    currencies = today.market.rates.currencies
    for paid, adjustments, quoted, rates in today.opening.ex_dates:
        for (security, ex_date), slot, amount, paid_in, quoted_in in zip(
            cells(paid.rows, "security", "date"),
            paid.slots.tolist(),
            (paid.amounts / adjustments).tolist(),
            paid.currencies.tolist(),
            quoted.tolist(),
            strict=True,
        ):
            yield PastDividend(
                slot, security, ex_date, amount, currencies[paid_in], currencies[quoted_in], rates
            )
