"""Reading a file of quotes and rates, to be replayed as live levels."""

from collections.abc import Callable, Iterator
from datetime import datetime

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import CellType, Column
from indexledger.files.reading.formats.detect import grids
from indexledger.files.reading.formats.sandbox import read_source
from indexledger.files.reading.grid import Grid
from indexledger.files.reading.report import Report
from indexledger.files.reading.tables.advice import check_match
from indexledger.files.reading.tables.body import gather
from indexledger.files.reading.tables.header import find_header, match
from indexledger.files.reading.tables.values import BAD, parse_columns
from indexledger.files.rows import GivenRows, Source
from indexledger.files.tables import Reading
from indexledger.records.following import Quote, RateQuote
from ledger.days import FIRST_DATE, LAST_DATE
from ledger.errors import InputError, Problem

_COLUMNS = (
    Column("at", CellType.TEXT, synonyms=("time", "timestamp", "datetime")),
    Column("security", CellType.TEXT, required=False, synonyms=("id", "ticker", "symbol")),
    Column("price", CellType.FLOAT, required=False, synonyms=("last", "lastprice")),
    Column("currency", CellType.TEXT, required=False, synonyms=("ccy",)),
    Column("per_usd", CellType.FLOAT, required=False),
)

Instant = tuple[datetime, list[Quote | RateQuote]]


def read_quotes(given: Source, fault: Callable[[Quote | RateQuote], Problem | None]) -> list[Instant]:
    """Each time in the file with its quotes, earliest first. Raises `InputError`."""
    reading, quotes = read_source(_read_content, given)
    report = Report(reading, given.name)
    moments: dict[datetime, list[Quote | RateQuote]] = {}
    for source, line, at, quote in quotes:
        if problem := fault(quote):
            Report(reading, source).problem(problem.message, line, problem.column, problem.value)
        moments.setdefault(at, []).append(quote)
    if reading.problems:
        raise InputError(sorted(reading.problems, key=lambda problem: (problem.file, problem.line or 0)))
    if not moments:
        raise report.refusal("holds no quotes; it needs the columns at, security and price, and some rows")
    return sorted(moments.items(), key=lambda moment: moment[0])


def _read_content(
    data: bytes | GivenRows, name: str
) -> tuple[Reading, list[tuple[str, int, datetime, Quote | RateQuote]]]:
    reading = Reading(name, sha256="")
    every = grids(data, Report(reading, name), None)
    return reading, [(grid.report.source, *row) for grid in every for row in _quotes(grid)]


def _quotes(grid: Grid) -> Iterator[tuple[int, datetime, Quote | RateQuote]]:
    if (found := find_header(grid)) is None:
        return
    header, rows = found
    places = match(header, _COLUMNS)
    places.pop("date", None)
    check_match(header, _COLUMNS, places, "quotes", grid.report)
    body = gather(grid, header, rows, places.values(), full=False)
    values = parse_columns(body, {places[c.name]: c for c in _COLUMNS if c.name in places}, ReadOptions())
    columns = [values[places[c.name]] if c.name in places else [None] * len(body.lines) for c in _COLUMNS]
    for line, *cells in zip(body.lines, *columns, strict=True):
        written, security, price, currency, per_usd = cells
        if any(cell is BAD for cell in cells):
            continue
        if (at := _time(written)) is None:
            advice = "write a time with its offset, such as 2024-03-15T09:30:00Z"
            grid.report.problem(f"is not a moment; {advice}", line, "at", written or "")
        elif security and price is not None and per_usd is None:
            yield line, at, Quote(security, price, at)
        elif currency and per_usd is not None and not security and price is None:
            yield line, at, RateQuote(currency, per_usd, at)
        else:
            grid.report.problem("a row has either security and price, or currency and per_usd", line)


def _time(text: str | None) -> datetime | None:
    try:
        at = datetime.fromisoformat(text or "")
    except ValueError:
        return None
    return at if at.tzinfo and FIRST_DATE < at.date() < LAST_DATE else None
