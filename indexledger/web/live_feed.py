"""Live levels in the server: their clock, the replay of a file of quotes, and the stream to clients."""

from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable
from datetime import UTC, datetime, timedelta
from threading import Event, Lock
from time import monotonic

import anyio
from attrs import evolve
from fastapi.concurrency import run_in_threadpool

from indexledger import Ledger, LedgerError, Records
from indexledger.records.following import LiveLevel, Quote, RateQuote
from indexledger.web.errors import public_message
from indexledger.web.routes.answers import as_json

Clock = Callable[[], datetime]
Tape = Iterable[tuple[datetime, list[Quote | RateQuote]]]

_BEAT_SECONDS = 0.2
_REPEAT_SECONDS = 15  # proxies drop a connection that says nothing
_ANY_TIME = datetime.min.replace(tzinfo=UTC)


def wall_clock() -> datetime:
    return datetime.now(UTC)


def replay_clock(
    first: datetime, last: datetime, speed: float, seconds: Callable[[], float] = monotonic
) -> Clock:
    """A clock that runs from `first` at `speed` times real time, starting now, and stops at `last`."""
    started, length = seconds(), (last - first).total_seconds()
    return lambda: first + timedelta(seconds=min((seconds() - started) * speed, length))


class Ticker:
    """Runs the server's live desk, which turns quotes into live levels, and streams those levels.

    Given a `tape` of quotes to replay, the desk runs as a rehearsal and records nothing.
    """

    def __init__(self, ledger: Ledger, clock: Clock, tape: Tape | None) -> None:
        self.desk = ledger.live(rehearsal=tape is not None)
        self.desk.start(at=clock())
        self.stopping = Event()
        self._ledger, self._clock = ledger, clock
        self._tape, self._playing = deque(tape or ()), Lock()
        self._asking = anyio.Lock()
        self._asked_at = -_BEAT_SECONDS
        self._latest: tuple[object, str] = None, ""

    def now(self) -> datetime:
        """Give the desk any replayed quotes that are now due, and return the clock's time."""
        with self._playing:
            now = self._clock()
            while self._tape and self._tape[0][0] <= now and not self.stopping.is_set():
                at, quotes = self._tape[0]
                self.desk.take(quotes, at=at)
                self._tape.popleft()
        return now

    def levels(self) -> Records[LiveLevel]:
        return self.desk.levels(at=self.now())

    def finish(self) -> tuple[str, ...]:
        return self.desk.finish(at=self._clock())

    async def stream(self, limit: int | None) -> AsyncIterator[str]:
        """Yield the live levels as server-sent events, whenever they change and at intervals in between.

        Nothing is queued: a slow client misses some levels, and gets the latest when it is ready.
        """
        sent, sent_at, count = None, 0.0, 0
        while not self.stopping.is_set():
            figures, message = await self._message()
            if figures != sent or monotonic() - sent_at >= _REPEAT_SECONDS:
                yield message
                sent, sent_at, count = figures, monotonic(), count + 1
                if count == limit:
                    return
            await anyio.sleep(_BEAT_SECONDS)

    async def _message(self) -> tuple[object, str]:
        """The latest figures and their message. All clients share one reading of the desk in each beat."""
        async with self._asking:
            if monotonic() - self._asked_at >= _BEAT_SECONDS:
                self._latest, self._asked_at = await run_in_threadpool(self._look), monotonic()
            return self._latest

    def _look(self) -> tuple[object, str]:
        try:
            levels = self.levels()
        except LedgerError as error:
            detail = public_message(error, self._ledger)
            return detail, f"event: refusal\ndata: {as_json({'detail': detail, 'problems': []})}\n\n"
        return [evolve(row, at=_ANY_TIME) for row in levels], f"data: {as_json(levels)}\n\n"
