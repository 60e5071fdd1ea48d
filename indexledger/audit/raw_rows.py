"""The journal's rows exactly as the database holds them, with nothing converted and nothing assumed."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger import schema

_PAGE = 100  # bounds memory: one day's prices for a world index take 200 kB


class RawRow(NamedTuple):
    """One row of the journal's table. The types are those of a sound row; a damaged one may hold anything."""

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
    """The journal's rows in order of position, up to the position `last`."""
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
