"""The exchange rates in force on a day, which is what an exchange-rate file holds."""

from bisect import bisect_right, insort
from datetime import date

from ledger.currencies import USD
from ledger.facts import Rate
from ledger.view import LedgerView


class RateHistory:
    def __init__(self, view: LedgerView, last: date) -> None:
        self._history: dict[str, list[Rate]] = {}
        for rate in view.facts(Rate, last=last):
            self._history.setdefault(rate.currency, []).append(rate)

    def add(self, rate: Rate) -> None:
        insort(self._history.setdefault(rate.currency, []), rate, key=lambda rate: rate.date)

    def on(self, day: date) -> dict[str, Rate]:
        found = {USD: Rate(day, USD, 1.0)}
        for currency, rates in self._history.items():
            if count := bisect_right(rates, day, key=lambda rate: rate.date):
                found[currency] = rates[count - 1]
        return found
