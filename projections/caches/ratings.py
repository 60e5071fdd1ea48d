"""A cache of the ratings at each year's end, so that a review need not read every rating ever recorded.

A corrected rating changes no level, so these rows have no range of valid batches. Each has a *mark* instead:
the hash of the last ratings event dated on or before its day. A row is valid for any view that gives the same
mark.
"""

import zlib
from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

import sqlalchemy as sa

from projections.caches.parts import digest

if TYPE_CHECKING:
    from projections.ratings import Ratings

RATINGS = sa.Table(
    "standing_ratings",
    sa.MetaData(),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("batch", sa.BigInteger, nullable=False),
    sa.Column("mark", sa.Text, nullable=False),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)
_LISTED = sa.select(RATINGS.c.day, RATINGS.c.batch, RATINGS.c.mark).order_by(RATINGS.c.day.desc())


class Snapshot(NamedTuple):
    """Identifies the cached ratings of one year's end."""

    day: date
    batch: int  # the batch that saved the ratings
    mark: str


def list_snapshots(connection: sa.Connection) -> Iterator[Snapshot]:
    return map(Snapshot._make, connection.execute(_LISTED).all())


def read_snapshot(connection: sa.Connection, day: date) -> "Ratings | None":
    """The ratings cached for a day, or None if the row is damaged."""
    from projections.ratings import Ratings  # imported late, since it loads numpy

    name, packed = connection.execute(
        sa.select(RATINGS.c.digest, RATINGS.c.data).where(RATINGS.c.day == day)
    ).one()
    try:
        data = zlib.decompress(packed)
        return Ratings.unpacked(data, day) if digest(data) == name else None
    except (zlib.error, IndexError, TypeError, ValueError):
        return None


def write_snapshot(connection: sa.Connection, snapshot: Snapshot, ratings: "Ratings") -> None:
    data = ratings.packed()
    connection.execute(RATINGS.delete().where(RATINGS.c.day == snapshot.day))
    connection.execute(
        RATINGS.insert(), {**snapshot._asdict(), "digest": digest(data), "data": zlib.compress(data, 1)}
    )
