"""A vendor's update of an action or a dividend: its reference names the event that it replaces or cancels."""

from collections.abc import Iterator
from datetime import date, timedelta
from operator import attrgetter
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
_POSTPONEMENT = timedelta(days=25)  # under a month, since some dividends are monthly
_LIKE_CANCELLED = ("canc", "withdr", "delet", "void", "rescind", "lapse")


def settle_references(work: UnitOfWork, record: type[Announced], rows: list[Sourced]) -> list[Sourced]:
    """Withdraws the events that these rows replace or cancel, and gives the rows left to record."""
    view = work.batch.before
    by_occasion = _by_occasion(view, record, [each.row.date for each in rows])
    if not by_occasion and not any(map(any, map(attrgetter("row.reference", "row.status"), rows))):
        return rows  # no row names an event, and the ledger holds none of those days
    rows = list(_distinct_references(work, _as_first_read(work, rows)))
    known = by_reference(view, record, {cast(Announced, each.row).reference for each in rows} - {""})
    _refuse_reinstatements(work, record, rows, known)
    live: list[Sourced] = []
    replaced: dict[Key, Sourced] = {}
    withdrawn: dict[Key, Sourced] = {}  # the same, but for events that are only given their reference
    for each in rows:
        row = cast(Announced, each.row)
        was = known.get(row.reference) or _same_event(row, by_occasion.get(row.occasion, []))
        work.warnings += (
            f"{each.source}, line {each.line}: {doubt}" for doubt in _doubts(row, was, by_occasion)
        )
        if was and not row.reference:
            row = evolve(row, reference=was.reference)
        elif was and not was.reference:
            by_occasion[was.occasion].remove(was)  # a second reference on that key is another event
        is_named = was and was.key != row.key and evolve(row, reference=was.reference) == was
        # A reference is no reason to calculate a closed day again.
        if (row.is_cancelled and not was) or (is_named and not row.is_cancelled and view.is_closed(row.date)):
            work.count(record.KIND, UNCHANGED, 1)
            continue
        if not row.is_cancelled:
            live.append(each._replace(row=evolve(row, status="") if row.status else row))
        if was and (row.is_cancelled or was.key != row.key):
            replaced[was.key] = each._replace(row=was)
            if row.is_cancelled or not is_named:
                withdrawn[was.key] = replaced[was.key]
    if withdrawn:
        first = next(iter(withdrawn.values()))
        need_reason(work, RETRACTED, len(withdrawn), key_words(first.row), "", first.source, first.line)
    new = [each for each in live if (name := cast(Announced, each.row).reference) and name not in known]
    _warn_of_twins(work, record, new, {cast(Announced, each.row).occasion for each in rows})
    append_rows(work, RETRACTED, list(replaced.values()))
    return live


def _refuse_reinstatements(
    work: UnitOfWork, record: type[Announced], rows: list[Sourced], known: dict[str, Announced]
) -> None:
    """An old file, imported again, must not bring back what a newer one cancelled."""
    cancelled = set() if work.batch.reason else _once_withdrawn(work.batch.before, record) - known.keys()
    for each in rows:
        row = cast(Announced, each.row)
        if row.reference in cancelled and not row.is_cancelled:
            message = (
                f"{row.reference} was withdrawn, and this would reinstate it. "
                "If that is meant, say why with `reason=`"
            )
            work.problems.append(Problem(message, each.source, each.line))


def _warn_of_twins(work: UnitOfWork, record: type[Announced], rows: list[Sourced], in_file: set[Key]) -> None:
    """A new reference cannot replace an event that was recorded with none, once its date has moved."""
    days = [each.row.date for each in rows]
    held = (
        work.batch.before.facts(record, min(days) - _POSTPONEMENT, max(days) + _POSTPONEMENT) if days else []
    )
    unnamed: dict[str, list[Announced]] = {}
    for each in (each for each in held if not each.reference and each.occasion not in in_file):
        unnamed.setdefault(each.security, []).append(each)
    for row, source, line in rows:
        for twin in unnamed.get(cast(Announced, row).security, ()):
            is_near = timedelta(0) < abs(twin.date - row.date) <= _POSTPONEMENT
            if is_near and evolve(cast(Announced, row), date=twin.date, reference="") == twin:
                work.warnings.append(
                    f"{source}, line {line}: {key_words(twin)} has the same terms and no reference, so both "
                    "will apply. If they are one event, retract that row"
                )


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


def by_reference(view: LedgerView, record: type[Announced], wanted: set[str]) -> dict[str, Announced]:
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
