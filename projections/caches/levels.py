"""The cache of levels: a row for each index and weekday, which a query reads without replaying."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import starmap

import sqlalchemy as sa

from ledger.publications import RETURNS
from projections.caches.validity import is_a_replacement, outdated, valid_at
from projections.figures import Figures

LEVELS = sa.Table(
    "levels",
    sa.MetaData(),
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("business_day", sa.Boolean, nullable=False),
    sa.Column("level", sa.Double, nullable=False),
    *(sa.Column(name, sa.Double) for name in (*RETURNS, "divisor", "market_value", "xd")),
    sa.Column("constituents", sa.Integer),
    sa.Column("from_batch", sa.BigInteger, primary_key=True),
    sa.Column("until_batch", sa.BigInteger),
    sa.Column("decimals", sa.Integer),
    sqlite_with_rowid=False,
)
_FIGURES = (
    sa.select(*(LEVELS.c[name] for name in Figures._fields))
    .where(LEVELS.c.code == sa.bindparam("code"), valid_at(LEVELS, sa.bindparam("batch")))
    .where(LEVELS.c.day.between(sa.bindparam("first"), sa.bindparam("last")))
    .order_by(LEVELS.c.day)
)


def read_levels(connection: sa.Connection, batch: int, code: str, first: date, last: date) -> list[Figures]:
    """An index's cached figures for a period, in date order. Some days may be missing."""
    wanted = {"code": code, "batch": batch, "first": first, "last": last}
    return list(starmap(Figures, connection.execute(_FIGURES, wanted)))


def write_levels(connection: sa.Connection, rows: Sequence[tuple[Figures, int]]) -> None:
    """Cache figures. Each row is paired with the first batch for which it is valid."""
    if rows:
        names = (*Figures._fields, "from_batch")
        connection.execute(
            LEVELS.insert(), [dict(zip(names, (*row, batch), strict=True)) for row, batch in rows]
        )


def outdate_levels(connection: sa.Connection, codes: Iterable[str], day: date, batch: int) -> None:
    # Naming the indices lets the database use the primary key, which starts with the index's code.
    stale = sa.and_(LEVELS.c.code.in_(list(codes)), outdated(LEVELS, day))
    connection.execute(LEVELS.delete().where(stale, is_a_replacement(LEVELS, "code")))
    connection.execute(LEVELS.update().where(stale).values(until_batch=batch))


def drop_levels(connection: sa.Connection) -> None:
    connection.execute(LEVELS.delete())
