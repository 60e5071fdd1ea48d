"""What follows when a rulebook sets, moves or removes an index's last day."""

from collections.abc import Iterator
from datetime import date

from indexledger.commands.unit_of_work import UnitOfWork
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import DecisionsSuperseded
from ledger.errors import Problem
from ledger.events import Event
from ledger.publications import CloseHeld, CloseResumed
from ledger.reference_data import Rulebooks
from ledger.view import LedgerView


def settle_lives(work: UnitOfWork, file: str) -> None:
    """Check the batch's rulebooks against every index's end, and record what a changed end calls for."""
    batch, before = work.batch, work.batch.before
    was, view = before.rulebooks, batch.view()
    now = view.rulebooks
    changed = [code for code in now.published if now.history[code] != was.history.get(code)]
    faults = [*_outliving(now), *_amended_after_the_end(now), *_joined_to_held(before, now)]
    work.problems += [Problem(fault, file) for fault in faults]
    for code in filter(was.knows, changed):
        old, new = was.end_day(code), now.end_day(code)
        if old != new and before.is_closed(first := WEEKDAYS.after(min(old, new))):
            batch.reach_back(first)
            if not batch.reason:
                message = f"this changes the end of {code}, and the ledger is closed through {before.closed}"
                work.problems.append(Problem(f"{message}. If that is meant, say why with `reason=`", file))
            elif new < old and before.closed_for(code) != view.closed_for(code):
                work.warnings.append(f"the levels of {code} that were published after {new} are withdrawn")
        if old < new == date.max:
            work.warnings.append(f"{code} was to end on {old}, and these rules give it no end_date")
    batch.append(due_events(before, view))


def due_events(before: LedgerView, view: LedgerView) -> Iterator[Event]:
    """The events that a changed end calls for, apart from any that `view` has already."""
    was, now = before.rulebooks, view.rulebooks
    superseded = {
        code
        for entry in view.entries([DecisionsSuperseded.TOPIC], after=before.batch)
        for code in getattr(entry.event, "indices", ())
    }
    for code, hold in view.held.items():
        if not now.knows(code) or now.end_day(code) < hold.day:
            yield CloseResumed(hold.day, code)
    for code in (code for code in now.published if code in before.launches):
        old, new = was.end_day(code), now.end_day(code)
        if old == new or not before.is_closed(first := WEEKDAYS.after(min(old, new))):
            continue
        if new < old and code not in superseded:
            yield DecisionsSuperseded(first, (code,))
        elif new >= first and code not in view.held:
            # The days since its end closed without it, so the next close catches it up like a held index.
            yield CloseHeld(first, code, code, "end_moved", f"Its end has moved from {old}.")


def _outliving(books: Rulebooks) -> Iterator[str]:
    for code in books.published if books.ends else ():
        history = books.history[code]
        untils = [*(rules.date - ONE_DAY for rules in history[1:]), date.max]
        for rules, until in zip(history, untils, strict=True):
            for source in filter(books.ends.__contains__, rules.sources):
                if min(until, books.end_day(code)) >= WEEKDAYS.after(books.ends[source]):
                    yield (
                        f"{code} draws on {source}, which ends on {books.ends[source]}. In this import, "
                        f"give {code} an end_date no later than that, or amend it to draw on something else"
                    )


def _amended_after_the_end(books: Rulebooks) -> Iterator[str]:
    for code, end in books.ends.items():
        if late := [rules for rules in books.history[code] if rules.date > end and rules.end_date != end]:
            yield (
                f"{code} ends on {end}, so it cannot be amended from {late[0].date}. To move or remove "
                f"its end, amend it from {end} or earlier"
            )


def _joined_to_held(before: LedgerView, books: Rulebooks) -> Iterator[str]:
    """A published index cannot be replayed with one that has no levels for those days."""
    for code in sorted(before.launches.keys() - before.held.keys()) if before.held else ():
        new = books.with_kin([code]) - before.rulebooks.with_kin([code]) if books.knows(code) else set()
        if held := sorted(new & before.held.keys()):
            yield f"{code} would draw on {held[0]}, which is held. Run `publish()` to catch that up first"
