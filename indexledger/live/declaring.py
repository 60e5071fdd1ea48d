"""Recording holds, releases and other declarations of a live level's status, as journal events."""

from datetime import datetime, timedelta

from attrs import evolve

from indexledger.commands.unit_of_work import UnitOfWork
from ledger.errors import LedgerError
from ledger.events import StatusChanged
from ledger.validators import LARGEST, SMALLEST, choices
from ledger.view import LedgerView
from ledger.zones import time_zone

CLOCK_SKEW = timedelta(minutes=1)  # how far ahead of ours another machine's clock may run
AUTOMATIC = "indexledger"  # the actor of what a desk records by itself
COMMAND = "declare"  # its batches hold only declarations, so they never change an opening state
HOLD, RELEASE, INDICATIVE, FIRM = CHANGES = ("hold", "release", "indicative", "firm")

_PAIRS = ((HOLD, RELEASE), (INDICATIVE, FIRM))
_STANDING = {HOLD: "held", RELEASE: "not held", INDICATIVE: "indicative", FIRM: "not indicative"}


def declarations(view: LedgerView) -> dict[str, list[StatusChanged]]:
    """Every declaration in the journal, by index, in recorded order."""
    found: dict[str, list[StatusChanged]] = {}
    for event in view.events(StatusChanged):
        found.setdefault(event.index, []).append(event)
    return found


def declaration(
    view: LedgerView, index: str, change: str, at: datetime, level: float | None
) -> StatusChanged:
    zone = time_zone(view.rulebooks.on(index, at.date()).hours.timezone)
    if change not in CHANGES:
        raise LedgerError(f"There is no declaration {change!r}; {choices(change, CHANGES)}")
    if level is not None and change not in (HOLD, RELEASE):
        raise LedgerError("A level goes only with a hold or a release. Leave it out.")
    if level is not None and not SMALLEST <= level <= LARGEST:
        raise LedgerError(f"A level must be above zero (from {SMALLEST:g} to {LARGEST:g}), not {level}.")
    return StatusChanged(at.astimezone(zone).date(), index, change, at, level and float(level))


def declare(
    work: UnitOfWork, index: str, change: str, at: datetime, level: float | None, now: datetime
) -> None:
    """Record an operator's declaration, unless it changes nothing.

    It is refused if it is timed before the last declaration, unless a wrong clock put that in the future.
    """
    view = work.batch.before
    event, earlier = declaration(view, index, change, at, level), declarations(view).get(index, [])
    if not _is_news(event, earlier, now):
        work.notes.append(f"{index} is {_STANDING[change]} as it is.")
        return
    if earlier and at < earlier[-1].at <= now + CLOCK_SKEW:
        raise LedgerError(
            f"The last declaration about {index} is of {earlier[-1].at.isoformat()}, "
            f"which is after {at.isoformat()}. Give a later time, or check the clock."
        )
    work.batch.append([event])
    work.notes.append(describe(event))


def record_breach(work: UnitOfWork, now: datetime, *, index: str, at: datetime, level: float | None) -> None:
    view = work.batch.before
    earlier = declarations(view).get(index, [])
    at = min(max([at, *(each.at for each in earlier)]), now)
    if _is_news(event := declaration(view, index, HOLD, at, level), earlier, now):
        work.batch.append([event])


def supply_level(work: UnitOfWork, now: datetime, *, event: StatusChanged, level: float) -> None:
    """Record a hold or release again with its missing level, unless a later one has replaced it."""
    if _standing(declarations(work.batch.before)[event.index], event.change) == event:
        work.batch.append([evolve(event, level=level)])


def _standing(events: list[StatusChanged], change: str) -> StatusChanged | None:
    """The latest declaration of this change or of its opposite."""
    pair = next(pair for pair in _PAIRS if change in pair)
    return next((each for each in reversed(events) if each.change in pair), None)


def _is_news(event: StatusChanged, earlier: list[StatusChanged], now: datetime) -> bool:
    last = _standing(earlier, event.change)
    if last is None:
        return event.change in (HOLD, INDICATIVE)
    adds_level = event.change == HOLD and last.level is None and event.level is not None
    return last.change != event.change or adds_level or last.at > now + CLOCK_SKEW


def describe(event: StatusChanged) -> str:
    level = f", at a level of {event.level:.2f}" if event.level else ""
    return f"{event.index} is {_STANDING[event.change]} from {event.at.isoformat(timespec='seconds')}{level}."
