"""Reading a series of published levels, for `reconcile`."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from attrs import evolve, fields_dict

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import LEVEL_COLUMNS, CellType, Column, squeezed
from indexledger.files.reading.formats.detect import grids
from indexledger.files.reading.formats.sandbox import read_source
from indexledger.files.reading.grid import Grid
from indexledger.files.reading.report import Report, counted
from indexledger.files.reading.tables.advice import check_match
from indexledger.files.reading.tables.body import gather
from indexledger.files.reading.tables.column_options import shaped
from indexledger.files.reading.tables.header import Header, find_header, match
from indexledger.files.reading.tables.request import check_options
from indexledger.files.reading.tables.values import BAD, parse_columns
from indexledger.files.rows import GivenRows, Source
from indexledger.files.tables import Reading
from indexledger.records.answers import Level
from ledger.currencies import currency_code
from ledger.errors import FieldError, InputError
from ledger.publications import VARIANTS
from ledger.validators import LARGEST, SMALLEST

_SYNONYMS = {
    "total_return": ("tr", "tri", "totalreturnindex", "totalreturnlevel", "grossreturn", "grosstotalreturn"),
    "net_return": ("nr", "ntr", "nettotalreturn", "netreturnindex"),
}
_NAMED = (*LEVEL_COLUMNS, Column("currency", CellType.TEXT, is_lax=True))
# The remaining columns of the `level` command's output hold numbers, except `official`, which is no figure.
_COLUMNS = _NAMED + tuple(
    Column(
        name,
        CellType.TEXT if name == "official" else CellType.DECIMAL,
        synonyms=_SYNONYMS.get(name, ()),
        is_lax=True,
    )
    for name in fields_dict(Level)
    if all(name != column.name for column in _NAMED)
)


class LevelRow(NamedTuple):
    """One row of a file of levels."""

    line: int
    day: date
    code: str | None
    currency: str | None
    figures: dict[str, Decimal]  # the row's filled figures, keyed by the `level` command's column names


def read_levels(source: Source, options: ReadOptions) -> tuple[list[LevelRow], list[str]]:
    """A file's rows of levels, and notes on what was assumed or left out. Raises `InputError`."""
    check_options(options)
    return read_source(_levels, source, options)


def figure_places(header: Header) -> list[int]:
    """The places of the columns that could hold a level or a total return."""
    return [at for name, at in match(header, _COLUMNS).items() if name in VARIANTS]


def _levels(data: bytes | GivenRows, name: str, options: ReadOptions) -> tuple[list[LevelRow], list[str]]:
    reading = Reading(name, sha256="")
    report = Report(reading, name)
    levels = [row for grid in grids(data, report, options.encoding) for row in _rows(grid, options)]
    if reading.problems:
        raise InputError(sorted(reading.problems, key=lambda problem: (problem.file, problem.line or 0)))
    if not levels:
        raise report.refusal("holds no levels; it needs the columns date and level, and a row for each day")
    return levels, reading.notes


def _rows(grid: Grid, options: ReadOptions) -> Iterator[LevelRow]:
    if (found := find_header(grid, [theirs for _, theirs in options.column])) is None:
        return
    header, rows = found
    names = {squeezed(column.name) for column in _COLUMNS}
    header = shaped(header, options, _COLUMNS, lambda name: squeezed(name) in names)
    grid.report.reading.fitted.update(header.fitted)
    places = match(header, _COLUMNS)
    needed = next((name for name in VARIANTS if name in places), "level")
    columns = [evolve(column, required=column.name in ("date", needed)) for column in _COLUMNS]
    check_match(header, columns, places, "levels", grid.report)
    body = gather(grid, header, rows, places.values(), full=True)
    present = {places[c.name]: evolve(c, required=c.name == "date") for c in columns if c.name in places}
    values = parse_columns(body, present, options)
    gaps = 0
    for number, line in enumerate(body.lines):
        cells: dict[str, Any] = {}
        for name, place in places.items():
            if (value := values[place][number]) is not None and value is not BAD and name != "official":
                try:
                    cells[name] = _checked(name, value)
                except FieldError as error:
                    grid.report.problem(error.message, line, header.headings[place], str(value))
        if not cells.keys() - {"date", "index", "currency"}:
            gaps += 1  # publishers keep a row for a holiday
        elif "date" in cells:
            yield LevelRow(
                line, cells.pop("date"), cells.pop("index", None), cells.pop("currency", None), cells
            )
    if gaps:
        grid.report.note(f"left out {counted(gaps, 'row')} with no level")


def _checked(name: str, value: Any) -> object:
    if name == "currency":
        return currency_code(value)
    if isinstance(value, Decimal) and not (SMALLEST <= value <= LARGEST or value == 0):
        raise FieldError(name, "must be zero or above; mend or remove the row")
    return value
