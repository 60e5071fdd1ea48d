"""A vendor's update of an action or a dividend: its reference names the event that it replaces or cancels."""

from collections.abc import Iterator
from datetime import date
from typing import cast

from attrs import evolve

from indexledger.commands.recording import UNCHANGED, Sourced, append_rows, conflict, need_reason
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.queries.wording import key_words
from ledger.errors import Problem
from ledger.events import RETRACTED, FactsRecorded, fact_topics
from ledger.facts import Announced, Key
from ledger.view import LedgerView

_LOOKED_UP_SINGLY = 20
_LIKE_CANCELLED = ("canc", "withdr", "delet", "void", "rescind", "lapse")


def settle_references(work: UnitOfWork, record: type[Announced], rows: list[Sourced]) -> list[Sourced]:
    """Withdraws the events that these rows replace or cancel, and gives the rows left to record."""
    view = work.batch.before
    rows = list(_distinct_references(work, _as_first_read(work, rows)))
    by_occasion = _by_occasion(view, record, [each.row.date for each in rows])
    known = _by_reference(view, record, {cast(Announced, each.row).reference for each in rows} - {""})
    live, cancelled = [], _once_withdrawn(view, record)
    withdrawn: dict[Key, Sourced] = {}
    named: dict[Key, Sourced] = {}  # events that are only given their reference, which needs no reason
    for each in rows:
        row = cast(Announced, each.row)
        was = known.get(row.reference) or _same_event(row, by_occasion.get(row.occasion, []))
        work.warnings += (
            f"{each.source}, line {each.line}: {doubt}" for doubt in _doubts(row, was, by_occasion)
        )
        if row.reference in cancelled and not (was or row.is_cancelled or work.batch.reason):
            message = (
                f"{row.reference} was withdrawn, and this would reinstate it. "
                "If that is meant, say why with `reason=`"
            )
            work.problems.append(Problem(message, each.source, each.line))
        if was and not row.reference:
            row = evolve(row, reference=was.reference)
        if row.is_cancelled and was:
            withdrawn[was.key] = each._replace(row=was)
        elif row.is_cancelled:
            work.count(record.KIND, UNCHANGED, 1)
        elif (
            was
            and was.key != row.key
            and evolve(row, reference=was.reference) == was
            and view.is_closed(was.date)
        ):
            work.count(record.KIND, UNCHANGED, 1)  # a reference is no reason to calculate a closed day again
        else:
            live.append(each._replace(row=evolve(row, status="") if row.status else row))
            if was and was.key != row.key:
                only_named = evolve(row, reference=was.reference) == was
                (named if only_named else withdrawn)[was.key] = each._replace(row=was)
        if was and not was.reference and row.reference:
            by_occasion[was.occasion].remove(was)  # a second reference on that key is another event
    if withdrawn:
        first = next(iter(withdrawn.values()))
        need_reason(work, RETRACTED, len(withdrawn), key_words(first.row), "", first.source, first.line)
    append_rows(work, RETRACTED, [*withdrawn.values(), *named.values()])
    return live


def full_keys(view: LedgerView, record: type[Announced], keys: list[Key]) -> list[Key]:
    """A row to retract need not give its event's reference, if only one event has the rest of its key."""
    by_occasion = _by_occasion(view, record, [cast(date, key[0]) for key in keys])
    found = (by_occasion.get(key[:-1], []) for key in keys)
    return [
        held[0].key if len(held) == 1 and not (key[-1] and held[0].reference) else key
        for key, held in zip(keys, found, strict=True)
    ]


def _by_occasion(view: LedgerView, record: type[Announced], days: list[date]) -> dict[Key, list[Announced]]:
    found: dict[Key, list[Announced]] = {}
    for held in view.facts(record, min(days), max(days)) if days else ():
        found.setdefault(held.occasion, []).append(held)
    return found


def _doubts(row: Announced, was: Announced | None, by_occasion: dict[Key, list[Announced]]) -> Iterator[str]:
    if was and was.security != row.security:
        yield f"{row.reference} was {key_words(was)}, which this withdraws; is the reference used twice?"
    if row.is_cancelled and not was and (others := by_occasion.get(row.occasion)):
        yield f"this cancels nothing, and {key_words(others[0])} stands; check the reference"
    if not row.is_cancelled and row.status.startswith(_LIKE_CANCELLED):
        yield f"the status {row.status} leaves the event live; only cancelled withdraws one"


def _once_withdrawn(view: LedgerView, record: type[Announced]) -> set[str]:
    entries = view.entries(fact_topics(record.KIND, changes=(RETRACTED,)))
    rows = (row for entry in entries for row in cast(FactsRecorded, entry.event).rows)
    return {cast(Announced, row).reference for row in rows} - {""}


def _same_event(row: Announced, held: list[Announced]) -> Announced | None:
    """Of those with the row's key, but for the reference."""
    if unnamed := [each for each in held if not each.reference]:
        return unnamed[0]
    if row.reference:
        return None
    alike = [each for each in held if evolve(each, reference="") == row]
    return alike[0] if alike else held[0] if len(held) == 1 else None


def _by_reference(view: LedgerView, record: type[Announced], wanted: set[str]) -> dict[str, Announced]:
    searches = sorted(wanted) if len(wanted) <= _LOOKED_UP_SINGLY else [None]
    rows: Iterator[Announced] = (row for text in searches for row in view.history(record, text))
    return {row.reference: row for row in rows if row.reference in wanted}


def _distinct_references(work: UnitOfWork, rows: Iterator[Sourced]) -> Iterator[Sourced]:
    seen: dict[str, Sourced] = {}
    for each in rows:
        row = cast(Announced, each.row)
        first = seen.setdefault(row.reference, each) if row.reference else each
        if first is each:
            yield each
        elif first.row != row or first.row.is_cancelled != row.is_cancelled:
            what = f"the reference {row.reference}"
            work.problems.append(conflict(what, each.source, each.line, first.source, first.line))


def _as_first_read(work: UnitOfWork, rows: list[Sourced]) -> Iterator[Sourced]:
    """The first release passed over these columns, so a file that it imported is read so again."""
    view, earlier = work.batch.before, set()
    if view.last_outdated_batch:
        digests = {
            source.sha256
            for header in view.at(view.last_outdated_batch).headers()
            for source in header.sources
        }
        earlier = {source.name for source in work.batch.sources if source.sha256 in digests}
    for each in rows:
        # A sheet's source starts with its workbook's name.
        is_old = any(each.source.startswith(name) for name in earlier)
        yield each._replace(row=each.row.as_read_by(1)) if is_old else each
