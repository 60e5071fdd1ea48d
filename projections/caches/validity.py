"""SQL conditions on the range of batches for which a cached row is valid."""

from datetime import date
from typing import Any

import sqlalchemy as sa


def valid_at(table: sa.Table, batch: "int | sa.BindParameter[int]") -> sa.ColumnElement[bool]:
    return sa.and_(
        table.c.from_batch <= batch, sa.or_(table.c.until_batch.is_(None), table.c.until_batch > batch)
    )


def outdated(table: sa.Table, day: date) -> sa.ColumnElement[bool]:
    """The cached rows that a correction dated `day` makes invalid for later batches."""
    return sa.and_(table.c.day >= day, table.c.until_batch.is_(None))


def is_a_replacement(table: sa.Table, *same: str) -> sa.ColumnElement[bool]:
    """The cached rows for which an older version of the same day is also cached.

    Only a day's first and newest versions are kept, so that repeated corrections do not keep growing the
    caches. A query as known at a batch between those two versions is answered by replaying.
    """
    older: Any = table.alias()
    matches = [older.c[name] == table.c[name] for name in ("day", *same)]
    return sa.exists().where(*matches, older.c.from_batch < table.c.from_batch)
