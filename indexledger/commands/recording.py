"""Sorting rows into new, late, corrected and already known, and recording them."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby, repeat
from operator import attrgetter
from typing import Any, NamedTuple, cast

from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.queries.fact_cells import differences, key_words
from ledger.days import month_end
from ledger.errors import Problem, line_words
from ledger.events import CORRECTED, LATE, RECORDED, RETRACTED, FactsRecorded, MessageReceived, fact_topics
from ledger.facts import Fact, Holiday, Listing
from ledger.identity import Key
from ledger.rulebook import AnyRules, DerivedRules
from ledger.view import LedgerView

UNCHANGED = "unchanged"

# Only decisions and checks read these kinds of fact, so no checkpoint depends on them.
_ONLY_FOR_DECIDING = ("ratings", "countries", "accepted", "source_policy")
_KEY = attrgetter("row.key")


class Sourced(NamedTuple):
    """A row, with the file and line that it came from."""

    row: Fact
    source: str
    line: int


def sourced(rows: Iterable[Fact], source: str, lines: Iterable[int]) -> Iterator[Sourced]:
    """One file's rows, each with its line. This is twice as fast as calling `Sourced` for each."""
    return map(tuple.__new__, repeat(Sourced), zip(rows, repeat(source), lines))


def record_rows(
    work: UnitOfWork, record: type[Fact], rows: Iterable[Sourced], *, may_be_late: bool = True
) -> list[Sourced]:
    """Record rows, matching them to recorded facts by exact key. Return the new and corrected rows.

    Use `record_facts` if one fact can have several keys, as with the countries `US` and `USA`.
    """
    before = work.recorded
    closed = before.closed if may_be_late else None
    years, month_ends = _grouped(rows, "row.date.year"), _month_ends_in_use(before, record)
    changes: dict[str, list[Sourced]] = {RECORDED: [], LATE: [], CORRECTED: [], UNCHANGED: []}
    # A year at a time, since a dictionary of every key would take more memory than the rows do.
    for year in sorted(years):
        distinct = _distinct(work, years.pop(year))
        standing = _standing(before, record, list(distinct))
        new = (
            [each for key, each in distinct.items() if key not in standing] if standing else distinct.values()
        )
        if closed and closed.year >= year:
            changes[LATE] += [each for each in new if each.row.date <= closed]
            new = [each for each in new if each.row.date > closed]
            if month_ends:
                changes[LATE] += [each for each in new if each.row in month_ends]
                new = [each for each in new if each.row not in month_ends]
        changes[RECORDED] += new
        for key, each in distinct.items() if standing else ():
            if key in standing:
                same = standing[key] == each.row or _is_same_as_first_read(work, each)
                changes[UNCHANGED if same else CORRECTED].append(each)
    work.count(record.KIND, UNCHANGED, len(changes.pop(UNCHANGED)))
    for change, found in changes.items():
        if found and change != RECORDED:
            row = found[0].row
            was = _standing(before, record, [row.key]).get(row.key)
            detail = " to ".join(differences(was, row)) if was else ""
            detail += ", and its hedged indices are valued to that day" * (row in month_ends)
            need_reason(work, change, len(found), key_words(row), detail, found[0].source, found[0].line)
        append_rows(work, change, found)
    return [each for found in changes.values() for each in found]


def _month_ends_in_use(view: LedgerView, record: type[Fact]) -> list[Holiday]:
    """The holidays that would be late before their day, since published hedges were valued to that day."""
    if record is not Holiday or not (closed := view.closed):
        return []
    running = (view.rulebooks.of(code, closed) for code in view.rulebooks.derived if code in view.launches)
    hedges = (each for each in running if isinstance(each, DerivedRules) and each.method.NEEDS_WEIGHTS)
    sources = {name for each in hedges for name in each.sources if name in view.rulebooks}
    calendars = filter(None, (view.rulebooks.on(name, closed).calendar for name in sources))
    return [Holiday(view.calendars[name].on_or_before(month_end(closed)), name) for name in calendars]


def _is_same_as_first_read(work: UnitOfWork, each: Sourced) -> bool:
    """Whether a row equals the recorded row, apart from columns that the recording release ignored."""
    view, row = work.recorded, each.row
    # An earlier release refused a rulebook's unknown settings, so a new setting is always a change.
    if not view.last_outdated_batch or isinstance(row, AnyRules) or row.as_read_by(1) == row:
        return False
    standing, entry, _ = view.origins(type(row), row.date, row.date)[row.key]
    if standing != row.as_read_by(view.edition(entry.batch)):
        return False
    way = "give them in a row of a later date" if isinstance(row, Listing) else "retract the row first"
    note = (
        f"{each.source}: an earlier release recorded some of these rows without their newer columns, "
        f"and those rows stay as they are. To add the columns, {way}"
    )
    if note not in work.notes:
        work.notes.append(note)
    return True


def _distinct(work: UnitOfWork, rows: list[Sourced]) -> dict[Key, Sourced]:
    distinct: dict[Key, Sourced] = dict(zip(map(_KEY, rows), rows, strict=True))
    if len(distinct) == len(rows):
        return distinct
    distinct.clear()
    for each in rows:
        first = distinct.setdefault(each.row.key, each)
        if first is not each and first.row != each.row:
            work.problems.append(
                conflict(key_words(each.row), each.source, each.line, first.source, first.line)
            )
    return distinct


