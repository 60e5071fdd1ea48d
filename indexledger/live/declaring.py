"""Holds, releases and declarations, as journal events."""

from datetime import datetime, timedelta

from indexledger.commands.unit_of_work import UnitOfWork
from ledger.errors import LedgerError
from ledger.events import StatusChanged
from ledger.fields import LARGEST, SMALLEST, choices
from ledger.view import LedgerView
from ledger.zones import time_zone

CLOCK_SKEW = timedelta(minutes=1)  # how far ahead of ours another machine's clock may run
COMMAND = "declare"  # a batch of this command holds nothing else, so it changes no opening state
HOLD, RELEASE, INDICATIVE, FIRM = CHANGES = ("hold", "release", "indicative", "firm")

_PAIRS = ((HOLD, RELEASE), (INDICATIVE, FIRM))
_STANDING = {HOLD: "held", RELEASE: "not held", INDICATIVE: "indicative", FIRM: "not indicative"}


def declarations(view: LedgerView) -> dict[str, list[StatusChanged]]:
    """By index, in recorded order, which is also that of their times."""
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


def declare(work: UnitOfWork, index: str, change: str, at: datetime, level: float | None) -> None:
    """Record a change of status. Nothing is recorded if the index has that status already."""
    view = work.batch.before
    event, earlier = declaration(view, index, change, at, level), declarations(view).get(index, [])
    pair = next(pair for pair in _PAIRS if change in pair)
    standing = next((each.change for each in reversed(earlier) if each.change in pair), pair[1])
    if standing == change:
        work.notes.append(f"{index} is {_STANDING[change]} as it is.")
        return
    if earlier and at < earlier[-1].at:
        raise LedgerError(
            f"The last declaration about {index} is of {earlier[-1].at.isoformat()}, "
            f"which is after {at.isoformat()}. Give a later time, or check the clock."
        )
    work.batch.append([event])
    work.notes.append(describe(event))


def describe(event: StatusChanged) -> str:
    level = f", at a level of {event.level:.2f}" if event.level else ""
    return f"{event.index} is {_STANDING[event.change]} from {event.at.isoformat(timespec='seconds')}{level}."
