"""A series of published levels, to reconcile with."""

from datetime import date
from decimal import Decimal
from pathlib import Path

from indexledger.files.options import ReadOptions
from indexledger.files.reading.body import gather
from indexledger.files.reading.columns import LEVEL_COLUMNS
from indexledger.files.reading.formats import grids
from indexledger.files.reading.header import check_match, find_header, match
from indexledger.files.reading.reader import check_options
from indexledger.files.reading.report import Report
from indexledger.files.reading.source import read_bytes
from indexledger.files.reading.values import BAD, parse_columns
from indexledger.files.tables import Reading
from ledger.errors import InputError
from ledger.fields import LARGEST, SMALLEST


def read_levels(path: Path, options: ReadOptions) -> list[tuple[int, date, str | None, Decimal]]:
    """Each row's line, date, index code if it has one, and level as written. Raises `InputError`."""
    check_options(options)
    reading = Reading(path.name, sha256="")
    report = Report(reading, path.name)
    levels = []
    for grid in grids(read_bytes(path), report, options.encoding):
        if (found := find_header(grid)) is None:
            continue
        header, rows = found
        places = match(header, LEVEL_COLUMNS)
        check_match(header, LEVEL_COLUMNS, places, "levels", grid.report)
        body = gather(grid, header, rows, places.values(), full=True)
        values = parse_columns(body, {places[c.name]: c for c in LEVEL_COLUMNS if c.name in places}, options)
        codes = values[places["index"]] if "index" in places else [None] * len(body.lines)
        for row in zip(body.lines, values[places["date"]], codes, values[places["level"]], strict=True):
            line, _, _, level = row
            if level is not BAD and not SMALLEST <= level <= LARGEST:
                heading = header.headings[places["level"]]
                grid.report.problem("must be above zero; mend or remove the row", line, heading, str(level))
            levels.append(row)
    if reading.problems:
        raise InputError(sorted(reading.problems, key=lambda problem: (problem.file, problem.line or 0)))
    if not levels:
        raise report.refusal("holds no levels; it needs the columns date and level, and a row for each day")
    return levels
