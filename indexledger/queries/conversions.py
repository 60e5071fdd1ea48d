"""`level --currency`: converting an index's figures at the exchange rates known at any batch."""

from bisect import bisect_right
from datetime import date
from functools import partial
from typing import cast

from ledger.columns import cells
from ledger.currencies import USD, major
from ledger.errors import CalculationError, NotFoundError, missing_rate
from ledger.events import RETRACTED, FactsRecorded, fact_topics
from ledger.facts import Rate
from ledger.view import LedgerView
from projections.figures import conversion

Versions = list[tuple[int, float | None]]  # one rate's (batch, value) pairs; None is a retraction


class Converter:
    """Converts one index's figures, up to the day `last`, into another currency."""

    def __init__(self, view: LedgerView, code: str, currency: str, last: date) -> None:
        self._base, self._batch = view.rulebooks.launch_day(code), view.batch
        self._own, self._other = view.rulebooks.currency(code), currency
        if not self._own:
            raise NotFoundError(f"The currency of {code} is not known. Give its rulebook a source_currency.")
        self._purpose = f"the level of {code} in {currency}"
        self._rates: dict[str, dict[date, Versions]] = {major(self._own): {}, major(currency): {}}
        for entry in view.entries(fact_topics(Rate.KIND), last=last):
            event = cast(FactsRecorded, entry.event)
            for name, rate in cells(event.rows, "currency", "per_usd"):
                if name in self._rates:
                    version = entry.batch, None if event.change == RETRACTED else rate
                    self._rates[name].setdefault(event.day, []).append(version)
        self._days = {name: sorted(by_day) for name, by_day in self._rates.items()}

    def ratio(self, day: date, batch: int | None = None) -> float:
        base, now = (partial(self._per_usd, each, batch or self._batch) for each in (self._base, day))
        return conversion(self._own, self._other, base, now)

    def ratio_as_published(self, day: date, batch: int) -> float | None:
        """A day's conversion ratio at the rates known at `batch`, or None if a rate was then missing."""
        try:
            return self.ratio(day, batch)
        except CalculationError:
            return None

    def _per_usd(self, day: date, batch: int, currency: str) -> float:
        if currency == USD:
            return 1.0
        days = self._days[currency]
        for place in reversed(range(bisect_right(days, day))):
            known = [rate for since, rate in self._rates[currency][days[place]] if since <= batch]
            if known and known[-1] is not None:
                return known[-1]
        raise missing_rate(currency, day, self._purpose)
