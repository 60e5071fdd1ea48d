"""Recording live levels' holds on a separate thread, so that no quote has to wait for the write lock."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from threading import Event, Lock, Thread

from attrs import frozen

from indexledger.commands.unit_of_work import UnitOfWork
from ledger.errors import StorageError

Write = Callable[[UnitOfWork, datetime], None]  # called with the time, as read under the write lock
# takes a write, its reason, and a function to call if the write lock is busy
Writer = Callable[[Write, str, Callable[[], object]], None]

_RETRY = timedelta(seconds=1)  # each try takes the write lock, so do not try for every quote
_log = logging.getLogger("indexledger")


@frozen(eq=False)
class Unrecorded:
    """One write that is waiting to be recorded."""

    what: str  # names the write in a warning, so that an operator can declare it by hand if it fails
    write: Write
    reason: str


class Backlog:
    """The writes that a `Desk` has yet to record. Only the latest write for each index is kept."""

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
        """Try to record the waiting writes, and return a warning for each that is still unrecorded.

        The call returns as soon as a write fails or has to wait for the write lock.
        """
        if not (self._fault and self._tried_at and timedelta() < now - self._tried_at < _RETRY):
            self._tried_at = now
            self._start().wait()
        return self._warnings()

    def finish(self, seconds: float | None = None) -> tuple[str, ...]:
        """Record the waiting writes, allowing up to `seconds`. Return a warning for each that is left."""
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
        """Record writes until none is left. A failure ends the thread, and a later call starts another."""
        try:
            while next_write := self._next():
                index, unrecorded = next_write
                self._writer(unrecorded.write, unrecorded.reason, stop_waiting.set)
                with self._lock:
                    self._fault = None
                    if self._writes.get(index) is unrecorded:
                        del self._writes[index]
        except Exception as error:  # whatever the error, the hold still applies in memory
            self._fault = error
            if (warnings := self._warnings()) != self._logged:
                self._logged = warnings
                for warning in warnings:
                    _log.warning(warning)  # the sender of the quotes may never read its receipts
            self._thread = None
        finally:
            stop_waiting.set()

    def _next(self) -> tuple[str, Unrecorded] | None:
        with self._lock:
            if not self._writes:
                self._thread = self._fault = None
            return next(iter(self._writes.items()), None)

    def _warnings(self) -> tuple[str, ...]:
        # The error's own text is left out, since it could show a path or a host to a client.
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
