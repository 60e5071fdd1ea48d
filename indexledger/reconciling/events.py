"""Comparing dividends and corporate actions with the golden copy, by their effect."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from typing import cast

from indexledger.files.tables import FactTable
from indexledger.reconciling.figures import FEWEST_DECIMALS, gap, shown
from indexledger.reconciling.inputs import PRESENT, Inputs
from indexledger.sources.announcements import MATCHING_DAYS, Announcement, Subject, action_name, subject_of
from indexledger.sources.comparing import OwnCurrency, have_equal_terms
from indexledger.sources.events import own_currency
from indexledger.sources.matching import matched, runs
from indexledger.tracker.comparing import MISSING, Gap
from ledger.currencies import major, per_major
from ledger.facts import CANCELLED, KINDS, Announced, Dividend
from ledger.identity import with_cells
from ledger.numbers import EXACT

_FILE, _LEDGER = "file", "ledger"
_MONEY = ("amount", "price")
_TERMS = ("other", "new", "old", "price", "amount", "currency", "shares", "acceptance", "basis")
_MARGIN = timedelta(days=2 * MATCHING_DAYS)  # covers that many weekdays


def compare_events(inputs: Inputs, tables: list[FactTable]) -> None:
    view = inputs.check.view
    tables = [inputs.known_rows(table, "security", inputs.directory.ids) for table in tables]
    if not (days := [row.date for table in tables for row in table.rows]):
        return
    first, last, own = min(days), max(days), own_currency(view)
    held = cast(list[Announced], view.facts(KINDS[tables[0].kind], first - _MARGIN, last + _MARGIN))
    by_subject: dict[Subject, list[Announcement]] = {}
    for row in held:
        by_subject.setdefault(subject_of(row), []).append(Announcement(_LEDGER, row, "", 0, 0))
    paired: set[Announced] = set()
    for table in tables:
        for theirs, ours in _pairs(table, by_subject, own):
            row = theirs.row
            paired.update([ours] if ours else [])
            found = _gaps(row, ours, own, inputs.tolerance)
            inputs.check.add(found, row.date, None, row.security, table.source, theirs.line)
    _lacking(inputs, tables, [row for row in held if first <= row.date <= last], paired)


def _pairs(
    table: FactTable, held: dict[Subject, list[Announcement]], own: OwnCurrency
) -> Iterator[tuple[Announcement, Announced | None]]:
    """Each row of a table, with the ledger's row for the same event."""
    # A file may give one event once for each of several sources, so each source's rows are matched apart.
    said: dict[tuple[Subject, str], dict[tuple[Announced, bool], Announcement]] = {}
    for row, line in zip(cast(list[Announced], table.rows), table.lines, strict=True):
        distinct = said.setdefault((subject_of(row), row.source), {})
        distinct.setdefault((row, row.is_cancelled), Announcement(_FILE, row, table.source, line, 0))
    for (subject, _), distinct in said.items():
        for run in runs([*distinct.values(), *held.get(subject, ())]):
            for event in matched(run, own):
                sides = {each.source: each for each in event}
                if _FILE in sides:
                    yield sides[_FILE], sides[_LEDGER].row if _LEDGER in sides else None


def _gaps(theirs: Announced, ours: Announced | None, own: OwnCurrency, tolerance: float) -> Iterator[Gap]:
    item = action_name(theirs)
    if ours is None or theirs.is_cancelled:
        if ours or not theirs.is_cancelled:
            yield Gap(item, _terms(theirs), _terms(ours))
        return
    if theirs.date != ours.date:
        yield gap(f"{item}: date", theirs.date, ours.date)
    converted = _in_unit_of(theirs, ours, own)
    tolerated = {
        name: getattr(theirs, name)
        for name, value in converted.items()
        if abs(getattr(theirs, name) - value) <= Decimal(tolerance) * value
    }
    if tolerated and len(tolerated) == len(converted):
        is_equal = have_equal_terms(theirs, with_cells(ours, currency=theirs.currency, **tolerated), own)
    else:
        is_equal = have_equal_terms(_padded(theirs, own), _padded(ours, own), own)
    if not is_equal:
        size = (
            float(theirs.amount - converted["amount"]) if isinstance(theirs, Dividend) and converted else None
        )
        yield Gap(item, _terms(theirs), _terms(ours, item), size)


def _in_unit_of(theirs: Announced, ours: Announced, own: OwnCurrency) -> dict[str, Decimal]:
    """The sums of money that both rows have, as the ledger has them, in the file's pence or pounds."""
    target, source = (each.currency or own(each) for each in (theirs, ours))
    return {
        name: getattr(ours, name) * per_major(target) / per_major(source)
        for name in _MONEY
        if major(target) == major(source)
        and None not in (getattr(each, name, None) for each in (theirs, ours))
    }


def _padded(row: Announced, own: OwnCurrency) -> Announced:
    """A row with its money written to the penny at least, so that 1 does not pass for a rounded 1.4."""
    places = FEWEST_DECIMALS if per_major(row.currency or own(row)) == 1 else 0
    zero, money = Decimal(0).scaleb(-places), ((name, getattr(row, name, None)) for name in _MONEY)
    return with_cells(row, **{name: EXACT.add(value, zero) for name, value in money if value is not None})


def _terms(row: Announced | None, item: str | None = None) -> str:
    """A row's terms in words, after the name of its action if that is not `item`."""
    if row is None or row.is_cancelled:
        return CANCELLED if row else MISSING
    cells = {name: shown(value) for name in _TERMS if (value := getattr(row, name, None)) not in (None, "")}
    if isinstance(row, Dividend):
        return " ".join(cells.values())
    words = ", ".join(f"{name} {text}" for name, text in cells.items()) or PRESENT
    return words if item in (None, row.action) else f"{row.action}: {words}"


def _lacking(inputs: Inputs, tables: list[FactTable], held: list[Announced], paired: set[Announced]) -> None:
    """Report the ledger's events in the files' period that the files should have had.

    A file names only the securities that have events. So if the files have most of the ledger's events, and
    of several securities, they are taken to cover every security.
    """
    rows = [(cast(Announced, row), table.source) for table in tables for row in table.rows]
    file_of = {row.security: source for row, source in reversed(rows)}
    families = {subject_of(row)[1] for row, _ in rows}
    lacking = [row for row in held if row not in paired]
    is_complete = len(file_of) > 1 and 2 * len(lacking) < len(held)
    others = set()
    for row in lacking:
        if subject_of(row)[1] in families and (is_complete or row.security in file_of):
            source = file_of.get(row.security, tables[0].source)
            inputs.check.add(
                [Gap(action_name(row), MISSING, _terms(row))], row.date, None, row.security, source, 0
            )
        else:
            others.add(row.security)
    days = [row.date for row, _ in rows]
    inputs.not_covered(tables, tables[0].kind, others, min(days), max(days))
