"""The calculator of live levels, which keeps them in step with the ledger and the caller's time."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, suppress
from copy import copy
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from threading import Lock
from typing import Protocol

import numpy as np
from attrs import evolve

from indexledger.live import declaring
from indexledger.live.backlog import Backlog, Unrecorded
from indexledger.live.board import Board, BoardEntry
from indexledger.live.opening import opening_state
from indexledger.live.quotes import Quotable, Ticks
from indexledger.live.status import Watch
from indexledger.records.following import LiveLevel, Quote, QuoteReceipt, RateQuote
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.authority import Authority
from ledger.days import FIRST_DATE, LAST_DATE, ONE_DAY, WEEKDAYS
from ledger.errors import LedgerError
from ledger.events import StatusChanged
from ledger.view import LedgerView
from ledger.zones import time_zone

# Checking the database for new batches costs more than applying a few quotes, so `take` checks at most this
# often. `levels` always checks.
_BURST = timedelta(milliseconds=100)
_NEVER = datetime.min.replace(tzinfo=UTC)
_LONGEST_GAP = 10  # weekdays with no prices, after which the ledger is too far behind for live levels


class Recorder(Protocol):
    """The function that records an operator's declaration, which is `Ledger.declare`."""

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
    """Calculates the live levels of a ledger's indices from quotes. Several threads may use one desk.

    A desk with no `recorder` and no `backlog` is a rehearsal: its holds and declarations stay in memory.
    """

    def __init__(
        self,
        view: Callable[[], AbstractContextManager[LedgerView]],
        recorder: Recorder | None = None,
        backlog: Backlog | None = None,
    ) -> None:
        self._view, self._recorder, self._backlog = view, recorder, backlog
        self._lock = Lock()
        self._now = self._turns_at = self._asked_at = _NEVER
        self._batch = 0
        self._authority = Authority()
        self._behind = ""  # why there is no opening state, if there is none
        self._quotable: Quotable
        self._boards: dict[str, Board] = {}  # by time zone
        self._watches: dict[str, Watch] = {}
        self._declared: dict[str, list[StatusChanged]] = {}
        # By time zone, the last finished day that had quotes. It is kept in case a wrong clock ended it
        # early.
        self._ended: dict[str, tuple[Board, dict[str, Watch]]] = {}
        self._since: datetime | None = None  # the desk may have missed quotes before this time
        # The (zone, day) pairs that the desk has left. If the clock returns to one, its quotes may be lost.
        self._left: set[tuple[str, date]] = set()

    def start(self, *, at: datetime) -> None:
        """Tell the desk that it has missed no quote since `at`.

        Without this call, the desk assumes that it may have missed any quote before it was first used.
        """
        self._since = at

    def levels(self, *, at: datetime) -> Records[LiveLevel]:
        """The live level of every running index at a time, in order of code."""
        with self._lock:
            self._advance(at)
            rows = [
                self._watches[code].show(line, self._now)
                for board in self._boards.values()
                for code, line in board.lines.items()
            ]
            notes = self._warnings()
        return Records(LiveLevel, sorted(rows, key=lambda row: row.index), notes + self._record())

    def take(
        self, quotes: Iterable[Quote | RateQuote], *, at: datetime, actor: str | None = None
    ) -> QuoteReceipt:
        """Apply quotes and rates that arrive together, and then test each index's move against its limit.

        The quotes are refused if their sender, `actor`, is a revoked signer.
        """
        with self._lock:
            self._advance(at, patience=_BURST)
            self._authority.refuse_if_revoked(actor or "")
            if self._behind:
                raise LedgerError(self._behind)
            counts = self._take(self._quotable.ticks(quotes, self._now))
            held, warnings = tuple(self._calculate()), self._warnings()
        return QuoteReceipt(*counts, held, warnings + self._record())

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
        """Call `Ledger.declare`, supplying the level from this desk.

        A hold gets the last good level, and a release gets the current level.
        """
        with self._lock:
            self._advance(at)
            self._authority.refuse_if_revoked(actor or "")
        if self._backlog:
            self._backlog.finish()
            self._backlog.raise_fault()
        with self._lock:
            self._advance(self._now)
            line = next((each.lines[index] for each in self._boards.values() if index in each.lines), None)
            level = None if line is None or self._behind else self._watches[index].level_for(change, line)
            with self._view() as view:
                event = declaring.declaration(view, index, change, self._now, level or None)
            if self._recorder is None and line is not None and not dry_run:
                self._watches[index].said = None  # so that a release is not mistaken for a repeat
                self._watches[index].hear(event, line)
                self._watches[index].check(line)
        if self._recorder is None:
            return Receipt(None, None, (declaring.describe(event), "A rehearsal records nothing."), ())
        receipt = self._recorder(
            index, change, at=event.at, level=event.level, actor=actor, reason=reason, dry_run=dry_run
        )
        self._asked_at = _NEVER
        if change in (declaring.HOLD, declaring.RELEASE) and not level and (receipt.batch or dry_run):
            warning = f"This desk lacks the quotes of {index}, so it names no level. One that has them will."
            return evolve(receipt, warnings=(*receipt.warnings, warning))
        return receipt

    def finish(self, *, at: datetime, seconds: float = 30) -> tuple[str, ...]:
        """Record any unrecorded holds and levels, which a restart would lose.

        Wait up to `seconds`, and return a warning for each that is still unrecorded.
        """
        with self._lock, suppress(LedgerError):  # what is queued may still be recorded
            if any(board.has_quotes for board in self._boards.values()):
                self._advance(at)  # a hold from elsewhere may be waiting for its level
        return self._backlog.finish(seconds) if self._backlog else ()

    def _advance(self, at: datetime, patience: timedelta = timedelta()) -> None:
        if at.tzinfo is None or not FIRST_DATE < at.date() < LAST_DATE:
            raise LedgerError(f"{at.isoformat()} needs an offset, such as Z, and a year from 1900 to 2099.")
        # Requests may arrive slightly out of order. A longer step back means that the clock was corrected.
        if self._now - at > declaring.CLOCK_SKEW:
            self._now = self._turns_at = _NEVER
        self._now = max(self._now, at.astimezone(UTC))
        self._since = min(self._now, self._since or self._now)
        turned = self._now >= self._turns_at
        # If the clock has not moved, as at the end of a replay, the last check's age is unknown: check again.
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
            self._quotable, self._authority = Quotable(view), view.authority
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
            boards[zone] = Board(opening_state(view, day, codes), time_zone(zone))
        # Replace the boards last: after a failure the next call must fail again, and not show old levels.
        for zone in self._boards.keys() | boards.keys():
            self._hand_over(zone, self._boards.get(zone), boards.get(zone))
        self._boards = boards
        midnights = (
            datetime.combine(day + ONE_DAY, time.min, time_zone(zone)) for zone, day in today.items()
        )
        self._turns_at = min(midnights, default=self._now).astimezone(UTC)
        for zone, board in boards.items():
            for code, line in board.lines.items():
                late = self._is_late(zone, board.opening.day, line)
                self._watches.setdefault(code, Watch()).start(board.opening.day, line, late=late)

    def _is_late(self, zone: str, day: date, line: BoardEntry) -> bool:
        """Whether the desk may have missed some of an index's quotes today. Always false in a rehearsal."""
        since = self._now if (zone, day) in self._left else self._since or self._now
        return self._recorder is not None and since > line.opening.opens

    def _hand_over(self, zone: str, old: Board | None, new: Board | None) -> None:
        if new and old and old.opening.day == new.opening.day:
            new.inherit(old, self._now)
            return
        ended, watches = self._ended.pop(zone, (None, {}))
        today = self._now.astimezone(time_zone(zone)).date()
        returning = new and ended and ended.opening.day == new.opening.day
        # Quotes dated after today probably came while the clock was wrong, so they are not kept.
        if old and old.has_quotes and old.opening.day <= today:
            self._ended[zone] = old, {code: copy(self._watches[code]) for code in old.lines}
        elif ended and not returning and ended.opening.day <= today:
            self._ended[zone] = ended, watches
        if old:
            self._left.add((zone, old.opening.day))
            for code in old.lines:
                self._watches[code].day = date.min
        if new and ended and returning:
            new.inherit(ended, self._now)
            for code, former in watches.items():
                self._watches[code].resume(former)

    def _hear(self) -> None:
        for board in self._boards.values():
            for code in board.lines.keys() & self._declared.keys():
                watch, line, events = self._watches[code], board.lines[code], self._declared[code]
                # Apply all declarations up to the last that is due. An earlier one may be dated in the future
                # only because a clock was fast.
                due = [n for n in range(watch.heard, len(events)) if events[n].at <= self._now]
                if not due:
                    continue
                for event in events[watch.heard : due[-1] + 1]:
                    self._follow(event, watch, line)
                watch.heard = due[-1] + 1
                self._check(code, board)

    def _follow(self, event: StatusChanged, watch: Watch, line: BoardEntry) -> None:
        level = watch.hear(event, line)
        if self._backlog is None:
            return
        if level:
            what = f"The level of {level:.2f} at the {event.change} of {event.index}"
            write = partial(declaring.supply_level, event=event, level=level)
            reason = f"The level at the {event.change}, from the day's quotes"
            self._backlog.put(event.index, Unrecorded(what, write, reason))
        elif event.change == (declaring.RELEASE if watch.held is None else declaring.HOLD):
            self._backlog.drop(event.index)  # the journal now agrees with the desk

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
        """Recalculate the levels, and return the indices that have just breached their limit."""
        breached = []
        for board in self._boards.values():
            # refilling can time out
            refilling = [code for code in board.lines if self._watches[code].refilling]
            for code in dict.fromkeys([*board.calculate(self._now), *refilling]):
                if self._check(code, board):
                    breached.append(code)
        return breached

    def _check(self, code: str, board: Board) -> bool:
        watch, line = self._watches[code], board.lines[code]
        if watch.refilling:
            watch.refill(line, self._now, full=board.is_full(line))
        why = watch.check(line)
        if why and self._backlog:
            write = partial(declaring.record_breach, index=code, at=self._now, level=watch.held or None)
            self._backlog.put(code, Unrecorded(f"The hold on {code} at {watch.held:.2f}", write, why))
        return bool(why)

    def _record(self) -> tuple[str, ...]:
        """Try to record the backlog, and return its warnings. Call this without holding `self._lock`."""
        return self._backlog.record(self._now) if self._backlog else ()

    def _warnings(self) -> tuple[str, ...]:
        if self._behind:
            return (self._behind,)
        warnings: list[str | None] = []
        for board in self._boards.values():
            warnings += board.opening.warnings
            warnings += (self._watches[code].doubt(line, self._now) for code, line in board.lines.items())
        return tuple(dict.fromkeys(filter(None, warnings)))


def _why_behind(view: LedgerView, today: date) -> str:
    last = max(view.closed or date.min, view.last_price_day or date.min)
    if last >= WEEKDAYS.before(today, _LONGEST_GAP):
        return ""
    since = f"since {last}" if last > date.min else "at all"
    return (
        f"The ledger has no prices {since}, so there is no opening state for {today}. "
        "Import the closing prices and run `publish()`."
    )
