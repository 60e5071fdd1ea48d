"""The entry point to the caches. Caches from another edition, or with another `LAYOUT`, are ignored."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property, singledispatch
from typing import TYPE_CHECKING, Protocol
from uuid import uuid4

import sqlalchemy as sa

from ledger import schema
from ledger.editions import EDITION
from ledger.journal import Journal
from ledger.subjects import SUBJECTS
from projections.caches import levels
from projections.caches.checkpoints import CHECKPOINTS, PARTS, USES, Checkpoints
from projections.caches.parts import Pages
from projections.caches.ratings import RATINGS, Snapshot, list_snapshots, read_snapshot, write_snapshot
from projections.figures import Figures
from projections.trail_pages import PageName

if TYPE_CHECKING:
    from projections.ratings import Ratings
    from projections.state import State

LAYOUT = 9  # raise it with any change to a field of `State`, or to a cached table

STAMP = sa.Table(
    "cache_stamp",
    sa.MetaData(),
    sa.Column("edition", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("layout", sa.Integer, nullable=False),
    sa.Column("id", sa.Text),
)
TABLES = (levels.LEVELS, CHECKPOINTS, USES, PARTS, RATINGS, SUBJECTS)  # the tables that `STAMP` describes
_STAMPS = sa.select(STAMP.c.edition, STAMP.c.layout)


class Caches(Protocol):
    """The operations on a ledger's caches. `SqlCaches` implements them for a stored ledger."""

    @property
    def are_current(self) -> bool:
        """Whether the caches have this release's edition and layout. If not, they read as empty."""

    def checkpoint(
        self, batch: int, day: date, only: Collection[str] | None, *, fund: bool, trail: bool
    ) -> "State | None":
        """The newest undamaged state on or before `day` that is valid at `batch`, or None.

        `only` limits the indices loaded. `fund` and `trail` say whether to load the fund and the trail.
        """

    def pages(self, batch: int, first: date, last: date, wanted: Collection[PageName]) -> dict[date, Pages]:
        """The wanted pages from the trail of each checkpoint in a period, by the checkpoint's day."""

    def snapshots(self) -> list[Snapshot]:
        """The snapshots of ratings, newest first. The caller must check a snapshot's mark before use."""

    def ratings(self, day: date) -> "Ratings | None":
        """The ratings cached for a day, or None if they are damaged."""

    def save_ratings(self, snapshot: Snapshot, ratings: "Ratings") -> None: ...

    def levels(self, batch: int, code: str, first: date, last: date) -> list[Figures]:
        """An index's cached figures for a period, in date order. Some days may be missing."""

    def save_checkpoint(self, state: "State", from_batch: int) -> None: ...

    def save_levels(self, rows: Sequence[tuple[Figures, int]]) -> None:
        """Cache figures. Each row is paired with the first batch for which it is valid."""

    def outdate(self, codes: Collection[str], day: date, batch: int) -> None:
        """Mark everything cached from `day` on as invalid for `batch` and all later batches."""

    def drop_checkpoint(self, day: date) -> None: ...

    def reset(self) -> None:
        """Delete the cached levels, checkpoints and ratings, and mark the caches as current."""


@singledispatch
def caches_of(journal: Journal) -> Caches:
    """A journal's caches. A type of journal that is not stored in SQL registers its own implementation."""
    return SqlCaches(journal)


def dropped_tables(connection: sa.Connection) -> list[str]:
    """The cache tables that the schema should have, but that are missing. `reset` creates them again."""
    newer = [STAMP.name, RATINGS.name, SUBJECTS.name] if schema.is_newest(connection) else []
    names = ["levels", "checkpoints", "checkpoint_parts", "parts", *newer]
    return [name for name in names if schema.lacks(connection, name)]


def stamp(connection: sa.Connection) -> None:
    """Mark the caches as current, with a new random id that distinguishes them from any earlier caches."""
    connection.execute(STAMP.delete())
    connection.execute(STAMP.insert(), {"edition": EDITION, "layout": LAYOUT, "id": uuid4().hex})


def cache_id(connection: sa.Connection) -> str | None:
    is_stamped = schema.is_newest(connection) and not dropped_tables(connection)
    return connection.scalar(sa.select(STAMP.c.id)) if is_stamped else None


class SqlCaches:
    """The caches of a stored ledger, in tables beside its journal."""

    def __init__(self, journal: Journal) -> None:
        self._journal, self._connection = journal, journal.connection
        self._checkpoints = Checkpoints(journal.connection, journal.memo)

    @cached_property
    def are_current(self) -> bool:
        if not schema.is_newest(self._connection) or dropped_tables(self._connection):
            return False
        return [tuple(row) for row in self._connection.execute(_STAMPS)] == [(EDITION, LAYOUT)]

    def checkpoint(
        self, batch: int, day: date, only: Collection[str] | None, *, fund: bool, trail: bool
    ) -> "State | None":
        return (
            self._checkpoints.latest(batch, day, only, fund=fund, trail=trail) if self.are_current else None
        )

    def pages(self, batch: int, first: date, last: date, wanted: Collection[PageName]) -> dict[date, Pages]:
        return self._checkpoints.pages(batch, first, last, wanted) if self.are_current else {}

    def snapshots(self) -> list[Snapshot]:
        return list(list_snapshots(self._connection)) if self.are_current else []

    def ratings(self, day: date) -> "Ratings | None":
        return read_snapshot(self._connection, day)

    def save_ratings(self, snapshot: Snapshot, ratings: "Ratings") -> None:
        write_snapshot(self._connection, snapshot, ratings)

    def levels(self, batch: int, code: str, first: date, last: date) -> list[Figures]:
        return levels.read_levels(self._connection, batch, code, first, last) if self.are_current else []

    def save_checkpoint(self, state: "State", from_batch: int) -> None:
        self._checkpoints.save(state, from_batch)

    def save_levels(self, rows: Sequence[tuple[Figures, int]]) -> None:
        levels.write_levels(self._connection, rows)

    def outdate(self, codes: Collection[str], day: date, batch: int) -> None:
        self._checkpoints.outdate(day, batch)
        levels.outdate_levels(self._connection, codes, day, batch)

    def drop_checkpoint(self, day: date) -> None:
        self._checkpoints.drop_day(day)

    def reset(self) -> None:
        for table in (STAMP, *TABLES):
            schema.create_if_lacking(self._connection, table)
        levels.drop_levels(self._connection)
        self._checkpoints.drop_all()
        self._connection.execute(RATINGS.delete())
        self._journal.note_subjects_again()
        stamp(self._connection)
        self.are_current = True
