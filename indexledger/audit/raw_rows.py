"""The journal's rows as they lie in the database, with nothing converted and nothing assumed."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger import schema

_PAGE = 100  # a world's day of prices is 200 kB, so this bounds memory


class RawRow(NamedTuple):
    """The types are those of a sound row. SQLite lets a damaged row hold any type in any column."""

    position: int
    batch: int
    topic: str
    day: str | None
    hash: str
    state: bytes
    stream: str
    version: int
    signature: str | None


RAW_JOURNAL = sa.table("journal", *map(sa.column, RawRow._fields))


def read_rows(connection: sa.Connection, last: int | None = None) -> Iterator[RawRow]:
    """In order of position, up to `last`."""
    position = RAW_JOURNAL.c.position
    *columns, signature = RAW_JOURNAL.c
    whole = (
        sa.select(*columns, signature if schema.is_newest(connection) else sa.null())
        .order_by(position)
        .limit(_PAGE)
    )
    query = whole = whole if last is None else whole.where(position <= last)
    while True:
        # A page is read whole, so that a caller who stops at a damaged row leaves no cursor open.
        page: list[RawRow] = []
        try:
            for cells in connection.execute(query):
                page.append(_raw(cells))
        except sa.exc.DatabaseError:
            yield from page  # the rows before the one that cannot be read
            raise
        if not page:
            return
        yield from page
        query = whole.where(position > page[-1].position)


def _raw(cells: Any) -> RawRow:
    row = RawRow(*cells)
    return row._replace(day=str(cells.day)) if isinstance(cells.day, date) else row
