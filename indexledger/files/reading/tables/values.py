"""Parsing columns of cells into values. An ambiguous date or number is settled by the rest of the table."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from indexledger.files.options import ReadOptions
from indexledger.files.reading.cells import dates
from indexledger.files.reading.cells.numerals import CURRENCY_SIGN, PLAIN, settle_decimal, unabbreviated
from indexledger.files.reading.cells.parsing import Conventions, parse_cell
from indexledger.files.reading.cells.timestamps import early_stamp
from indexledger.files.reading.columns import CellType, Column
from indexledger.files.reading.grid import Cell, Stored, trimmed
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.advice import as_typed
from indexledger.files.reading.tables.body import Body
from ledger.errors import InputError, Problem
from ledger.validators import LARGEST, SMALLEST

_THOUSANDTHS = re.compile(r"(\d\d?[.,]\d{3}) ?%?")
BAD = object()
"""Stands for the value of a bad cell, whose problem has already been reported."""


def parse_columns(body: Body, columns: Mapping[int, Column], options: ReadOptions) -> dict[int, list[Any]]:
    """The values at each place, row by row: None where a cell is empty, and `BAD` where it is wrong."""
    conventions = _conventions(body, columns, options)
    return {place: _parse_column(body, place, column, conventions) for place, column in columns.items()}


def _parse_column(body: Body, place: int, column: Column, conventions: Conventions) -> list[Any]:
    report = body.grid.report
    heading = body.header.headings[place] or column.name
    values: dict[Cell, object] = {}
    faults: dict[Cell, str] = {}
    # Closes, amounts and counts seldom repeat, so plain numbers take a fast path that avoids `parse_cell`.
    holds, is_plain = column.holds, PLAIN[conventions.decimal].fullmatch
    is_float, is_decimal = holds in (CellType.PRICE, CellType.VOLUME), holds is CellType.DECIMAL
    is_whole = holds is CellType.WHOLE
    for cell in body.distinct[place]:
        if type(cell) is str and is_plain(cell):
            if is_float and SMALLEST <= (number := float(cell.replace(",", "."))) <= LARGEST:
                values[cell] = number
                continue
            if is_decimal or (is_whole and cell.isdigit()):
                values[cell] = Decimal(cell.replace(",", ".")) if is_decimal else int(cell)
                continue
        try:
            values[cell] = parse_cell(cell, column, conventions)
        except ValueError as error:
            values[cell], faults[cell] = None if column.is_idle else BAD, str(error)
    if faults and not column.is_idle:
        for line, cell in zip(body.lines, body.cells[place], strict=True):
            if cell in faults:
                report.problem(
                    faults[cell] + _way_to_drop(cell, column, heading), line, heading, trimmed(cell)
                )
                if body.header.is_constant(place):
                    break
    if doubt := _doubt(values, column.holds, body, conventions):
        cell, message = doubt
        report.problem(message, body.lines[body.cells[place].index(cell)], heading, trimmed(cell))
    if not column.is_idle:
        _note_assumptions(values, column.holds, heading, body)
    return list(map(values.__getitem__, body.cells[place]))


def _way_to_drop(cell: Cell, column: Column, heading: str) -> str:
    """The option that leaves out a row with no id or a close of zero, as funds list cash or lapsed rights."""
    text = trimmed(cell)
    is_zero = column.name == "close" and "0" in text and not text.strip("0.,$£€")
    option = f'`ReadOptions(where="{as_typed(heading)}!={text}")`'
    return f", as {option} does" if is_zero or (column.name == "security" and not text) else ""


def _doubt(
    values: dict[Cell, Any], holds: CellType, body: Body, conventions: Conventions
) -> tuple[Cell, str] | None:
    """A well-formed cell that the rest of its column shows may be misread, with the reason; or None."""
    if holds is CellType.DATE and not conventions.zone:
        days = {trimmed(cell): day for cell, day in values.items() if isinstance(day, date)}
        if early := early_stamp(days):
            text, is_likely = early
            advice = 'name the market\'s zone, as in `ReadOptions(time_zone="Europe/Paris")`'
            if is_likely:
                return next(cell for cell in values if trimmed(cell) == text), (
                    "looks like a market's midnight written in UTC, which would file each row a day early; "
                    f"{advice}, or UTC if the dates are right as they stand"
                )
            body.grid.report.note(f"took the date of {text} as written. If it is a local midnight, {advice}")
    if holds in (CellType.PERCENT, CellType.WEIGHT) and (fraction := _fraction(values)) is not None:
        if holds is CellType.WEIGHT and any("%" in str(cell) for cell in values):
            return fraction, "has no % where other weights have one; write them all alike"
        if holds is CellType.PERCENT and body.grid.hides_formats and isinstance(fraction, Stored):
            return fraction, "may be shown as a percentage, which this format hides; save it as xlsx or CSV"
    return None


def _note_assumptions(values: dict[Cell, Any], holds: CellType, heading: str, body: Body) -> None:
    report = body.grid.report
    if holds is not CellType.TEXT and CURRENCY_SIGN.search("".join(map(str, values))):
        report.note("dropped currency signs: each amount is taken in its row's or its security's currency")
    if holds is CellType.PERCENT and _fraction(values) is not None:
        report.note(f"read {heading} as percentages, though they look like fractions: 0.5 is half of 1%")
    blanks = [trimmed(cell) for cell, value in values.items() if value is None and trimmed(cell)]
    if blanks and holds is not CellType.PRICE:
        report.note(f"read {listed(blanks)} under {heading} as empty")


def _fraction(values: dict[Cell, Any]) -> Cell | None:
    """The first non-zero cell with no percent sign, if no such cell is above 1, so all may be fractions."""
    bare = [cell for cell, value in values.items() if value and value is not BAD and "%" not in str(cell)]
    return bare[0] if bare and max(values[cell] for cell in bare) <= 1 else None


def _conventions(body: Body, columns: Mapping[int, Column], options: ReadOptions) -> Conventions:
    report = body.grid.report
    of_dates = [place for place, column in columns.items() if column.holds is CellType.DATE]
    of_numbers = [
        place for place, column in columns.items() if column.holds not in (CellType.DATE, CellType.TEXT)
    ]
    problems = []

    days = [trimmed(cell) for place in of_dates for cell in body.distinct[place]]
    order, example = dates.settle_order(days)
    order = options.date_order or order
    if order is None:
        advice = 'give `ReadOptions(date_order="dmy")` or `ReadOptions(date_order="mdy")`'
        if dates.has_short_year(example):
            advice += " (or ymd)"
        message = f"the order of day and month is ambiguous, and no date in the file settles it; {advice}"
        problems.append(_problem_at(body, of_dates, example, message))
    elif example:
        report.note(f"read dates such as {example} {dates.ORDERS[order]}")
    if any(map(dates.is_serial, days)):
        report.note("read numbers in place of dates as Excel serial dates")
    if any(map(dates.has_short_year, days)):
        report.note("read two-digit years as 1969 to 2068")

    decimal = options.decimal
    if decimal is None:
        decimal, example = settle_decimal(_numbers(body, columns, of_numbers), body.grid.point_is_usual)
    if decimal is None:
        advice = 'give `ReadOptions(decimal="point")` or `ReadOptions(decimal="comma")`'
        message = f"is ambiguous: its separator could mark decimals or thousands; {advice}"
        problems.append(_problem_at(body, of_numbers, example, message))
    elif decimal == "comma":
        report.note("read numbers with a decimal comma")

    if order is None or decimal is None:
        raise InputError(problems)
    return Conventions(order, decimal, body.grid.epoch, options.time_zone, bool(options.date_order))


def _numbers(body: Body, columns: Mapping[int, Column], places: list[int]) -> Iterator[tuple[str, bool]]:
    for place in places:
        is_count = columns[place].holds in (CellType.WHOLE, CellType.VOLUME)
        for cell in body.distinct[place]:
            if isinstance(cell, str) and not cell.isdigit():  # digits alone tell nothing
                digits, power = unabbreviated(trimmed(cell)) if is_count else (trimmed(cell), 0)
                if columns[place].holds is CellType.PERCENT and (found := _THOUSANDTHS.fullmatch(digits)):
                    digits = f"{found[1]}0"  # a percentage written 26.375 cannot mean 26,375
                yield digits, is_count and not power


def _problem_at(body: Body, places: list[int], text: str, message: str) -> Problem:
    line, place = next(
        (line, place)
        for place in places
        for line, cell in zip(body.lines, body.cells[place], strict=True)
        if text in (trimmed(cell), unabbreviated(trimmed(cell))[0])
    )
    return Problem(message, body.grid.report.source, line, body.header.headings[place], text)
