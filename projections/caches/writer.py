"""Fills the caches as a replay goes by, inside the transaction that records the batch."""

from collections.abc import Callable, Collection
from datetime import date
from typing import TYPE_CHECKING

from ledger.days import WEEKDAYS
from projections.caches.checkpoints import Checkpoints
from projections.caches.levels import outdate_levels, write_levels
from projections.figures import Figures
from projections.index.day import ReplayDay
from projections.replay import Decider, Replay
from projections.state import State

if TYPE_CHECKING:
    from ledger.view import LedgerView

_BUFFERED_ROWS = 5000


def resume(
    view: "LedgerView", day: date, decider: Decider | None = None, only: Collection[str] | None = None
) -> Replay:
    """A replay that stands at the newest checkpoint on or before `day`."""
    wanted = None if only is None else view.rulebooks.with_ancestors(only)
    checkpoints = Checkpoints(view.journal.connection, view.journal.memo)
    return Replay(view, checkpoints.latest(view.batch, day, wanted), decider, only)


def is_month_end(day: date) -> bool:
    return WEEKDAYS.after(day).month != day.month


class CacheWriter:
    """Caches the days from `first` to `last`. `valid_from` gives the first batch that each serves."""

    def __init__(
        self, view: "LedgerView", first: date, last: date, valid_from: Callable[[date], int]
    ) -> None:
        self._connection = view.journal.connection
        self._checkpoints = Checkpoints(self._connection)
        self._first, self._last, self._valid_from = first, last, valid_from
        self._rows: list[tuple[Figures, int]] = []

    @classmethod
    def for_batch(cls, before: "LedgerView", view: "LedgerView", first: date, last: date) -> "CacheWriter":
        """For the batch being recorded, which makes what was cached from `first` on untrue."""
        if before.is_closed(first):
            connection, codes = view.journal.connection, {*before.rulebooks.codes, *view.rulebooks.codes}
            Checkpoints(connection).outdate(first, view.batch)
            outdate_levels(connection, codes, first, view.batch)
        return cls(view, first, last, lambda _: view.batch)

    def keep(self, today: ReplayDay, state: State) -> None:
        day = today.date
        if day < self._first:
            return
        batch = self._valid_from(day)
        self._rows += [(figures, batch) for figures in today.figures]
        if day == self._last or is_month_end(day):
            self._checkpoints.save(state, batch)
        if day == self._last or len(self._rows) >= _BUFFERED_ROWS:
            write_levels(self._connection, self._rows)
            self._rows = []

    def retire(self, day: date) -> None:
        """Drop the checkpoint of what is no longer the last close, unless it ends a month."""
        if not is_month_end(day):
            self._checkpoints.drop_day(day)
