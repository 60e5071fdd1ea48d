"""Finding, from the batches' headers, the ranges of batches over which a day's answers are the same.

A day's answers change only at a batch that records something dated on or before that day. So a figure cached
or published at one batch can be checked by a replay as known at any batch before the next such change.
"""

from bisect import bisect_right
from datetime import date

from ledger.days import WEEKDAYS
from ledger.view import LedgerView


class BatchHistory:
    """Which days each batch closed, and how far back each batch's corrections reached."""

    def __init__(self, view: LedgerView) -> None:
        headers = view.headers()
        self.latest = view.batch
        self._closed = {header.number: header.closed for header in headers if header.closed}
        self._reaches = [(header.number, header.reaches_back) for header in headers if header.reaches_back]
        self._days = sorted({since for _, since in self._reaches})
        self._changing: dict[int, list[int]] = {}

    def was_closed(self, day: date, batch: int) -> bool:
        return WEEKDAYS.is_open(day) and day <= self._closed.get(batch, date.min)

    def stands_through(self, day: date, batch: int) -> int:
        """The last batch at which a day's answers are still the same as at `batch`."""
        changes = self._changes(day)
        place = bisect_right(changes, batch)
        return changes[place] - 1 if place < len(changes) else self.latest

    def stands_since(self, day: date, batch: int) -> int:
        """The first batch at which a day's answers are already the same as at `batch`."""
        changes = self._changes(day)
        place = bisect_right(changes, batch)
        return changes[place - 1] if place else 1

    def _changes(self, day: date) -> list[int]:
        """The batches that reach back to a day, in order. Days between two corrected days share one list."""
        rank = bisect_right(self._days, day)
        if rank not in self._changing:
            self._changing[rank] = [number for number, since in self._reaches if since <= day]
        return self._changing[rank]

    def agree(self, day: date, one: int, other: int) -> bool:
        return self.stands_through(day, min(one, other)) >= max(one, other)

    def was_corrected(self, day: date) -> bool:
        return any(since <= day <= self._closed.get(number - 1, date.min) for number, since in self._reaches)
