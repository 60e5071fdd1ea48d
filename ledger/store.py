"""The journal as an application of the eventsourcing library.

All events are in one stream, and an event's version in that stream is its position in the journal.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date
from itertools import starmap
from typing import Any, NoReturn, cast
from uuid import UUID

import sqlalchemy as sa
from eventsourcing.application import Application
from eventsourcing.persistence import (
    ApplicationRecorder,
    IntegrityError,
    JSONTranscoder,
    Mapper,
    Notification,
    StoredEvent,
)
from eventsourcing.utils import Environment

from ledger import codec
from ledger.entries import GENESIS, JOURNAL, STREAM, Entry, Sign, link, read_entry
from ledger.events import DatedEvent

_COLUMNS = [column.name for column in JOURNAL.c if column.name != "signature"]
_ROWS = sa.select(*(JOURNAL.c[name] for name in _COLUMNS))


@dataclass(frozen=True)
class JournalRow(Notification):
    """A stored event with the columns that this journal adds. `id` is its position."""

    batch: int
    day: date | None
    hash: str


class JournalRecorder(ApplicationRecorder):
    """Stores the eventsourcing library's events in the journal's table, and chains their hashes.

    `connect` gives a connection inside a transaction. For writing, that transaction must hold the write lock.
    """

    def __init__(self, connect: Callable[[], AbstractContextManager[sa.Connection]]) -> None:
        self._connect = connect

    def insert_events(
        self, stored_events: Sequence[StoredEvent], *, sign: Sign | None = None, **kwargs: Any
    ) -> Sequence[int]:
        """Append events, and return their positions. `sign`, if given, signs the last event's hash."""
        with self._connect() as connection:
            last = sa.select(JOURNAL.c.position, JOURNAL.c.hash).order_by(JOURNAL.c.position.desc()).limit(1)
            head, previous = connection.execute(last).first() or (0, GENESIS)
            rows = []
            for position, event in enumerate(stored_events, head + 1):
                batch, day = (event.batch, event.day) if isinstance(event, JournalRow) else (0, None)
                previous = link(previous, position, batch, event.topic, day, event.state)
                stream = str(event.originator_id)
                values = (
                    stream,
                    event.originator_version,
                    event.topic,
                    event.state,
                    position,
                    batch,
                    day,
                    previous,
                )
                rows.append(dict(zip(_COLUMNS, values, strict=True), signature=None))
            if sign:
                rows[-1]["signature"] = sign(previous)
            try:
                if rows:
                    connection.execute(JOURNAL.insert(), rows)
            except sa.exc.IntegrityError as error:
                raise IntegrityError("that place in the journal is taken") from error
        return list(range(head + 1, head + 1 + len(rows)))

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[JournalRow]:
        version = JOURNAL.c.version
        query = _ROWS.where(
            JOURNAL.c.stream == str(originator_id), *_within(version, gt, lte, inclusive=False)
        )
        return self.select(query.order_by(version.desc() if desc else version).limit(limit))

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
        days: tuple[date | None, date | None] = (None, None),
    ) -> Sequence[JournalRow]:
        query = _ROWS.where(*_within(JOURNAL.c.position, start, stop, inclusive=inclusive_of_start))
        query = query.where(*_within(JOURNAL.c.day, *days))
        if topics:
            query = query.where(JOURNAL.c.topic.in_(topics))
        return self.select(query.order_by(JOURNAL.c.position).limit(limit))

    def select(self, query: sa.Select[Any]) -> list[JournalRow]:
        with self._connect() as connection:
            return list(starmap(JournalRow, connection.execute(query).all()))

    def max_notification_id(self) -> int | None:
        with self._connect() as connection:
            head: int | None = connection.scalar(sa.select(sa.func.max(JOURNAL.c.position)))
        return head

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise NotImplementedError("followers poll the notification log from a position")


def _within(column: Any, low: object, high: object, *, inclusive: bool = True) -> list[Any]:
    above = [] if low is None else [column >= low if inclusive else column > low]
    return above + ([] if high is None else [column <= high])


class EntryMapper(Mapper[str]):
    """Converts between entries and stored rows with our own codec.

    The library's mapper would name topics after modules, and would accept events of newer versions.
    """

    def to_stored_event(self, domain_event: Any) -> JournalRow:
        position, batch, event, _ = cast(Entry, domain_event)
        day = event.day if isinstance(event, DatedEvent) else None
        return JournalRow(STREAM, position, event.topic, codec.encode(event), position, batch, day, "")

    def to_domain_event(self, stored_event: StoredEvent) -> Entry:
        row = cast(JournalRow, stored_event)
        return read_entry(row.id, row.batch, row.topic, row.state, row.hash)


class Store(Application[str]):
    """The eventsourcing application that appends to the journal, over one connection."""

    log_section_size = 10_000
    mapper: EntryMapper
    recorder: JournalRecorder

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        super().__init__()

    def construct_env(self, name: str, env: Any = None) -> Environment:
        # Left alone, the library would let the process's environment redirect or encrypt the store.
        return Environment(name, {})

    def construct_mapper(self) -> EntryMapper:
        return EntryMapper(JSONTranscoder())

    def construct_recorder(self) -> JournalRecorder:
        connection = self._connection
        return JournalRecorder(lambda: nullcontext(connection))
