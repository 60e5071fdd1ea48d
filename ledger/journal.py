"""The journal as an eventsourcing application: one stream, whose version is the position."""

from collections.abc import Collection, Iterable
from contextlib import nullcontext
from datetime import date
from typing import Any, cast

import sqlalchemy as sa
from attrs import frozen
from eventsourcing.application import Application
from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from eventsourcing.utils import Environment

from ledger import codec
from ledger.errors import StorageError
from ledger.events import BatchRecorded, DatedEvent, Event
from ledger.recorder import JOURNAL, JournalRecorder, JournalRow

STREAM = "ledger"

# Two probes of the index on topic and day. Asked of several topics at once, it would be a scan.
_DAYS = sa.select(JOURNAL.c.day).where(
    JOURNAL.c.topic == sa.bindparam("topic"),
    JOURNAL.c.batch + 0 > sa.bindparam("after"),
    JOURNAL.c.batch + 0 <= sa.bindparam("through"),
)
_SPAN = sa.select(
    *(_DAYS.order_by(end).limit(1).scalar_subquery() for end in (JOURNAL.c.day, JOURNAL.c.day.desc()))
)


@frozen
class Entry:
    """An event in its place."""

    position: int
    batch: int
    event: Event
    hash: str = ""  # known once it is stored

    @property
    def originator_id(self) -> str:
        return STREAM

    @property
    def originator_version(self) -> int:
        return self.position


class EntryMapper(Mapper[str]):
    """The library's mapper names topics after modules, skips validators and accepts newer versions."""

    def to_stored_event(self, domain_event: Any) -> JournalRow:
        entry: Entry = domain_event
        event = entry.event
        day = event.day if isinstance(event, DatedEvent) else None
        state = codec.encode(event)
        return JournalRow(STREAM, entry.position, event.topic, state, entry.position, entry.batch, day, "")

    def to_domain_event(self, stored_event: StoredEvent) -> Entry:
        row = cast(JournalRow, stored_event)
        try:
            return Entry(row.id, row.batch, codec.decode(row.topic, row.state), row.hash)
        except StorageError:
            raise
        except Exception as error:  # damaged bytes can fail in any way
            raise StorageError(
                f"The event at position {row.id} ({row.topic}) is damaged and cannot be read. "
                "Run `indexledger verify`, and restore the ledger from a backup."
            ) from error


class Journal(Application[str]):
    """The journal as one transaction sees it."""

    log_section_size = 10_000
    mapper: EntryMapper
    recorder: JournalRecorder

    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection
        super().__init__()

    def construct_env(self, name: str, env: Any = None) -> Environment:
        # Left alone, the library would let the process's environment redirect or encrypt the store.
        return Environment(name, {})

    def construct_mapper(self) -> EntryMapper:
        return EntryMapper(JSONTranscoder())

    def construct_recorder(self) -> JournalRecorder:
        connection = self.connection
        return JournalRecorder(lambda: nullcontext(connection))

    def append(self, entries: list[Entry]) -> None:
        self.events.put(entries)

    def by_day(
        self, topics: Collection[str], first: date | None, last: date | None, *, after: int = 0, through: int
    ) -> list[Entry]:
        return self._entries(self.recorder.select_by_day(topics, first, last, after=after, through=through))

    def page(
        self,
        start: int,
        limit: int,
        stop: int | None = None,
        topics: Collection[str] = (),
        first: date | None = None,
        last: date | None = None,
    ) -> list[Entry]:
        """Events in recorded order, from the position `start`, and if asked only for some days."""
        if first is None and last is None:
            return self._entries(self.notification_log.select(start, limit, stop, list(topics)))
        return self._entries(
            self.recorder.select_notifications(start, limit, stop, list(topics), days=(first, last))
        )

    def seal(self, batch: int | None = None) -> Entry | None:
        """The last event of a batch, by default the latest: its `BatchRecorded`."""
        query = sa.select(JOURNAL).order_by(JOURNAL.c.position.desc()).limit(1)
        if batch is not None:
            query = query.where(JOURNAL.c.batch == batch)
        entries = self._entries(self.recorder.select(query))
        if entries and not isinstance(entries[0].event, BatchRecorded):
            raise StorageError(
                f"Batch {entries[0].batch} has lost its end. Run `indexledger verify`, "
                "and restore the ledger from a backup."
            )
        return entries[0] if entries else None

    def span(self, topics: Collection[str], *, after: int = 0, through: int) -> tuple[date, date] | None:
        """The first and last day on which events of these topics take effect."""
        bounds = {"after": after, "through": through}
        ends = (self.connection.execute(_SPAN, {**bounds, "topic": topic}).one() for topic in topics)
        days = [day for pair in ends for day in pair if day is not None]
        return (min(days), max(days)) if days else None

    def days(self, topics: Collection[str], first: date, last: date, *, through: int) -> set[date]:
        wanted = (
            JOURNAL.c.topic.in_(topics),
            JOURNAL.c.day.between(first, last),
            JOURNAL.c.batch + 0 <= through,
        )
        return set(self.connection.scalars(sa.select(JOURNAL.c.day).where(*wanted)))

    def _entries(self, rows: Iterable[StoredEvent]) -> list[Entry]:
        return [self.mapper.to_domain_event(row) for row in rows]
