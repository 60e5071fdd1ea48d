"""The journal as an eventsourcing application: one stream, whose version is the position."""

from contextlib import nullcontext
from typing import Any, cast

import sqlalchemy as sa
from eventsourcing.application import Application
from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from eventsourcing.utils import Environment

from ledger import codec
from ledger.entries import STREAM, Entry, read_entry
from ledger.events import DatedEvent
from ledger.recorder import JournalRecorder, JournalRow


class EntryMapper(Mapper[str]):
    """The library's mapper names topics after modules, skips validators and accepts newer versions."""

    def to_stored_event(self, domain_event: Any) -> JournalRow:
        position, batch, event, _ = cast(Entry, domain_event)
        day = event.day if isinstance(event, DatedEvent) else None
        return JournalRow(STREAM, position, event.topic, codec.encode(event), position, batch, day, "")

    def to_domain_event(self, stored_event: StoredEvent) -> Entry:
        row = cast(JournalRow, stored_event)
        return read_entry(row.id, row.batch, row.topic, row.state, row.hash)


class Store(Application[str]):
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
