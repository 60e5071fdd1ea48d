"""The entry point for reading one file, or one set of rows given in memory."""

import hashlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from attrs import evolve

from indexledger.files.options import ReadOptions
from indexledger.files.reading.cells.dates import ORDERS
from indexledger.files.reading.cells.numerals import MARKS
from indexledger.files.reading.columns import PRICES, kinds
from indexledger.files.reading.formats.detect import grids
from indexledger.files.reading.formats.sandbox import confined
from indexledger.files.reading.formats.source import stored_bytes
from indexledger.files.reading.grid import Grid, Row
from indexledger.files.reading.kinds.clean_prices import read_clean_prices
from indexledger.files.reading.kinds.detect_kind import kind_in_name, nearest_kind
from indexledger.files.reading.kinds.detect_table import (
    locate_header,
    loosely_shaped,
    understand,
    with_layout,
)
from indexledger.files.reading.kinds.table import read_table
from indexledger.files.reading.report import Report, listed
from indexledger.files.reading.tables.header import Header, match, way_to_supply
from indexledger.files.reading.tables.layout import load_layout
from indexledger.files.reading.tables.qualifiers import NO_MEMBER
from indexledger.files.reading.tables.request import NewIndex, ReadRequest
from indexledger.files.rows import GivenRows, Source
from indexledger.files.tables import Reading
from ledger.errors import InputError, Problem, is_in_memory
from ledger.validators import choices
from ledger.zones import zone_names

Found = tuple[Grid, Header, Iterator[Row]]


def read(
    source: Source,
    options: ReadOptions,
    *,
    known: Collection[str] = (),
    aliases: Collection[str] = (),
    retract: bool = False,
    launching: NewIndex | None = None,
) -> Reading:
    """Read one source. Bad content raises no error: every problem is listed in the result's `problems`.

    `ReadRequest` describes the other arguments.
    """
    reading, sha256 = Reading(source.name, sha256=""), ""
    with _problems_kept(reading):
        request = evolve(
            request_for(options), known=known, aliases=aliases, retract=retract, launching=launching
        )
        data = stored_bytes(source) if isinstance(source, Path) else source.data
        sha256 = hashlib.sha256(data).hexdigest()
        if isinstance(source, Path):
            reading = confined(_read_content, data, source.name, request)
        else:
            _read_given(source, Report(reading, source.name), request)
    reading.sha256 = sha256
    # Columns are parsed one after another, but people mend a file from the top.
    sources = list(dict.fromkeys(problem.file for problem in reading.problems))
    reading.problems.sort(key=lambda problem: (sources.index(problem.file), problem.line or 0))
    return reading


def _read_content(data: bytes, name: str, request: ReadRequest) -> Reading:
    report = Report(Reading(name, sha256=""), name)
    with _problems_kept(report.reading):
        if not read_clean_prices(data, report, request):
            _read_grids(grids(data, report, encoding_of(request)), report, request)
    return report.reading


def _read_given(given: GivenRows, report: Report, request: ReadRequest) -> None:
    """Read rows given in memory. They need no sandbox, since we wrote their Parquet ourselves."""
    if given.rows is not None or not read_clean_prices(given.data, report, request):
        _read_grids(grids(given, report, None), report, request)


def request_for(options: ReadOptions) -> ReadRequest:
    """A request with these options checked, and any layout loaded. Raises `InputError`."""
    layout = None if options.layout is None else load_layout(options.layout)
    check_options(layout.under(options) if layout else options)
    return ReadRequest(options, layout=layout)


def encoding_of(request: ReadRequest) -> str | None:
    return request.options.encoding or (request.layout.options.encoding if request.layout else None)


def check_options(options: ReadOptions) -> None:
    flags = (
        ("`ReadOptions.kind`", options.kind, kinds()),
        ("`ReadOptions.date_order`", options.date_order, ORDERS),
        ("`ReadOptions.decimal`", options.decimal, MARKS),
        ("`ReadOptions.time_zone`", options.time_zone, zone_names() if options.time_zone else ()),
    )
    problems = [
        Problem(f"unknown {flag} {value}; {choices(value, allowed)}")
        for flag, value, allowed in flags
        if value is not None and value not in allowed
    ]
    if problems:
        raise InputError(problems)


def _read_grids(every: Iterable[Grid], report: Report, request: ReadRequest) -> None:
    reading = report.reading
    asides: list[Found] = []  # sheets with no date column, read only if no other sheet has a table
    for grid in every:
        if request.launching and NO_MEMBER.fullmatch(grid.sheet.strip()):
            grid.report.note("skipped, as its name says that it lists no members")
            continue
        with _problems_kept(reading):
            if (found := locate_header(grid, request)) and _is_aside(grid, found[0], request):
                asides.append((grid, *found))
            elif found and (unknown := _read_grid((grid, *found), request)):
                reading.problems.append(unknown)
    unknowns = []
    for aside in [] if reading.kinds else list(asides):
        with _problems_kept(reading):
            if unknown := _read_grid(aside, request):
                unknowns.append(unknown)
            else:
                asides.remove(aside)
    if reading.kinds:
        reading.notes += [
            f"{grid.report.source}: skipped, as it holds no table with dates" for grid, *_ in asides
        ]
    else:
        reading.problems += unknowns
    if not (reading.tables or reading.problems):
        raise report.refusal("is empty; a file needs at least its header")


@contextmanager
def _problems_kept(reading: Reading) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        reading.problems.extend(error.problems)


def _is_aside(grid: Grid, header: Header, request: ReadRequest) -> bool:
    if not grid.sheet or kind_in_name(grid.sheet):
        return False
    header = loosely_shaped(header, evolve(with_layout(grid, header, request).options, set=()))
    places = match(header, kinds()[PRICES])
    return "date" not in places and not (request.launching and "security" in places)


def _read_grid(found: Found, request: ReadRequest) -> Problem | None:
    """Read one grid into its report. If its kind cannot be told, return that problem and do not report it."""
    grid, header, rows = found
    understood = understand(grid, header, request)
    if understood.form:
        grid.report.reading.tables += read_table(
            grid, understood.header, rows, understood.form, understood.request
        )
        return None
    headings = [heading for heading in header.headings if heading]
    signs, renaming = "its name or its header", "start its name with its kind, or "
    if is_in_memory(grid.report.source):
        signs, renaming = "its header", ""
    message = (
        f"is of no known kind by {signs} ({listed(headings)}); "
        f"{renaming}give `ReadOptions.kind`: {', '.join(kinds())}"
    )
    if "date" not in match(understood.header, kinds()[PRICES]):
        advice = way_to_supply(kinds()[PRICES][0], headings)
        message = f"has no date column, and {message}. As for the date: {advice[0].lower()}{advice[1:]}"
    elif nearest := nearest_kind(understood.header):
        kind, column, unused = nearest
        message += f". As {kind}, it lacks {column.name}. {way_to_supply(column, unused)}"
    else:
        message += '. Its columns can be given our names, as in `ReadOptions(column="close=HEADING")`'
    return Problem(message, grid.report.source, header.line)
