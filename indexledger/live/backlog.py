"""What a desk has to record, written by a thread of its own so that no quote waits for the write lock."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from threading import Event, Lock, Thread

from attrs import frozen

from indexledger.commands.unit_of_work import UnitOfWork
from ledger.errors import StorageError

Write = Callable[[UnitOfWork, datetime], None]  # it is given the time, as read under the write lock
Writer = Callable[[Write, str, Callable[[], object]], None]  # takes a reason, and whom to tell of a delay

_RETRY = timedelta(seconds=1)  # each try takes the write lock, so not one for each quote
_log = logging.getLogger("indexledger")


@frozen(eq=False)
class Unrecorded:
    what: str  # starts a sentence, and tells an operator what to declare if it is never recorded
    write: Write
    reason: str


class Backlog:
    """It has at most one write for an index, since a later hold or release makes an earlier one moot."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._writes: dict[str, Unrecorded] = {}
        self._lock = Lock()
        self._thread: Thread | None = None
        self._fault: Exception | None = None
        self._tried_at: datetime | None = None
        self._logged: tuple[str, ...] = ()

    def put(self, index: str, unrecorded: Unrecorded) -> None:
        with self._lock:
            self._writes[index] = unrecorded

    def drop(self, index: str) -> None:
        with self._lock:
            self._writes.pop(index, None)

    def record(self, now: datetime) -> tuple[str, ...]:
        """Returns when all is recorded, or at the first failure or delay. Warns of what is left."""
        if not (self._fault and self._tried_at and timedelta() < now - self._tried_at < _RETRY):
            self._tried_at = now
            self._start().wait()
        return self._warnings()

    def finish(self, seconds: float | None = None) -> tuple[str, ...]:
        """Waits for the write lock too, by default however long that takes."""
        self._start()
        if thread := self._thread:
            thread.join(seconds)
        return self._warnings()

    def raise_fault(self) -> None:
        if (fault := self._fault) and self._writes:
            raise fault

    def _start(self) -> Event:
        stop_waiting = Event()
        with self._lock:
            if self._writes and self._thread is None:
                self._thread = Thread(target=self._run, args=(stop_waiting,), daemon=True)
                self._thread.start()
            else:
                stop_waiting.set()
        return stop_waiting

    def _run(self, stop_waiting: Event) -> None:
        """After a failure, a later call tries again."""
        try:
            while next_write := self._next():
                index, unrecorded = next_write
                self._writer(unrecorded.write, unrecorded.reason, stop_waiting.set)
                with self._lock:
                    self._fault = None
                    if self._writes.get(index) is unrecorded:
                        del self._writes[index]
        except Exception as error:  # a hold stands in memory whatever went wrong
            self._fault = error
            if (warnings := self._warnings()) != self._logged:
                self._logged = warnings
                for warning in warnings:
                    _log.warning(warning)  # the feed may not read its receipts
            self._thread = None
        finally:
            stop_waiting.set()

    def _next(self) -> tuple[str, Unrecorded] | None:
        with self._lock:
            if not self._writes:
                self._thread = self._fault = None
            return next(iter(self._writes.items()), None)

    def _warnings(self) -> tuple[str, ...]:
        # Not the fault's own words, which may name a path or a host to a client.
        with self._lock:
            if self._fault is None:
                cause = "It is waiting for another writer."
            elif isinstance(self._fault, StorageError):
                cause = "Check the database."
            else:
                cause = "Declare it yourself. If the ledger has signers, this desk needs a signer's key."
            return tuple(
                f"{each.what} could not be recorded yet, and a restart would lose it. {cause}"
                for each in self._writes.values()
            )
