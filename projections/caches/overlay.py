"""The caches of an overlay: a journal that adds batches in memory, on top of a stored journal.

The overlay reads the stored caches, and never writes to them.
"""

from collections.abc import Collection, Sequence
from datetime import date
from typing import TYPE_CHECKING

from ledger.days import ONE_DAY
from ledger.entries import Entry
from ledger.journal import Journal
from ledger.overlay import Overlay
from projections.caches.parts import Pages
from projections.caches.ratings import Snapshot
from projections.caches.store import Caches, caches_of
from projections.figures import Figures
from projections.trail_pages import PageName

if TYPE_CHECKING:
    from projections.ratings import Ratings
    from projections.state import State


class CachedOverlay(Overlay):
    """An overlay that can use the stored caches, for the days that its own batches have not changed."""

    def __init__(self, base: Journal, seal: Entry) -> None:
        super().__init__(base, seal)
        self.caches = _OverlayCaches(caches_of(base), seal.batch)


class _OverlayCaches:
    """The stored caches, for the days before the first that the overlay changed. All writes are ignored."""

    are_current = True

    def __init__(self, stored: Caches, batch: int) -> None:
        self._stored, self._batch = stored, batch
        self._true_through = date.max

    def checkpoint(
        self, batch: int, day: date, only: Collection[str] | None, *, fund: bool, trail: bool
    ) -> "State | None":
        return self._stored.checkpoint(
            min(batch, self._batch), self._limit(batch, day), only, fund=fund, trail=trail
        )

    def pages(self, batch: int, first: date, last: date, wanted: Collection[PageName]) -> dict[date, Pages]:
        return self._stored.pages(min(batch, self._batch), first, self._limit(batch, last), wanted)

    def snapshots(self) -> list[Snapshot]:
        return self._stored.snapshots()

    def ratings(self, day: date) -> "Ratings | None":
        return self._stored.ratings(day)

    def save_ratings(self, snapshot: Snapshot, ratings: "Ratings") -> None:
        """Nothing is saved. A review starts from the last stored ratings instead."""

    def levels(self, batch: int, code: str, first: date, last: date) -> list[Figures]:
        return self._stored.levels(min(batch, self._batch), code, first, self._limit(batch, last))

    def outdate(self, codes: Collection[str], day: date, batch: int) -> None:
        self._true_through = min(self._true_through, day - ONE_DAY)

    def save_checkpoint(self, state: "State", from_batch: int) -> None:
        """Nothing is saved. A query replays from the last stored checkpoint instead."""

    def save_levels(self, rows: Sequence[tuple[Figures, int]]) -> None:
        """Nothing is saved. A query calculates the levels again."""

    def drop_checkpoint(self, day: date) -> None:
        """Nothing is dropped. The stored checkpoint is still right for its own day."""

    def reset(self) -> None:
        self._true_through = date.min

    def _limit(self, batch: int, day: date) -> date:
        return day if batch <= self._batch else min(day, self._true_through)


@caches_of.register
def _(journal: CachedOverlay) -> Caches:
    return journal.caches
