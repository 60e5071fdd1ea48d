"""Starting a replay from the caches, and filling the caches as the replay runs.

The caches are written in the same transaction as the batch being recorded.
"""

from collections.abc import Callable, Collection
from datetime import date

from ledger.days import ONE_DAY, is_month_end
from ledger.view import LedgerView
from projections.caches.ratings_lookup import keep_ratings
from projections.caches.store import caches_of
from projections.figures import Figures
from projections.index.day import ReplayDay
from projections.ratings import Ratings
from projections.replay import Decider, Replay
from projections.state import State

_BUFFERED_ROWS = 5000


def resume(
    view: LedgerView,
    day: date,
    decider: Decider | None = None,
    only: Collection[str] | None = None,
    *,
    fund: bool = False,
    trail: bool = False,
) -> Replay:
    """A replay from the newest checkpoint on or before `day`."""
    wanted = None if only is None else view.rulebooks.with_ancestors(only)
    state = caches_of(view.journal).checkpoint(view.batch, day, wanted, fund=fund, trail=trail)
    return Replay(view, state or State.empty(fund=fund, trail=trail), decider, only)


class CacheWriter:
    """Saves a replay's levels and checkpoints for the days from `first` to `last`.

    `valid_from(day)` is the first batch for which that day's rows are valid.
    """

    def __init__(self, view: LedgerView, first: date, last: date, valid_from: Callable[[date], int]) -> None:
        self._view, self._caches = view, caches_of(view.journal)
        self._first, self._last, self._valid_from = first, last, valid_from
        self._rows: list[tuple[Figures, int]] = []
        self.read_ratings: Callable[[date], Ratings] | None = None  # set it if a decider reads them anyway
        self._year = 0  # the year of the last day saved

    @classmethod
    def for_batch(cls, before: LedgerView, view: LedgerView, first: date, last: date) -> "CacheWriter":
        """A writer for the batch being recorded.

        Whatever was cached for `first` or a later day is marked invalid for this batch and later batches.
        """
        if before.is_closed(first):
            caches_of(view.journal).outdate(
                {*before.rulebooks.published, *view.rulebooks.published}, first, view.batch
            )
        return cls(view, first, last, lambda _: view.batch)

    def resume(self, decider: Decider | None = None) -> Replay:
        """A replay from before the first day, with the fund and the trail that a checkpoint needs."""
        return resume(self._view, self._first - ONE_DAY, decider, fund=True, trail=True)

    def keep(self, today: ReplayDay, state: State) -> None:
        day = today.date
        if day < self._first:
            return
        batch = self._valid_from(day)
        self._rows += [(figures, batch) for figures in today.figures]
        if day == self._last or is_month_end(day):
            self._caches.save_checkpoint(state, batch)
        if day.year != self._year:
            self._year = day.year
            keep_ratings(self._view, day.year - 1, self.read_ratings)
        if day == self._last or len(self._rows) >= _BUFFERED_ROWS:
            self.flush()

    def flush(self) -> None:
        self._caches.save_levels(self._rows)
        self._rows = []

    def retire(self, day: date | None) -> None:
        """Drop the checkpoint of a day that is no longer the last close, unless that day ends a month."""
        if day and not is_month_end(day):
            self._caches.drop_checkpoint(day)
