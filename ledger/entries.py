"""The journal's table, its entries, and the hash that chains each entry to the previous one."""

from collections.abc import Callable
from datetime import date
from hashlib import sha256
from typing import NamedTuple

import sqlalchemy as sa

from ledger import codec
from ledger.errors import StorageError
from ledger.events import Event

STREAM = "ledger"

Sign = Callable[[str], str]  # gives the signature of a hash

JOURNAL = sa.Table(
    "journal",
    sa.MetaData(),
    sa.Column("stream", sa.Text),
    sa.Column("version", sa.BigInteger),
    sa.Column("topic", sa.Text),
    sa.Column("state", sa.LargeBinary),
    sa.Column("position", sa.BigInteger, primary_key=True),
    sa.Column("batch", sa.BigInteger),
    sa.Column("day", sa.Date),
    sa.Column("hash", sa.Text),
    sa.Column("signature", sa.Text),  # of a seal's hash. Format 1 lacks the column.
)

GENESIS = "0" * 64


class Entry(NamedTuple):
    """An event, with its position in the journal and the number of its batch."""

    position: int
    batch: int
    event: Event
    hash: str = ""  # known once it is stored

    # These two properties let the eventsourcing library treat an entry as a domain event.

    @property
    def originator_id(self) -> str:
        return STREAM

    @property
    def originator_version(self) -> int:
        return self.position


def read_entry(
    position: int, batch: int, topic: str, state: bytes, digest: str, mentioning: str | None = None
) -> Entry:
    try:
        return Entry(position, batch, codec.decode(topic, state, mentioning), digest)
    except StorageError:
        raise
    except Exception as error:  # damaged bytes can fail in any way
        raise StorageError(
            f"The event at position {position} ({topic}) is damaged and cannot be read. "
            "Run `verify()`, and restore the ledger from a backup."
        ) from error


def link(previous: str, position: int, batch: int, topic: str, day: date | None, state: bytes) -> str:
    """An event's hash, which covers its stored bytes, its columns and the hash of the event before it."""
    digest = sha256(f"{previous}\n{position}\n{batch}\n{topic}\n{day or ''}\n".encode())
    digest.update(state)
    return digest.hexdigest()
