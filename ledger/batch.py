"""Recording a batch of events."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from ledger.editions import EDITION
from ledger.entries import Entry, Sign
from ledger.events import BatchRecorded, Event, SourceFile
from ledger.journal import Journal
from ledger.publications import DayClosed
from ledger.version import __version__
from ledger.view import LedgerView

_BUFFERED_EVENTS = 200  # bounds memory: one day's prices for a world index take 200 kB
_CLOCK_SLACK = timedelta(seconds=1)  # how far two accurate clocks may differ
_LONG_SILENCE = timedelta(days=100)


class Batch:
    """The events that one command is recording, gathered under the write lock.

    A batch ends in one of two ways: `seal` adds its header and makes it whole, or the transaction rolls back.
    """

    def __init__(self, journal: Journal, *, actor: str, reason: str, command: str) -> None:
        self.journal = journal
        self.actor, self.reason, self.command = actor, reason, command
        self.signer = self.proposed_by = ""
        self.before = LedgerView.latest(journal)
        self.number = self.before.batch + 1
        self.sources: list[SourceFile] = []
        self._start = self.before.end(self.before.batch) if self.before.batch else 0
        self.empty()

    def empty(self) -> None:
        """Forget the events added so far. The caller must have rolled back any that reached the journal."""
        self.closed = self.before.closed
        self.reaches_back: date | None = None
        self.events = 0
        self.topics: set[str] = set()
        self._buffer: list[Entry] = []

    def append(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, DayClosed):
                self.closed = max(self.closed or event.day, event.day)
            self.events += 1
            self.topics.add(event.topic)
            self._buffer.append(Entry(self._start + self.events, self.number, event))
            if len(self._buffer) >= _BUFFERED_EVENTS:
                self._flush()

    def appended(self) -> list[Event]:
        return [entry.event for entry in self.view().entries(self.topics, after=self.number - 1)]

    def reach_back(self, day: date) -> None:
        """Note that this batch may change the answers from `day` on. A day that is still open is ignored."""
        if self.before.is_closed(day):
            self.reaches_back = min(self.reaches_back or day, day)

    def view(self) -> LedgerView:
        """The ledger as it would be known if this batch were sealed now."""
        self._flush()
        return LedgerView(self.journal, self.number, self.closed, is_open=True)

    def seal(self, sign: Sign | None = None, answered: datetime | None = None) -> list[str]:
        """End the batch with its header, and return any warnings about the clock.

        `answered` is the latest time that a query has asked about. The batch is stamped later than that, so
        that the query's answer stays true.
        """
        # The clock is read last, to be as near as can be to the moment when others can see the batch.
        now = datetime.now(UTC)
        previous = self.before.header(self.before.batch).recorded_at if self.before.batch else None
        past = max(filter(None, [previous, answered]), default=None)
        recorded_at = max(now, past + timedelta(microseconds=1)) if past else now
        header = BatchRecorded(
            number=self.number,
            recorded_at=recorded_at,
            actor=self.actor,
            reason=self.reason,
            command=self.command,
            software=f"indexledger {__version__}",
            sources=tuple(sorted(set(self.sources), key=lambda source: (source.name, source.sha256))),
            events=self.events,
            closed=self.closed,
            reaches_back=self.reaches_back,
            edition=EDITION,
            signer=self.signer,
            proposed_by=self.proposed_by,
            clock=now if recorded_at - now > _CLOCK_SLACK else None,
        )
        self._buffer.append(Entry(self._start + self.events + 1, self.number, header))
        self._flush(sign)
        return _clock_warnings(header, previous)

    def _flush(self, sign: Sign | None = None) -> None:
        if self._buffer:
            self.journal.append(self._buffer, sign)
            self._buffer = []


def _clock_warnings(header: BatchRecorded, previous: datetime | None) -> list[str]:
    time = f"{header.recorded_at:%Y-%m-%d %H:%M:%S} UTC"
    if header.clock:
        return [
            f"the clock says {header.clock:%Y-%m-%d %H:%M:%S} UTC, and the ledger has already seen {time}. "
            "One of the two was wrong. Until a later batch has a sound time, ask for this one by its number, "
            "and not by a timestamp"
        ]
    if previous and header.recorded_at - previous > _LONG_SILENCE:
        return [
            f"the clock says {time}, {(header.recorded_at - previous).days:,} days after the last batch. "
            "If it has jumped, mend it now: no later batch can be timed before this one"
        ]
    return []
