"""The one way to the caches, which passes over those of another edition or layout."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property, singledispatch
from typing import TYPE_CHECKING, Protocol

import sqlalchemy as sa

from ledger import schema
from ledger.editions import EDITION
from ledger.journal import Journal
from projections.caches import levels
from projections.figures import Figures

if TYPE_CHECKING:
    from projections.caches.checkpoints import Checkpoints
    from projections.state import State

LAYOUT = 3  # raise it with any change to a field of `State`, or to a cached table

STAMP = sa.Table(
    "cache_stamp",
    sa.MetaData(),
    sa.Column("edition", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("layout", sa.Integer, nullable=False),
)
_STAMPS = sa.select(STAMP)


class Caches(Protocol):
    @property
    def are_current(self) -> bool:
        """Whether they have this release's edition and layout. If not, they read as empty."""

    def checkpoint(
        self, batch: int, day: date, only: Collection[str] | None, *, fund: bool
    ) -> "State | None":
        """The newest sound state on or before `day`, with `only` those indices, and the fund if asked."""

    def levels(self, batch: int, code: str, first: date, last: date) -> list[Figures]:
        """In date order. There may be gaps."""

    def save_checkpoint(self, state: "State", from_batch: int) -> None: ...

    def save_levels(self, rows: Sequence[tuple[Figures, int]]) -> None:
        """Each row comes with the first batch for which it is true."""

    def outdate(self, codes: Collection[str], day: date, batch: int) -> None:
        """All that is cached from `day` on is untrue for `batch` and later ones."""

    def drop_checkpoint(self, day: date) -> None: ...

    def reset(self) -> None:
        """Empty them, and make them current."""


@singledispatch
def caches_of(journal: Journal) -> Caches:
    """A journal that is kept outside SQL registers caches of its own kind."""
    return SqlCaches(journal)


def dropped_tables(connection: sa.Connection) -> list[str]:
    """Those of the caches that the schema should have. `reset` makes them again."""
    stamp = [STAMP.name] if schema.is_newest(connection) else []
    names = ["levels", "checkpoints", "checkpoint_parts", "parts", *stamp]
    return [name for name in names if schema.lacks(connection, name)]


class SqlCaches:
    def __init__(self, journal: Journal) -> None:
        self._connection, self._memo = journal.connection, journal.memo

    @cached_property
    def are_current(self) -> bool:
        if not schema.is_newest(self._connection) or dropped_tables(self._connection):
            return False
        return [tuple(row) for row in self._connection.execute(_STAMPS)] == [(EDITION, LAYOUT)]

    def checkpoint(
        self, batch: int, day: date, only: Collection[str] | None, *, fund: bool
    ) -> "State | None":
        return self._checkpoints.latest(batch, day, only, fund=fund) if self.are_current else None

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
        from projections.caches.checkpoints import CHECKPOINTS, PARTS, USES

        for table in (STAMP, levels.LEVELS, CHECKPOINTS, USES, PARTS):
            schema.create_if_lacking(self._connection, table)
        levels.drop_levels(self._connection)
        self._checkpoints.drop_all()
        self._connection.execute(STAMP.delete())
        self._connection.execute(STAMP.insert(), {"edition": EDITION, "layout": LAYOUT})
        self.are_current = True

    @cached_property
    def _checkpoints(self) -> "Checkpoints":
        from projections.caches.checkpoints import Checkpoints  # imported late, since it loads numpy

        return Checkpoints(self._connection, self._memo)
