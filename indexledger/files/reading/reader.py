"""One file, from its path to all that it gave."""

import hashlib
from collections.abc import Collection
from pathlib import Path

from indexledger.files.options import ReadOptions
from indexledger.files.reading.clean_prices import read_clean_prices
from indexledger.files.reading.columns import PRICES, kinds
from indexledger.files.reading.dates import ORDERS
from indexledger.files.reading.formats import grids
from indexledger.files.reading.grid import Grid
from indexledger.files.reading.header import find_header, match
from indexledger.files.reading.kind import identify, kind_in_name
from indexledger.files.reading.numerals import MARKS
from indexledger.files.reading.report import Report, listed
from indexledger.files.reading.source import gunzipped, stored_bytes
from indexledger.files.reading.table import read_table
from indexledger.files.tables import Reading
from ledger.errors import InputError, Problem
from ledger.fields import choices


def read(path: Path, options: ReadOptions, *, known: Collection[str] = (), retract: bool = False) -> Reading:
    """Never raises for bad content: all that is wrong is in the reading's `problems`.

    `known` holds the ledger's security ids. With `retract`, only key columns are needed, and tables hold
    keys instead of rows.
    """
    reading = Reading(path.name, sha256="")
    report = Report(reading, path.name)
    try:
        check_options(options)
        data = stored_bytes(path)
        reading.sha256 = hashlib.sha256(data).hexdigest()
        data = gunzipped(data, path.name)
        if not read_clean_prices(data, report, options, known, retract):
            _read_grids(data, report, options, known, retract)
    except InputError as error:
        reading.problems.extend(error.problems)
    # Columns are parsed one after another, but people mend a file from the top.
    sources = list(dict.fromkeys(problem.file for problem in reading.problems))
    reading.problems.sort(key=lambda problem: (sources.index(problem.file), problem.line or 0))
    return reading


def check_options(options: ReadOptions) -> None:
    flags = (
        ("`ReadOptions.kind`", options.kind, kinds()),
        ("`ReadOptions.date_order`", options.date_order, ORDERS),
        ("`ReadOptions.decimal`", options.decimal, MARKS),
    )
    problems = [
        Problem(f"unknown {flag} {value}; {choices(value, allowed)}")
        for flag, value, allowed in flags
        if value is not None and value not in allowed
    ]
    if problems:
        raise InputError(problems)


def _read_grids(
    data: bytes, report: Report, options: ReadOptions, known: Collection[str], retract: bool
) -> None:
    reading = report.reading
    unknown: list[Problem] = []
    for grid in grids(data, report, options.encoding):
        try:
            unknown += _read_grid(grid, options, known, retract)
        except InputError as error:
            reading.problems.extend(error.problems)
    if reading.tables:
        reading.notes += [f"{problem.file}: skipped, as it holds no table with dates" for problem in unknown]
    elif unknown:
        reading.problems += unknown
    elif not reading.problems:
        raise report.refusal("is empty; a file needs at least its header")


def _read_grid(grid: Grid, options: ReadOptions, known: Collection[str], retract: bool) -> list[Problem]:
    """Hands back the problem of a table of no known kind: beside others, it is only a sheet of remarks."""
    if (found := find_header(grid)) is None:
        return []
    header, rows = found
    is_dated = "date" in match(header, kinds()[PRICES])
    is_aside = bool(grid.sheet) and not kind_in_name(grid.sheet) and not is_dated
    if not is_aside and (layout := identify(grid, header, options, known, retract)):
        grid.report.reading.tables += read_table(grid, header, rows, layout, options, known, retract)
        return []
    message = (
        f"is of no known kind by its name or its header ({listed([h for h in header.headings if h])}); "
        f"start its name with its kind, or give `ReadOptions.kind`: {', '.join(kinds())}"
    )
    if not is_dated:
        message = f"has no date column, and {message}"
    problem = Problem(message, grid.report.source, header.line)
    if is_dated:
        raise InputError([problem])
    return [problem]
