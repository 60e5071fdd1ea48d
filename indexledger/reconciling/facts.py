"""Comparing the rows of any kind of fact with the ledger's, by the kind's key and fields."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, cast

import numpy as np
from attrs import evolve, fields

from indexledger.files.tables import FactTable
from indexledger.reconciling.coverage import covered
from indexledger.reconciling.figures import Figures, Number, floats, gap, shown
from indexledger.reconciling.in_force import LASTING, Cells, InForce, is_void
from indexledger.reconciling.inputs import PRESENT, Inputs
from indexledger.tracker.comparing import MISSING, Gap
from ledger.countries import country_named
from ledger.currencies import USD
from ledger.facts import Acceptance, Benchmark, Fact, Forward, Listing, Rate, Shareholding, UniverseChange
from ledger.identity import with_cells
from ledger.numbers import as_number

_SERIES = (Rate, Forward, Benchmark)  # a figure for each day
_LISTS = (UniverseChange, Shareholding)  # a file is about whole universes, or all of a security's holders
_SPELLINGS: dict[str, Callable[[str], str]] = {"name": str.casefold, "country": country_named}


def compare_facts(inputs: Inputs, tables: list[FactTable]) -> None:
    record = type(tables[0].rows[0])
    held = inputs.check.view.facts(record)
    tables = [_known_rows(inputs, table, held) for table in tables]
    if not (rows := [row for table in tables for row in table.rows]):
        return
    in_force = InForce(inputs.check.view, held, rows)
    for table in tables:
        ours = [in_force.cells(row) for row in table.rows]
        for at, found in _gaps(table.rows, ours, inputs.tolerance):
            _add(inputs, found, table.rows[at], table.source, table.lines[at])
    _lacking(inputs, tables, held)


def _known_rows(inputs: Inputs, table: FactTable, held: list[Fact]) -> FactTable:
    record = type(table.rows[0])
    if record is Listing:
        table = evolve(
            table, rows=[_with_id(inputs, cast(Listing, row), table.by_ticker) for row in table.rows]
        )
    if record in _SERIES:
        return inputs.known_rows(table, record.KEY[1], {USD, *(str(row.key[1]) for row in held)})
    if "security" in record.KEY and record is not Acceptance:  # whose `security` may be a currency
        return inputs.known_rows(table, "security", inputs.directory.ids)
    inputs.count(table.source, len(table.rows))
    return table


def _with_id(inputs: Inputs, row: Listing, by_ticker: bool) -> Listing:
    security = inputs.id_of(row.security, (row.sedol, row.isin), row.date, by_ticker=by_ticker)
    return with_cells(row, security=security)


def _fields(row: Fact) -> list[str]:
    return [each.name for each in fields(type(row)) if each.eq and each.name not in row.KEY]


def _gaps(rows: Sequence[Fact], ours: list[Cells | None], tolerance: float) -> Iterator[tuple[int, Gap]]:
    """The differences in a table's rows, each with its row's place. An empty cell differs from nothing."""
    for at, row in enumerate(rows):
        if ours[at] is None and not is_void(row):
            yield at, _whole_row(row, is_in_file=True)
    for name in _fields(rows[0]) if rows else ():
        theirs = [getattr(row, name) for row in rows]
        held = [cells[name] if cells else None for cells in ours]
        numbers = [_number(name, cell) for cell in theirs], [_number(name, cell) for cell in held]
        differing = Figures.of(numbers[0]).differ(floats(numbers[1]), tolerance)
        spelt = _SPELLINGS.get(name, str)
        for at, (one, two) in enumerate(zip(theirs, held, strict=True)):
            if ours[at] is None or one in (None, "", two):
                continue
            if numbers[0][at] is not None and numbers[1][at] is not None:
                if differing[at]:
                    yield at, gap(name, numbers[0][at], numbers[1][at])
            elif two is None or spelt(one) != spelt(two):
                yield at, gap(name, one, two)


def _number(name: str, cell: Any) -> Number | None:
    if name == "value" and isinstance(cell, str):  # a rating is a number or a word
        return as_number(cell)
    return cell if isinstance(cell, Decimal | float | int) else None


def _whole_row(row: Fact, *, is_in_file: bool) -> Gap:
    """The difference of a row that only one side has."""
    cells = {name: shown(cell) for name in _fields(row) if (cell := getattr(row, name)) not in (None, "")}
    if len(cells) == 1:
        ((item, text),) = cells.items()
    else:
        item, text = row.KIND, ", ".join(f"{name} {text}" for name, text in cells.items()) or PRESENT
    return gap(item, text, MISSING) if is_in_file else gap(item, MISSING, text)


def _name(row: Fact) -> str:
    """Whom or what a row is about."""
    return str(getattr(row, "security", row.key[1]))


def _add(inputs: Inputs, found: Gap, row: Fact, source: str, line: int) -> None:
    # The rest of the key, such as a rating's measure, tells apart one subject's rows.
    names = (name for name in row.KEY[1:] if name != "index" and getattr(row, name) != _name(row))
    item = ": ".join([*filter(None, (getattr(row, name) for name in names)), found.item])
    index = getattr(row, "index", "") or None
    inputs.check.add([found._replace(item=item)], row.date, index, _name(row) or None, source, line)


def _lacking(inputs: Inputs, tables: list[FactTable], held: list[Fact]) -> None:
    """Report the ledger's rows that the files should have had, and note the others."""

    def subject(row: Fact) -> tuple[object, ...]:
        return row.occasion[1:2] if isinstance(row, _LISTS) else row.occasion[1:]

    rows = [(row, table.source) for table in tables for row in table.rows]
    keys, days = {row.occasion for row, _ in rows}, {row.date for row, _ in rows}
    first, last, file_of = min(days), max(days), {subject(row): source for row, source in reversed(rows)}
    in_period = [row for row in held if first <= row.date <= last]
    lacking = [row for row in in_period if row.occasion not in keys]
    matched = Counter(subject(row) for row in in_period if row.occasion in keys)
    numbers = {each: number for number, each in enumerate(dict.fromkeys(map(subject, in_period)))}
    are_covered = covered(
        np.array([numbers[subject(row)] for row in lacking], np.int64),
        np.array([row.date in days for row in lacking], bool),
        np.array([matched[each] for each in numbers], np.int64),
    )
    others = _unmentioned(held, {key[1:] for key in keys}, first)
    for row, is_covered in zip(lacking, are_covered, strict=True):
        if is_covered:
            _add(
                inputs, _whole_row(row, is_in_file=False), row, file_of.get(subject(row), tables[0].source), 0
            )
        else:
            others.add(_name(row) or row.KIND)
    inputs.not_covered(tables, f"rows of {tables[0].kind}", others, first, last)


def _unmentioned(held: list[Fact], mentioned: set[tuple[object, ...]], first: date) -> set[str]:
    """The subjects of earlier rows that are still in force, and on which the files are silent."""
    latest = {row.occasion[1:]: row for row in held if row.date < first and isinstance(row, LASTING)}
    return {_name(row) for key, row in latest.items() if key not in mentioned and not is_void(row)}
