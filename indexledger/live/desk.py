"""Boards and watches, kept in step with the ledger and with the time that the caller gives."""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from datetime import UTC, date, datetime, time, timedelta
from threading import Lock
from typing import Protocol

import numpy as np

from indexledger.live import declaring
from indexledger.live.board import Board, BoardEntry
from indexledger.live.opening import opening_state
from indexledger.live.quotes import Quotable, Ticks
from indexledger.live.watch import Watch
from indexledger.records.following import LiveLevel, Quote, QuoteReceipt, RateQuote
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.days import FIRST_DATE, LAST_DATE, ONE_DAY, WEEKDAYS
from ledger.errors import LedgerError
from ledger.events import StatusChanged
from ledger.view import LedgerView
from ledger.zones import time_zone

AUTOMATIC = "indexledger"  # the actor of a hold that a breach caused
# Asking the database for news costs more than a small batch of quotes, so a burst of them asks only this
# often. Whoever reads levels always asks.
_BURST = timedelta(milliseconds=100)
_NEVER = datetime.min.replace(tzinfo=UTC)
_LONGEST_GAP = 10  # weekdays with no prices, after which the ledger is too far behind for live levels


class Recorder(Protocol):
    def __call__(
        self,
        index: str,
        change: str,
        *,
        at: datetime,
        level: float | None,
        actor: str | None,
        reason: str | None,
        dry_run: bool,
    ) -> Receipt: ...


