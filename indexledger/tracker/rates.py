"""The exchange rates in force on a day, which is what an exchange-rate file holds."""

from bisect import bisect_right, insort
from datetime import date

from ledger.currencies import USD
from ledger.days import WEEKDAYS
from ledger.facts import Rate
from ledger.view import LedgerView


class RateHistory:
    """Every exchange rate up to a day, by currency."""

    def __init__(self, view: LedgerView, last: date) -> None:
        self._history: dict[str, list[Rate]] = {}
        for rate in view.facts(Rate, last=WEEKDAYS.after(last)):
            self._history.setdefault(rate.currency, []).append(rate)

    def add(self, rate: Rate) -> None:
        insort(self._history.setdefault(rate.currency, []), rate, key=lambda rate: rate.date)

    def on(self, day: date) -> dict[str, Rate]:
        found = {USD: Rate(day, USD, 1.0)}
        for currency, rates in self._history.items():
            if count := bisect_right(rates, day, key=lambda rate: rate.date):
                found[currency] = rates[count - 1]
        return found

    def at_next_open(self, day: date) -> dict[str, Rate]:
        """The rates for the open after `day`: those in force on `day`, plus any new currency's first rate."""
        firsts = {
            code: rates[0] for code, rates in self._history.items() if rates[0].date <= WEEKDAYS.after(day)
        }
        return firsts | self.on(day)
