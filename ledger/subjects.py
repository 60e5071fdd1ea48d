"""A cache of the ids that each event is about, so that a query about one security reads only its events.

The cache is used only to skip events: an event with no row here is always read. A row depends on nothing but
its event, so it stays true for every batch and edition.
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
    """The ids that an event is about, as a JSON list: those in its rows' keys, or a decision's index.

    Other events give None, since no query looks for them by id.
    """
    if isinstance(event, FactsRecorded):
        names = set[str]().union(*(column(event.rows, name) for name in KINDS[event.kind].KEY[1:]))
        return canonical(sorted(names)).decode()
    return canonical([event.index]).decode() if isinstance(event, IndexDecision) else None


def are_kept(connection: sa.Connection) -> bool:
    return not schema.lacks(connection, SUBJECTS.name)


def note_subjects(connection: sa.Connection, entries: Iterable[Entry]) -> None:
    """Cache the subjects of events that have just been appended.

    Any rows already at those positions are deleted first. They can only describe events that the journal has
    lost.
    """
    rows = [{"position": each.position, "names": subjects_of(each.event)} for each in entries]
    if rows and are_kept(connection):
        connection.execute(_DROP_FROM, {"start": rows[0]["position"]})
        if named := [row for row in rows if row["names"]]:
            connection.execute(SUBJECTS.insert(), named)


def stored_subjects(connection: sa.Connection) -> dict[int, str]:
    rows = connection.execute(sa.select(SUBJECTS)) if are_kept(connection) else ()
    return {row.position: row.names for row in rows}


def may_be_about(dialect: str) -> sa.ColumnElement[bool]:
    """A SQL condition that keeps the events that may be about one id.

    The id is bound, as JSON, to the parameter `subject`.
    """
    find = sa.func.instr if dialect == "sqlite" else sa.func.strpos
    lacks_it = find(SUBJECTS.c.names, sa.bindparam("subject")) == 0
    return ~sa.exists().where(SUBJECTS.c.position == JOURNAL.c.position, lacks_it)
