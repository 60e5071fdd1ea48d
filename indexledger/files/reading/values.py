"""Columns of cells to columns of values, with what is ambiguous settled by the whole table."""

from collections.abc import Iterator, Mapping
from typing import Any

from indexledger.files.options import ReadOptions
from indexledger.files.reading import dates
from indexledger.files.reading.body import Body
from indexledger.files.reading.cells import Conventions, parse_cell
from indexledger.files.reading.columns import CellType, Column
from indexledger.files.reading.grid import Cell, trimmed
from indexledger.files.reading.numerals import CURRENCY_SIGN, PLAIN, settle_decimal
from indexledger.files.reading.report import Report, listed
from ledger.errors import InputError, Problem
from ledger.fields import LARGEST, SMALLEST

BAD = object()
"""In place of a value whose cell has been reported."""


def parse_columns(body: Body, columns: Mapping[int, Column], options: ReadOptions) -> dict[int, list[Any]]:
    """The values at each place, row by row: None where a cell is empty, and `BAD` where it is wrong."""
    conventions = _conventions(body, columns, options)
    return {place: _parse_column(body, place, column, conventions) for place, column in columns.items()}


def _parse_column(body: Body, place: int, column: Column, conventions: Conventions) -> list[Any]:
    report = body.grid.report
    heading = body.header.headings[place] or column.name
    values: dict[Cell, object] = {}
    faults: dict[Cell, str] = {}
    # Closes seldom repeat, so the usual spelling is kept clear of all the tests for unusual ones.
    is_float, is_plain = (
        column.holds in (CellType.PRICE, CellType.VOLUME),
        PLAIN[conventions.decimal].fullmatch,
    )
    for cell in body.distinct[place]:
        if is_float and isinstance(cell, str) and is_plain(cell):
            values[cell] = number = float(cell.replace(",", "."))
            if SMALLEST <= number <= LARGEST:
                continue
        try:
            values[cell] = parse_cell(cell, column, conventions)
        except ValueError as error:
            values[cell], faults[cell] = BAD, str(error)
    if faults:
        for line, cell in zip(body.lines, body.cells[place], strict=True):
            if cell in faults:
                report.problem(faults[cell], line, heading, trimmed(cell))
    _note_assumptions(values, column.holds, heading, report)
    return list(map(values.__getitem__, body.cells[place]))


def _note_assumptions(values: dict[Cell, Any], holds: CellType, heading: str, report: Report) -> None:
    if holds is not CellType.TEXT and CURRENCY_SIGN.search("".join(map(str, values))):
        report.note("dropped currency signs: each amount is taken in its row's or its security's currency")
    if holds is CellType.PERCENT and _look_like_fractions(values):
        report.note(f"read {heading} as percentages, though they look like fractions: 0.5 is half of 1%")
    blanks = [trimmed(cell) for cell, value in values.items() if value is None and trimmed(cell)]
    if blanks and holds is not CellType.PRICE:
        report.note(f"read {listed(blanks)} under {heading} as empty")


def _look_like_fractions(values: dict[Cell, Any]) -> bool:
    numbers = [value for cell, value in values.items() if value and value is not BAD and "%" not in str(cell)]
    return bool(numbers) and max(numbers) <= 1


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
    return Conventions(order, decimal, body.grid.epoch)


def _numbers(body: Body, columns: Mapping[int, Column], places: list[int]) -> Iterator[tuple[str, bool]]:
    for place in places:
        is_count = columns[place].holds in (CellType.WHOLE, CellType.VOLUME)
        for cell in body.distinct[place]:
            if isinstance(cell, str):
                yield trimmed(cell), is_count


def _problem_at(body: Body, places: list[int], text: str, message: str) -> Problem:
    line, place = next(
        (line, place)
        for place in places
        for line, cell in zip(body.lines, body.cells[place], strict=True)
        if trimmed(cell) == text
    )
    return Problem(message, body.grid.report.source, line, body.header.headings[place], text)
