"""The entry point for reading one file, or one set of rows given in memory."""

import hashlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from attrs import evolve

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import PRICES, kinds
from indexledger.files.reading.formats.detect import grids
from indexledger.files.reading.formats.sandbox import confined
from indexledger.files.reading.formats.source import stored_bytes
from indexledger.files.reading.grid import Grid
from indexledger.files.reading.kinds.baskets import without_other_assets
from indexledger.files.reading.kinds.choice import reader_of, unknown_kind
from indexledger.files.reading.kinds.clean_prices import read_clean_prices
from indexledger.files.reading.kinds.names import kind_in_name
from indexledger.files.reading.kinds.table import Table, tables_in
from indexledger.files.reading.messages.detect import read_messages
from indexledger.files.reading.report import Report
from indexledger.files.reading.tables.column_options import dated, loosely_shaped
from indexledger.files.reading.tables.header import match
from indexledger.files.reading.tables.qualifiers import NO_MEMBER
from indexledger.files.reading.tables.request import Members, NewIndex, ReadRequest, request_for
from indexledger.files.rows import GivenRows, Source
from indexledger.files.tables import Reading
from ledger.errors import InputError


def read(
    source: Source,
    options: ReadOptions,
    *,
    known: Collection[str] = (),
    aliases: Collection[str] = (),
    cash: Collection[str] = (),
    retract: bool = False,
    launching: NewIndex | None = None,
    members: Members = Members.NEVER,
) -> Reading:
    """Read one source. Bad content raises no error: every problem is listed in the result's `problems`.

    `ReadRequest` describes the other arguments.
    """
    reading, sha256 = Reading(source.name, sha256=""), ""
    with _problems_kept(reading):
        request = evolve(
            request_for(options),
            known=known,
            aliases=aliases,
            cash=cash,
            retract=retract,
            launching=launching,
            members=members,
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
    if messages := read_messages(data, name, request):
        return messages
    report = Report(Reading(name, sha256=""), name)
    with _problems_kept(report.reading):
        if not read_clean_prices(data, report, request):
            _read_grids(grids(data, report, request.encoding), report, request)
    return report.reading


def _read_given(given: GivenRows, report: Report, request: ReadRequest) -> None:
    """Read rows given in memory. They need no sandbox, since we wrote their Parquet ourselves."""
    if given.rows is not None or not read_clean_prices(given.data, report, request):
        _read_grids(grids(given, report, None), report, request)


def _read_grids(every: Iterable[Grid], report: Report, request: ReadRequest) -> None:
    reading = report.reading
    asides: list[Table] = []  # sheets and sections with no dates, read only if there is no other table
    for grid in every:
        if request.launching and NO_MEMBER.fullmatch(grid.sheet.strip()):
            grid.report.note("skipped, as its name says that it lists no members")
            continue
        with _problems_kept(reading):
            for table in without_other_assets(tables_in(grid, request)):
                if _is_aside(table):
                    asides.append(table)
                elif not _read_table(table):
                    reading.problems.append(unknown_kind(table))
    if not reading.kinds:
        asides = [table for table in asides if not _read_table(table)]
    for table in asides:
        if not reading.kinds:
            reading.problems.append(unknown_kind(table))
        elif table.grid.is_part:
            table.grid.report.note(f"skipped the table at line {table.header.line}, as it has no dates")
        else:
            table.grid.report.note("skipped, as it holds no table with dates")
    if not (reading.tables or reading.problems):
        raise report.refusal("is empty; a file needs at least its header")


def _is_aside(table: Table) -> bool:
    grid, request = table.grid, table.request
    if not grid.is_part and (not grid.sheet or kind_in_name(grid.sheet)):
        return False
    header = loosely_shaped(table.header, evolve(request.options, set=()))
    places = match(header, kinds()[PRICES])
    if "security" in places and (request.launching or (grid.is_part and dated(header) is not header)):
        return False
    return "date" not in places


def _read_table(table: Table) -> bool:
    """Read one table into its report. Return False, and report nothing, if its kind cannot be told."""
    reading = table.grid.report.reading
    with _problems_kept(reading):
        if (reader := reader_of(table)) is None:
            return False
        reader.begin()
        reading.tables += reader.extract()
    return True


@contextmanager
def _problems_kept(reading: Reading) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        reading.problems.extend(error.problems)
