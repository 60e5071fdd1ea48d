"""Whom each event is about, so that a question about one security or index reads only its own events.

This is a cache. A row only ever spares the reading of its event, and an event with no row is read. A row
depends on nothing but its event, so it is true for every batch and edition.
"""

from collections.abc import Iterable

import sqlalchemy as sa

from ledger import schema
from ledger.codec import canonical
from ledger.columns import column
from ledger.decisions import IndexDecision
from ledger.entries import JOURNAL, Entry
from ledger.events import Event, FactsRecorded
from ledger.facts import KINDS

SUBJECTS = sa.Table(
    "subjects",
    sa.MetaData(),
    sa.Column(
        "position", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True, autoincrement=False
    ),
    sa.Column("names", sa.Text, nullable=False),  # a JSON list
)
_DROP_FROM = SUBJECTS.delete().where(SUBJECTS.c.position >= sa.bindparam("start"))


def subjects_of(event: Event) -> str | None:
    """Every id in its rows' keys, or a decision's index. None for an event that nobody seeks by name."""
    if isinstance(event, FactsRecorded):
        names = set[str]().union(*(column(event.rows, name) for name in KINDS[event.kind].KEY[1:]))
        return canonical(sorted(names)).decode()
    return canonical([event.index]).decode() if isinstance(event, IndexDecision) else None


def are_kept(connection: sa.Connection) -> bool:
    return not schema.lacks(connection, SUBJECTS.name)


def note_subjects(connection: sa.Connection, entries: Iterable[Entry]) -> None:
    """Of events that are now the journal's last. Rows from there on can only be of a tail that was lost."""
    rows = [{"position": each.position, "names": subjects_of(each.event)} for each in entries]
    if rows and are_kept(connection):
        connection.execute(_DROP_FROM, {"start": rows[0]["position"]})
        if named := [row for row in rows if row["names"]]:
            connection.execute(SUBJECTS.insert(), named)


def stored_subjects(connection: sa.Connection) -> dict[int, str]:
    rows = connection.execute(sa.select(SUBJECTS)) if are_kept(connection) else ()
    return {row.position: row.names for row in rows}


def may_be_about(dialect: str) -> sa.ColumnElement[bool]:
    """For a query of the journal, whose parameter `subject` is an id in JSON."""
    find = sa.func.instr if dialect == "sqlite" else sa.func.strpos
    lacks_it = find(SUBJECTS.c.names, sa.bindparam("subject")) == 0
    return ~sa.exists().where(SUBJECTS.c.position == JOURNAL.c.position, lacks_it)
