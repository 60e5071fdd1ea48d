"""The ratings that stood at each year's end, so that a review need not read all that were ever recorded.

A rating reaches back to no level, so no range of batches says when a row here is true. Its `mark` does: the
hash of the last ratings event dated by its day. Being chained, that stands for all of them.
"""

import json
import zlib
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import sqlalchemy as sa

from ledger.codec import canonical
from projections.caches.parts import digest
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
    day: date
    batch: int  # that saved it
    mark: str


def list_snapshots(connection: sa.Connection) -> Iterator[Snapshot]:
    return map(Snapshot._make, connection.execute(_LISTED).all())


def read_snapshot(connection: sa.Connection, day: date) -> Ratings | None:
    """None if it is damaged."""
    name, packed = connection.execute(
        sa.select(RATINGS.c.digest, RATINGS.c.data).where(RATINGS.c.day == day)
    ).one()
    try:
        data = zlib.decompress(packed)
        return Ratings(day, json.loads(data)) if digest(data) == name else None
    except (zlib.error, TypeError, ValueError):
        return None


def write_snapshot(connection: sa.Connection, snapshot: Snapshot, ratings: Ratings) -> None:
    data = canonical(ratings.values)
    connection.execute(RATINGS.delete().where(RATINGS.c.day == snapshot.day))
    connection.execute(
        RATINGS.insert(), {**snapshot._asdict(), "digest": digest(data), "data": zlib.compress(data, 1)}
    )
