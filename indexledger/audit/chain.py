"""Checking the hash chain row by row, whether the rows come from a database, an export or an audit pack."""

from collections.abc import Callable
from datetime import date, datetime
from typing import cast

from indexledger.audit.authority import AuthorityCheck
from indexledger.audit.findings import CHAIN, Findings
from indexledger.audit.raw_rows import RawRow
from indexledger.records.audit import Copy
from ledger import codec
from ledger.entries import GENESIS, STREAM, link
from ledger.errors import StorageError
from ledger.events import BatchRecorded, DatedEvent, Event

_TYPES = (int, int, str, str | None, str, bytes, str, int, str | None)


class Chain:
    """Checks each row of a journal, in order, and collects the faults.

    After a bad row, checking continues from that row's stored hash, so that one fault gives one finding.
    """

    def __init__(self, saw: Callable[[int, Event], object] = lambda *_: None) -> None:
        """`saw` is called with the position and the event of each row that can be decoded."""
        self.findings, self._saw = Findings(), saw
        self.head = GENESIS
        self.position = self.batches = self.events = 0
        self._sealed_position = 0
        self._sealed_at: datetime | None = None
        self._batch_is_whole = True
        self.edition = 1  # of the last batch
        self.authority = AuthorityCheck(self.findings)
        self._is_broken = False
        self.untimed: list[int] = []  # batches recorded while the clock was behind

    def follow(self, row: RawRow) -> None:
        expected = self.position + 1
        if row.position != expected:
            self._fault("gap", expected, f"the event is missing: the next has position {row.position}")
        if all(map(isinstance, row, _TYPES)):
            self._check(row, linked=row.position == expected)
        else:
            self._fault("type", row.position, "a column holds a value of the wrong type")
        if row.topic == BatchRecorded.TOPIC:
            self.batches = row.batch if isinstance(row.batch, int) else self.batches + 1
            self._sealed_position, self._batch_is_whole = row.position, True
        self.position, self.head = row.position, row.hash
        self.events += 1

    def end(self) -> None:
        if self.position != self._sealed_position:
            detail = f"the journal is cut off: batch {self.batches + 1} has no seal"
            self._fault("cut", self.position + 1, detail)

    def insist(self, name: str, way_out: str) -> None:
        """Raise an error if any fault has been found, so that a damaged journal is never copied."""
        if self.findings:
            first = self.findings.listed()[0]
            raise StorageError(f"{name} is damaged at position {first.position}: {first.detail}. {way_out}")

    def copy(self) -> Copy:
        return Copy(self.head, self.batches, self.events)

    def _check(self, row: RawRow, *, linked: bool) -> None:
        day = cast(date, row.day)  # hashed as stored, even if that text is not a date
        if linked and row.hash != link(self.head, row.position, row.batch, row.topic, day, row.state):
            detail = f"the event ({row.topic[:60]}) does not match its hash: it was altered or moved"
            self._fault("hash", row.position, detail)
            return
        try:
            event = codec.decode(row.topic, row.state)
        except Exception as error:  # damaged bytes can fail in any way
            # A StorageError means that a newer release wrote the event.
            why = f". {str(error).rstrip('.')}" if isinstance(error, StorageError) else ""
            self._fault("decoding", row.position, f"the event ({row.topic[:60]}) cannot be decoded{why}")
            return
        self._saw(row.position, event)
        if problem := self._misfit(row, event):
            self._fault("misfit", row.position, problem)
        if not self._is_broken:  # otherwise one altered event would give many findings
            self.authority.follow(row, event)
        if isinstance(event, BatchRecorded):
            self.untimed += [event.number] * bool(event.clock)
            self._sealed_at = event.recorded_at if event.recorded_at.tzinfo else None
            self.edition = event.edition

    def _misfit(self, row: RawRow, event: Event) -> str | None:
        if (row.stream, row.version) != (STREAM, row.position):
            return "its stream or version column was altered"
        if row.day != (str(event.day) if isinstance(event, DatedEvent) else None):
            return "its day column is not the day of the event"
        if not self._batch_is_whole:
            return None  # a wrong count would only repeat the fault already found
        if row.batch != self.batches + 1:
            return f"it is marked as of batch {row.batch}, where batch {self.batches + 1} is due"
        return self._bad_seal(row, event) if isinstance(event, BatchRecorded) else None

    def _bad_seal(self, row: RawRow, seal: BatchRecorded) -> str | None:
        held = row.position - self._sealed_position - 1
        if (seal.number, seal.events) != (row.batch, held):
            return f"batch {row.batch} has {held} events; its seal says batch {seal.number} and {seal.events}"
        if not seal.recorded_at.tzinfo or (self._sealed_at and seal.recorded_at <= self._sealed_at):
            return f"batch {row.batch} is not timed after the batch before it"
        if seal.edition < self.edition:
            return f"batch {row.batch} claims edition {seal.edition}, after a batch of edition {self.edition}"
        return None

    def _fault(self, sort: str, position: int, detail: str) -> None:
        self.findings.add(CHAIN, detail, sort=sort, position=position)
        self._batch_is_whole, self._is_broken = False, True