class Desk:
    """The live levels of a ledger's indices. It may serve many threads, and its time never goes back.

    With no `recorder` it is a rehearsal, whose holds and declarations stay in memory.
    """

    def __init__(
        self, view: Callable[[], AbstractContextManager[LedgerView]], recorder: Recorder | None
    ) -> None:
        self._view, self._recorder = view, recorder
        self._lock, self._recording = Lock(), Lock()
        self._now = self._turns_at = self._asked_at = _NEVER
        self._batch = 0
        self._behind = ""  # why there is no opening state, if there is none
        self._quotable: Quotable
        self._boards: dict[str, Board] = {}  # by time zone
        self._watches: dict[str, Watch] = {}
        self._declared: dict[str, list[StatusChanged]] = {}
        self._unrecorded: deque[tuple[str, datetime, float | None, str]] = deque()

    def levels(self, *, at: datetime) -> Records[LiveLevel]:
        """Every running index, in order of code."""
        with self._lock:
            self._advance(at)
            rows = [
                self._watches[code].show(line, board.opening.closing_levels.get(code), self._now)
                for board in self._boards.values()
                for code, line in board.lines.items()
            ]
            notes = self._warnings()
        return Records(LiveLevel, sorted(rows, key=lambda row: row.index), notes + self._try_recording())

    def take(self, quotes: Iterable[Quote | RateQuote], *, at: datetime) -> QuoteReceipt:
        """Quotes and rates that arrive together. The limit is tested once they are all in."""
        with self._lock:
            self._advance(at, patience=_BURST)
            if self._behind:
                raise LedgerError(self._behind)
            counts = self._take(self._quotable.ticks(quotes, self._now))
            held, warnings = tuple(self._calculate()), self._warnings()
        return QuoteReceipt(*counts, held, warnings + self._try_recording())

    def declare(
        self,
        index: str,
        change: str,
        *,
        at: datetime,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """`Ledger.declare`, with the level that this desk has: the last good one, or the one accepted."""
        self._record_holds(wait=True)
        with self._lock, self._view() as view:
            self._advance(at)
            line = next((each.lines[index] for each in self._boards.values() if index in each.lines), None)
            level = None if line is None or self._behind else self._level_for(change, index, line)
            event = declaring.declaration(view, index, change, self._now, level or None)
            if self._recorder is None and line is not None and not dry_run:
                self._watches[index].hear(event, line)
                self._watches[index].check(line)
        if self._recorder is None:
            return Receipt(None, None, (declaring.describe(event), "A rehearsal records nothing."), ())
        receipt = self._recorder(
            index, change, at=event.at, level=event.level, actor=actor, reason=reason, dry_run=dry_run
        )
        self._asked_at = _NEVER
        return receipt

    def _level_for(self, change: str, index: str, line: BoardEntry) -> float | None:
        return {declaring.HOLD: self._watches[index].good, declaring.RELEASE: line.level}.get(change)

    def _advance(self, at: datetime, patience: timedelta = timedelta()) -> None:
        if at.tzinfo is None or not FIRST_DATE < at.date() < LAST_DATE:
            raise LedgerError(f"{at.isoformat()} needs an offset, such as Z, and a year from 1900 to 2099.")
        self._now = max(self._now, at.astimezone(UTC))
        turned = self._now >= self._turns_at
        # A clock that has stood still, as at the end of a replay, does not say how long ago it asked.
        if turned or not timedelta() < self._now - self._asked_at < patience:
            self._asked_at = _NEVER  # until it has succeeded
            with self._view() as view:
                if turned or view.batch != self._batch:
                    self._refresh(view, turned=turned)
            self._asked_at = self._now
        self._calculate()
        self._hear()

    def _refresh(self, view: LedgerView, *, turned: bool) -> None:
        news = range(self._batch + 1, view.batch + 1)
        only_declared = bool(news) and all(view.header(n).command == declaring.COMMAND for n in news)
        if turned or not only_declared:
            self._quotable = Quotable(view)
            self._open(view)
        self._declared, self._batch = declaring.declarations(view), view.batch

    def _open(self, view: LedgerView) -> None:
        zones: dict[str, list[str]] = {}
        for code in view.rulebooks.codes:
            zones.setdefault(view.rulebooks.on(code, self._now.date()).hours.timezone, []).append(code)
        today = {zone: self._now.astimezone(time_zone(zone)).date() for zone in zones}
        self._behind = _why_behind(view, self._now.date())
        boards = {}
        for zone, codes in zones.items():
            day = view.closed if self._behind else WEEKDAYS.on_or_before(today[zone])
            if day is None or day < min(map(view.rulebooks.launch_day, codes)):
                continue
            board = boards[zone] = Board(opening_state(view, day, codes), time_zone(zone))
            if (former := self._boards.get(zone)) and former.opening.day == day:
                board.inherit(former, self._now)
        # Replace the boards last: after a failure the next call must fail again, and not show old levels.
        self._boards = boards
        midnights = (
            datetime.combine(day + ONE_DAY, time.min, time_zone(zone)) for zone, day in today.items()
        )
        self._turns_at = min(midnights, default=self._now).astimezone(UTC)
        for board in boards.values():
            for code, line in board.lines.items():
                self._watches.setdefault(code, Watch()).start(board.opening.day, line)

    def _hear(self) -> None:
        for board in self._boards.values():
            for code in board.lines.keys() & self._declared.keys():
                watch, line, events = self._watches[code], board.lines[code], self._declared[code]
                heard = watch.heard
                while watch.heard < len(events) and events[watch.heard].at <= self._now:
                    watch.hear(events[watch.heard], line)
                    watch.heard += 1
                if watch.heard > heard:
                    self._check(code, line)

    def _take(self, ticks: Ticks) -> tuple[int, int, int]:
        taken, frozen = np.zeros((2, len(ticks.slots)), bool)
        rates = np.zeros(len(ticks.rates), bool)
        for board in self._boards.values():
            here, rates_here = board.take(ticks, self._now)
            taken |= here
            rates |= np.array(rates_here, bool)
            frozen |= board.opening.suspended[ticks.slots]
        counted, suspended = int(taken.sum() + rates.sum()), int((frozen & ~taken).sum())
        return counted, len(taken) + len(rates) - counted - suspended, suspended

    def _calculate(self) -> list[str]:
        """Gives the indices that have just breached their limit."""
        return [
            code
            for board in self._boards.values()
            for code in board.calculate(self._now)
            if self._check(code, board.lines[code])
        ]

    def _check(self, code: str, line: BoardEntry) -> bool:
        watch = self._watches[code]
        why = watch.check(line)
        if why and self._recorder:
            self._unrecorded.append((code, self._now, watch.held or None, why))
        return bool(why)

    def _try_recording(self) -> tuple[str, ...]:
        """A hold stands in memory whatever the database does, and levels must go on coming."""
        try:
            self._record_holds(wait=False)
        except LedgerError:
            return ("A hold could not be recorded yet, and a restart would lose it. Check the database.",)
        return ()

    def _record_holds(self, *, wait: bool) -> None:
        """Outside the lock, since a long close may keep a writer waiting. A failure is tried again."""
        if not (self._recorder and self._unrecorded and self._recording.acquire(blocking=wait)):
            return
        try:
            while self._unrecorded:
                code, at, level, why = self._unrecorded[0]
                at = max([at, *(event.at for event in self._declared.get(code, ()))])
                self._recorder(
                    code, declaring.HOLD, at=at, level=level, actor=AUTOMATIC, reason=why, dry_run=False
                )
                self._unrecorded.popleft()
        finally:
            self._recording.release()

    def _warnings(self) -> tuple[str, ...]:
        warnings = (warning for board in self._boards.values() for warning in board.opening.warnings)
        return (self._behind,) if self._behind else tuple(dict.fromkeys(warnings))


def _why_behind(view: LedgerView, today: date) -> str:
    last = max(view.closed or date.min, view.last_price_day or date.min)
    if last >= WEEKDAYS.before(today, _LONGEST_GAP):
        return ""
    since = f"since {last}" if last > date.min else "at all"
    return (
        f"The ledger has no prices {since}, so there is no opening state for {today}. "
        "Import the closing prices and run `publish()`."
    )
