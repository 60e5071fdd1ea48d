"""The state of the daily run, as a word for programs and a sentence for people."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from attrs import define

from indexledger.checks.arrivals import FX, PRICES
from indexledger.commands.closing import Closed
from indexledger.commands.open_days import BLOCKED, NOT_READY, READY, OpenDays
from indexledger.queries.price_coverage import first_few
from ledger.descriptions import listed
from ledger.view import LedgerView

_INPUTS = {PRICES: "price", FX: "exchange rate"}


@define
class Situation:
    """What `today` has learnt besides the open days. `day` is the last of them, or else the next to come."""

    view: LedgerView
    day: date
    refusal: str = ""  # why a close would be refused
    is_unreachable: bool = False  # the days up to `day` cannot all be calculated
    is_incalculable: bool = False  # the closed days cannot be calculated again
    awaiting: int = 0  # indices that await a restatement
    drifts: int = 0
    proposals: int = 0
    is_overdue: bool = False

    def described(self, closed: Closed, days: OpenDays) -> tuple[str, str]:
        waiting = list(self._waiting())
        if found := self._of_holds(closed, days) or self._of_open_days(closed, days):
            state, words = found
            return state, f"{words}; {listed(waiting)}." if waiting else f"{words}."
        if days.findings:
            waiting.insert(0, _unanswered(len(days.findings)))
        if self.is_unreachable:
            waiting.append(f"{self.day} cannot be calculated yet")
        if self.is_overdue:
            waiting.insert(0, "the next day's prices are overdue")
        done = f"Every day is closed through {self.view.closed}"
        if not waiting:
            return "closed", f"{done}, and nothing waits."
        return "overdue" if self.is_overdue else "waiting", f"{done}, but {listed(waiting)}."

    def _of_holds(self, closed: Closed, days: OpenDays) -> tuple[str, str] | None:
        held = {code: since for code, since in closed.held.items() if self.view.is_closed(since)}
        if not (held and self.view.held):
            return None
        stop = closed.stopped_by[0]
        words = (
            f"{first_few(sorted(held))} {'is' if len(held) == 1 else 'are'} held back from "
            f"{min(held.values())} by the finding {stop.check} on {stop.security}"
        )
        if later := [each.date for each in days.days if not self.view.is_closed(each.date)]:
            words += f", so only a partial close can publish {_period(later)}"
        return "held", words

    def _of_open_days(self, closed: Closed, days: OpenDays) -> tuple[str, str] | None:
        dates = [each.date for each in days.days]
        if self.refusal:
            return BLOCKED, f"Not ready, as a close would be refused: {self.refusal.rstrip('.')}"
        if closed.stopped_by:
            stop = closed.stopped_by[0]
            words = f"a close would stop before {stop.date}, at the finding {stop.check} on {stop.security}"
            return BLOCKED, f"Not ready: {listed([*_missing(days), words])}"
        if dates:
            if doubts := list(_doubts(days, dates[-1])):
                words = f"Not ready to close {_period(dates)}, though nothing would stop a close"
                return NOT_READY, f"{words}: {listed(doubts)}"
            return READY, f"Ready to close {_period(dates)}"
        if closed.days:
            return READY, "Ready to close: a new index has yet to be published for the closed days"
        arrived = {each.kind: each.rows for each in days.deliveries}
        if arrived.get(FX) and any(each.kind == PRICES for each in days.missing):
            return NOT_READY, f"Not ready to close {self.day}: its exchange rates have arrived, but no prices"
        return None

    def _waiting(self) -> Iterator[str]:
        if self.is_incalculable:
            yield "the closed days cannot be calculated again"
        if self.awaiting:
            yield _count(self.awaiting, "index awaits", "indices await") + " restatement after a correction"
        if self.drifts:
            yield _count(self.drifts, "decision", "decisions") + " would now be taken differently"
        if self.proposals:
            yield _count(self.proposals, "proposal waits", "proposals wait") + " for a second person"


def _doubts(days: OpenDays, last: date) -> Iterator[str]:
    yield from _missing(days)
    if findings := sum(each.date <= last for each in days.findings):
        yield _unanswered(findings)
    if days.unjudged:
        level = max(days.unjudged, key=lambda each: abs(each.change_percent or 0))
        yield f"{level.index} moves {level.change_percent:+.2f}% with no tolerance set"


def _missing(days: OpenDays) -> Iterator[str]:
    for kind, count in Counter(each.kind for each in days.unexcused).items():
        noun = _INPUTS.get(kind, "benchmark level")
        yield _count(count, f"{noun} is", f"{noun}s are") + " missing"


def _unanswered(findings: int) -> str:
    return _count(findings, "finding is", "findings are") + " unanswered"


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def _period(days: list[date]) -> str:
    return f"{days[0]} to {days[-1]}" if len(days) > 1 else str(days[0])
