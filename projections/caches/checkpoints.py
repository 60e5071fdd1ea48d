"""Checkpoints: states saved at each month's end and at the last close, from which a replay can start."""

import zlib
from collections.abc import Collection
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import sqlalchemy as sa

from ledger.memo import Memo
from projections.caches.parts import Pages, Parts, digest, pages_of
from projections.caches.validity import is_a_replacement, outdated, valid_at
from projections.trail_pages import PageName

if TYPE_CHECKING:
    from projections.caches.state_codec import Packer
    from projections.state import State

_METADATA = sa.MetaData()
CHECKPOINTS = sa.Table(
    "checkpoints",
    _METADATA,
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("from_batch", sa.BigInteger, primary_key=True),
    sa.Column("until_batch", sa.BigInteger),
    sa.Column("root", sa.Text, nullable=False),
)
USES = sa.Table(
    "checkpoint_parts",
    _METADATA,
    sa.Column("root", sa.Text, primary_key=True),
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Index("checkpoint_parts_by_digest", "digest"),
    sqlite_with_rowid=False,
)
PARTS = sa.Table(
    "parts",
    _METADATA,
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

_FETCH = sa.select(PARTS).where(PARTS.c.digest.in_(sa.bindparam("names", expanding=True)))
_NEWEST = (
    sa.select(CHECKPOINTS.c.day, CHECKPOINTS.c.root)
    .where(valid_at(CHECKPOINTS, sa.bindparam("batch")), CHECKPOINTS.c.day <= sa.bindparam("day"))
    .order_by(CHECKPOINTS.c.day.desc())
    .limit(3)
)
# Plain SQL, because SQLite and PostgreSQL accept the same text, but need different SQLAlchemy constructs.
_ADD_PART = sa.text("INSERT INTO parts (digest, data) VALUES (:digest, :data) ON CONFLICT DO NOTHING")
_ADD_USE = sa.text(
    "INSERT INTO checkpoint_parts (root, digest) VALUES (:root, :digest) ON CONFLICT DO NOTHING"
)


class DamagedCheckpointError(Exception):
    """A part of a checkpoint is missing, or does not match its digest."""


class Checkpoints:
    """Saves and loads the checkpoints in a ledger's database."""

    def __init__(self, connection: sa.Connection, memo: Memo | None = None) -> None:
        self._connection, self._memo = connection, memo or Memo()
        self._stored: set[str] = set()  # the digests of the parts of the last checkpoint saved

    def latest(
        self, batch: int, day: date, only: Collection[str] | None, *, fund: bool, trail: bool
    ) -> "State | None":
        """The newest undamaged state on or before `day` that is valid at `batch`, if there is one."""
        for _, root in self._connection.execute(_NEWEST, {"batch": batch, "day": day}).all():
            try:
                return self.load(root, only, fund=fund, trail=trail)
            except DamagedCheckpointError:
                continue  # an earlier checkpoint gives the same answer, and `verify` reports the damage
        return None

    def pages(self, batch: int, first: date, last: date, wanted: Collection[PageName]) -> dict[date, Pages]:
        within = valid_at(CHECKPOINTS, batch), CHECKPOINTS.c.day.between(first, last)
        query = sa.select(CHECKPOINTS.c.day, CHECKPOINTS.c.root).where(*within)
        roots = {row.day: row.root for row in self._connection.execute(query)}
        try:
            return dict(zip(roots, pages_of(list(roots.values()), self._fetch, wanted), strict=True))
        except (DamagedCheckpointError, KeyError, TypeError, ValueError):
            return {}  # the caller replays instead, and `verify` reports the damage

    def load(
        self, root: str, only: Collection[str] | None = None, *, fund: bool = True, trail: bool = True
    ) -> "State":
        from cattrs.errors import ForbiddenExtraKeysError

        from projections.caches.state_codec import unpack  # imported late, since it loads numpy

        try:
            return unpack(root, self._fetch, only, self._memo, fund=fund, trail=trail)
        # The parts match their digests, but do not make a state.
        except (ForbiddenExtraKeysError, KeyError, TypeError, ValueError) as error:
            raise DamagedCheckpointError from error

    def save(self, state: "State", from_batch: int) -> None:
        root, parts = self._packer.pack(state)
        execute = self._connection.execute
        if new := parts.keys() - self._stored:
            execute(
                _ADD_PART, [{"digest": name, "data": zlib.compress(parts[name], 1)} for name in sorted(new)]
            )
        execute(_ADD_USE, [{"root": root, "digest": name} for name in parts])
        execute(CHECKPOINTS.insert(), {"day": state.day, "from_batch": from_batch, "root": root})
        self._stored = set(parts)

    def outdate(self, day: date, batch: int) -> None:
        stale = outdated(CHECKPOINTS, day)
        self._delete(sa.and_(stale, is_a_replacement(CHECKPOINTS)))
        self._connection.execute(CHECKPOINTS.update().where(stale).values(until_batch=batch))

    def drop_day(self, day: date) -> None:
        self._delete(CHECKPOINTS.c.day == day)

    def drop_all(self) -> None:
        for table in (CHECKPOINTS, USES, PARTS):
            self._connection.execute(table.delete())
        self._stored = set()

    @cached_property
    def _packer(self) -> "Packer":
        from projections.caches.state_codec import Packer

        return Packer()

    def _delete(self, which: sa.ColumnElement[bool]) -> None:
        execute = self._connection.execute
        roots = set(execute(sa.select(CHECKPOINTS.c.root).where(which)).scalars())
        execute(CHECKPOINTS.delete().where(which))
        for root in roots:
            if not execute(sa.select(CHECKPOINTS.c.day).where(CHECKPOINTS.c.root == root)).first():
                own = sa.select(USES.c.digest).where(USES.c.root == root)
                shared = sa.exists().where(USES.c.digest == PARTS.c.digest, USES.c.root != root)
                execute(PARTS.delete().where(PARTS.c.digest.in_(own), ~shared))
                execute(USES.delete().where(USES.c.root == root))
        self._stored = set()

    def _fetch(self, names: Collection[str]) -> Parts:
        rows = self._connection.execute(_FETCH, {"names": list(names)}).all()
        try:
            parts = {name: zlib.decompress(data) for name, data in rows}
        except (zlib.error, TypeError) as error:
            raise DamagedCheckpointError from error
        if parts.keys() != set(names) or any(digest(data) != name for name, data in parts.items()):
            raise DamagedCheckpointError
        return parts