def retract_rows(work: UnitOfWork, record: type[Fact], keys: Sequence[tuple[Key, str, int]]) -> list[Sourced]:
    """Retract the rows with exactly these keys. Each key comes with its source and line, for messages."""
    before = work.recorded
    standing = _standing(before, record, [key for key, _, _ in keys])
    found = {key: Sourced(standing[key], source, line) for key, source, line in keys if key in standing}
    if len(found) < len(keys):
        events = (
            cast(FactsRecorded, entry.event)
            for entry in before.entries(fact_topics(record.KIND, changes=(RETRACTED,)))
        )
        withdrawn = {row.key for event in events for row in event.rows}
        for key, source, line in keys:
            if key in withdrawn and key not in standing:
                work.count(record.KIND, UNCHANGED, 1)
            elif key not in standing:
                work.problems.append(not_recorded(" ".join(str(part) for part in key if part), source, line))
    rows = list(found.values())
    if rows:
        need_reason(work, RETRACTED, len(rows), key_words(rows[0].row), "", rows[0].source, rows[0].line)
        append_rows(work, RETRACTED, rows)
    return rows


def append_rows(work: UnitOfWork, change: str, rows: list[Sourced]) -> None:
    if not rows:
        return
    kind = rows[0].row.KIND
    groups = _grouped(rows, "row.date", "source")
    for day, source in sorted(groups):
        facts, _, lines = zip(*sorted(groups[day, source], key=_KEY), strict=True)
        work.batch.append([FactsRecorded(day, kind, change, source, facts, lines, work.source)])
    work.count(kind, change, len(rows))
    if work.source:
        return
    # Giving a closed day's event a reference moves no figure, but changes that day's trail.
    if (change != RECORDED or rows[0].row.IDENTITY.has_reference) and kind not in _ONLY_FOR_DECIDING:
        work.batch.reach_back(min(groups)[0])
    if work.batch.before.closed and (day := _read_early_by_derived(work, rows)):
        work.batch.reach_back(day)


def _read_early_by_derived(work: UnitOfWork, rows: list[Sourced]) -> date | None:
    """The first day on which derived indices would read these rows, if that is before the rows' own dates."""
    if isinstance(rows[0].row, Holiday):
        # A hedge is valued to the month's last business day, so a holiday bears on all of its month.
        is_read = work.batch.before.rulebooks.derived
        return min(each.row.date for each in rows).replace(day=1) if is_read else None
    if not isinstance(rows[0].row, DerivedRules):
        return None
    # An index notes its sources before its rules start, and checkpoints hold those notes.
    codes = {cast(DerivedRules, each.row).code for each in rows}
    books = work.batch.before.rulebooks, work.batch.view().rulebooks
    changed = min(each.row.date for each in rows)
    versions = ((each, rules) for each in books for code in codes for rules in each.derived.get(code, ()))
    days = [(each.watching_from(rules), rules.date) for each, rules in versions if rules.date >= changed]
    return min((first for first, day in days if first < day), default=None)


def _grouped(rows: Iterable[Sourced], *by: str) -> dict[Any, list[Sourced]]:
    """Group rows by the attributes in `by`. Adjacent rows with equal values are added together, for speed."""
    groups: dict[Any, list[Sourced]] = {}
    for key, run in groupby(rows, attrgetter(*by)):
        groups.setdefault(key, []).extend(run)
    return groups


def need_reason(
    work: UnitOfWork, change: str, rows: int, first: str, detail: str, source: str, line: int
) -> None:
    # A source may change its mind, but an old file of its must not undo what it has said since.
    if work.batch.reason or (work.source and not (change == CORRECTED and _was_imported(work, source))):
        return
    what = {
        LATE: f"{first} is late: the ledger is closed through {work.batch.before.closed}{detail}",
        CORRECTED: f"{first} is already recorded, and this would correct it from {detail}",
        RETRACTED: f"this would retract {first}",
    }[change]
    others = f" (and {rows - 1:,} more like it)" if rows > 1 else ""
    work.problems.append(Problem(f"{what}{others}. If that is meant, say why with `reason=`", source, line))


def _was_imported(work: UnitOfWork, name: str) -> bool:
    if MessageReceived.TOPIC in work.batch.topics:
        return False  # messages are put in order by their own times
    # A sheet's name starts with its workbook's.
    digests = {file.sha256 for file in work.batch.sources if name.startswith(file.name)}
    return any(file.sha256 in digests for header in work.batch.before.headers() for file in header.sources)


def conflict(what: str, source: str, line: int, other_source: str, other_line: int | None) -> Problem:
    where = f"{line_words(other_source, other_line)} of {other_source}" if other_line else other_source
    return Problem(f"{what} is given another value in {where}; keep one of the two", source, line)


def not_recorded(what: str, source: str, line: int, advice: str = "") -> Problem:
    return Problem(
        f"no such row is recorded ({what}), so it cannot be retracted; check its key{advice}", source, line
    )


def _standing(view: LedgerView, record: type[Fact], keys: list[Key]) -> dict[Key, Fact]:
    days = [cast(date, key[0]) for key in keys]
    return {row.key: row for row in view.facts(record, min(days), max(days))} if days else {}
