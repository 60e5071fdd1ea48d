"""Checking a batch of quotes, and turning it into arrays. If any quote is bad, the whole batch is refused."""

from collections.abc import Iterable
from datetime import datetime
from itertools import islice

import numpy as np
from attrs import frozen

from indexledger.live.declaring import CLOCK_SKEW
from indexledger.queries.replaying import state_on
from indexledger.records.following import Quote, RateQuote
from ledger.currencies import USD, major
from ledger.errors import InputError, Problem
from ledger.facts import Rate
from ledger.validators import LARGEST, SMALLEST
from ledger.view import LedgerView
from projections.arrays import Floats, Slots

_PROBLEMS = 100


@frozen(eq=False)
class Ticks:
    """A batch of quotes and rates, in order of time. Times are in seconds since 1970."""

    slots: Slots
    prices: Floats
    times: Floats
    rates: list[tuple[float, str, float]]  # time, currency, per_usd


class Quotable:
    """The securities and currencies that a ledger knows, against which quotes are checked."""

    def __init__(self, view: LedgerView) -> None:
        self.slots = {security: slot for slot, security in enumerate(view.securities)}
        self._currencies = {USD, *_currencies(view)}
        self._cash = view.cash

    def fault(self, quote: Quote | RateQuote, now: datetime | None = None) -> Problem | None:
        if isinstance(quote, Quote):
            name, column, number = quote.security, "price", quote.price
            if name not in self.slots:
                return Problem(
                    "is not in the ledger; import a securities row for it", "", None, "security", name
                )
            if name in self._cash and number != 1:
                return Problem(f"{name} is cash, whose price is always 1", "", None, column, str(number))
        else:
            name, column, number = quote.currency, "per_usd", quote.per_usd
            if fault := self._rate_fault(quote):
                return Problem(fault, "", None, "currency", name)
        if not SMALLEST <= number <= LARGEST:  # NaN fails this too
            message = f"{name} must be quoted above zero (from {SMALLEST:g} to {LARGEST:g})"
            return Problem(message, "", None, column, str(number))
        if quote.at is not None and quote.at.tzinfo is None:
            return Problem(
                f"the time of {name} needs an offset, such as Z", "", None, "at", quote.at.isoformat()
            )
        if quote.at is not None and now is not None and quote.at - now > CLOCK_SKEW:
            message = f"the time of {name} is in the future; check the sender's clock"
            return Problem(message, "", None, "at", quote.at.isoformat())
        return None

    def ticks(self, quotes: Iterable[Quote | RateQuote], now: datetime) -> Ticks:
        quotes = list(quotes)
        faults = (problem for quote in quotes if (problem := self.fault(quote, now)))
        if problems := list(islice(faults, _PROBLEMS)):
            raise InputError(problems)
        seconds = now.timestamp()
        prices = [quote for quote in quotes if isinstance(quote, Quote)]
        times = np.array([quote.at.timestamp() if quote.at else seconds for quote in prices])
        order = np.argsort(times, kind="stable")
        rates = sorted((q for q in quotes if isinstance(q, RateQuote)), key=lambda quote: quote.at or now)
        # Times are cut back to now, or one fast clock would make the next quotes look stale.
        return Ticks(
            np.array([self.slots[quote.security] for quote in prices], np.intp)[order],
            np.array([quote.price for quote in prices], np.float64)[order],
            np.minimum(times[order], seconds),
            [(min(rate.at or now, now).timestamp(), rate.currency, float(rate.per_usd)) for rate in rates],
        )

    def _rate_fault(self, quote: RateQuote) -> str | None:
        if major(quote.currency) != quote.currency:
            return f"is a minor unit of {major(quote.currency)}; quote that rate instead"
        if quote.currency not in self._currencies:
            return "has no rate in the ledger; import an fx row for it"
        if quote.currency == USD and quote.per_usd != 1:
            return "rates are units per US dollar, so the dollar's own can only be 1"
        return None


def _currencies(view: LedgerView) -> set[str]:
    # The state at the last close lists every currency so far, which avoids reading years of rates.
    closed = state_on(view, view.closed, ()).market.rates.per_usd if view.closed else {}
    return {*closed, *(rate.currency for rate in view.facts(Rate, view.closed))}
