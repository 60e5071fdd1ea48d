"""Recording: a batch gathers events under the write lock, and is sealed whole or rolled back."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from ledger.decisions import DayClosed
from ledger.editions import EDITION
from ledger.entries import Entry
from ledger.events import BatchRecorded, Event, SourceFile
from ledger.journal import Journal
from ledger.version import __version__
from ledger.view import LedgerView

_BUFFERED_EVENTS = 200  # a world's day of prices is 200 kB, so this bounds memory


class Batch:
    def __init__(self, journal: Journal, *, actor: str, reason: str, command: str) -> None:
        self.journal = journal
        self.actor, self.reason, self.command = actor, reason, command
        self.before = LedgerView.latest(journal)
        self.number = self.before.batch + 1
        self.closed = self.before.closed
        self.reaches_back: date | None = None
        self.sources: list[SourceFile] = []
        self.events = 0
        self._start = self.before.end(self.before.batch) if self.before.batch else 0
        self._buffer: list[Entry] = []

    def append(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, DayClosed):
                self.closed = max(self.closed or event.day, event.day)
            self.events += 1
            self._buffer.append(Entry(self._start + self.events, self.number, event))
            if len(self._buffer) >= _BUFFERED_EVENTS:
                self._flush()

    def reach_back(self, day: date) -> None:
        """Declare that answers from `day` on may change. It matters only for days already closed."""
        if self.before.is_closed(day):
            self.reaches_back = min(self.reaches_back or day, day)

    def view(self) -> LedgerView:
        """What will be known if this batch is sealed as it stands."""
        self._flush()
        return LedgerView(self.journal, self.number, self.closed, is_open=True)

    def seal(self) -> None:
        # The clock is read last, to be as near as can be to the moment when others can see the batch.
        now = datetime.now(UTC)
        if self.before.batch:
            now = max(now, self.before.header(self.before.batch).recorded_at + timedelta(microseconds=1))
        header = BatchRecorded(
            number=self.number,
            recorded_at=now,
            actor=self.actor,
            reason=self.reason,
            command=self.command,
            software=f"indexledger {__version__}",
            sources=tuple(sorted(set(self.sources), key=lambda source: (source.name, source.sha256))),
            events=self.events,
            closed=self.closed,
            reaches_back=self.reaches_back,
            edition=EDITION,
        )
        self._buffer.append(Entry(self._start + self.events + 1, self.number, header))
        self._flush()

    def _flush(self) -> None:
        if self._buffer:
            self.journal.append(self._buffer)
            self._buffer = []
