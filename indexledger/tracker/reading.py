"""Reads tracker and exchange-rate files: ours, FTSE's, and either after a spreadsheet has saved it."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from hashlib import sha256
from pathlib import Path
from typing import TypeGuard, TypeVar

from attrs import evolve

from indexledger.files.options import ReadOptions
from indexledger.files.reading import limits
from indexledger.files.reading.columns import squeezed
from indexledger.files.reading.formats.source import gunzipped, stored_bytes
from indexledger.files.reading.formats.text import decode
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.report import Report, listed
from indexledger.files.reading.tables.request import check_options
from indexledger.files.rows import Source
from indexledger.files.tables import Reading
from indexledger.tracker.cells import Line, Spelling, settle_spelling
from indexledger.tracker.layout import (
    COLUMNS,
    END_OF_FILE,
    END_OF_SECTION,
    RATES_PREFIX,
    AmendmentRow,
    DividendRow,
    ExchangeRates,
    IndexRow,
    RateRow,
    Tracker,
    TrackerRow,
)
from ledger.errors import InputError

R = TypeVar("R", bound=TrackerRow)

_LARGEST_BYTES = 64 * limits.MIB  # a review of 10,000 securities takes 2 MiB
_HEAD_BYTES = 16_000
_RECORDS = {record.SECTION: record for record in (IndexRow, AmendmentRow, DividendRow)}
_SECTION = re.compile(r"track ?(0[123])\s*(?:[-–:].*)?", re.I)
# Matches a tracker section's title, or the end marker, which a short file of rates has near its start.
_TELLTALE = re.compile(r"(?:^|\r)\W{0,5}(?:track ?0[123]\W.{0,20}level data|x{10}\W{0,99}$)", re.I | re.M)
# The delimiter is the character after a known heading, or else after a date. Counting separators would be
# misled by notices and decimal commas.
_DELIMITERS = [
    re.compile(rf'{start}[" \xa0]{{0,9}}([,;\t|])', re.I | re.M)
    for start in (r"number.of.constituents", r"(?:^|\r)\W{0,5}\d[-\w/.]{4,10}")
]
_TITLE_DATE = re.compile(r"\d[-\d/.]{4,9}|\d\d?-\w{3}-\d{2,4}")
_TITLE_END = "tracker service"  # ends the title line, whose index name could look like a date or a section


def is_tracker_file(path: Source) -> TypeGuard[Path]:
    """Whether a source is a tracker file or an exchange-rate file, going by its first lines or its name."""
    if not isinstance(path, Path) or not path.is_file():
        return False  # reading a pipe here would consume its data
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                head = packed.read(_HEAD_BYTES)
    except (OSError, EOFError, zlib.error):
        return False  # the ordinary reader will say what is wrong
    # The words sought are ASCII, and this finds them in any encoding.
    text = head.replace(b"\0", b"").decode("ascii", errors="ignore")
    named = re.fullmatch(rf"{RATES_PREFIX}\d{{4}}\.csv(\.gz)?", path.name, re.I)
    return bool(named or _TELLTALE.search(text))


def read_tracker_file(
    path: Path, options: ReadOptions, *, exact: bool = True
) -> tuple[Tracker | ExchangeRates, Reading]:
    """Read a file, and return its rows with a `Reading` that holds its hash and notes.

    Raises `InputError` with all that is wrong. A count that a spreadsheet has rounded can be compared but not
    recorded, so it is refused only if `exact`.
    """
    check_options(options)
    data = stored_bytes(path)
    report = Report(Reading(path.name, sha256(data).hexdigest()), path.name)
    data = gunzipped(data, path.name)
    if len(data) > _LARGEST_BYTES:
        raise limits.exceeded(path.name, _LARGEST_BYTES, "bytes in a tracker file")
    text, assumed = decode(data, path.name, options.encoding)
    if assumed:
        report.note(
            f"is not UTF-8, and was read as {assumed}; if names look wrong, give `ReadOptions.encoding`"
        )
    delimiter = next((found[1] for pattern in _DELIMITERS if (found := pattern.search(text))), ",")
    lines = _up_to_the_end(list(_lines(text, delimiter, report)), report)
    if any(map(_section, lines)):
        file: Tracker | ExchangeRates = _tracker(lines, delimiter, options, report, exact=exact)
    else:
        file = _rates(lines, delimiter, options, report)
    if report.reading.problems:
        raise InputError(report.reading.problems)
    return file, report.reading


def _lines(text: str, delimiter: str, report: Report) -> Iterator[Line]:
    """The file's lines that are not empty."""
    # Padding after a closing quote would stop a strict reader, and a lax one reads `"12"5` as 125.
    text = re.sub(rf'(?<=[^"]") {{1,99}}(?=[{re.escape(delimiter)}\r\n])', "", text.rstrip("\x1a"))
    source = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            if any(cells := [trimmed(cell) for cell in row]):
                yield Line(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        advice = "close it, and double each quote inside a quoted cell"
        raise report.refusal(f"a quote is out of place; {advice}", number) from None


def _up_to_the_end(lines: list[Line], report: Report) -> list[Line]:
    end = next((place for place, line in enumerate(lines) if line.label.upper() == END_OF_FILE), None)
    if end is None:
        raise report.refusal(f"does not end with {END_OF_FILE}, so it may be cut off; fetch it again")
    for line in lines[end + 1 :]:
        if not line.label or _section(line):
            raise report.refusal(f"goes on after {END_OF_FILE}; keep each day in its own file", line.number)
        report.note(f"skipped line {line.number}, after the end: {line.label[:60]}")
    return lines[:end]


def _section(line: Line) -> type[TrackerRow] | None:
    found = _SECTION.fullmatch(line.label)
    return _RECORDS[f"TRACK{found[1]}"] if found and not found[0].lower().endswith(_TITLE_END) else None


def _tracker(
    lines: list[Line], delimiter: str, options: ReadOptions, report: Report, *, exact: bool
) -> Tracker:
    start = next(place for place, line in enumerate(lines) if _section(line))
    tables = _tables(lines[start:], delimiter, report)
    spelling = evolve(settle_spelling(tables, delimiter, options, report), is_exact=exact)
    day = _title_date(lines[:start], spelling)
    if day is None:
        raise report.refusal("does not start with its date; put it first on the first line, as DD/MM/YYYY", 1)
    if not (tables[IndexRow] or report.reading.problems):
        raise report.refusal(f"has no row in {IndexRow.SECTION}, so it names no index; fetch it again")

    def rows(record: type[R]) -> list[R]:
        return spelling.rows(record, tables[record])

    return Tracker(day, rows(IndexRow), rows(AmendmentRow), rows(DividendRow), report.source)


def _tables(lines: list[Line], delimiter: str, report: Report) -> dict[type[TrackerRow], list[Line]]:
    """Each section's rows, with their cells in the order of the layout."""
    tables: dict[type[TrackerRow], list[Line]] = {}
    rest = iter(lines)
    for title in rest:
        record = _section(title)
        if record is None or record in tables:
            raise report.refusal(
                "is outside any section, or repeats one; remove it", title.number, value=title.text
            )
        body = []
        for line in rest:
            if line.label.upper() == END_OF_SECTION:
                break
            body.append(line)
        else:
            raise report.refusal(f"{record.SECTION} does not end with {END_OF_SECTION}; fetch the file again")
        tables[record] = list(_arranged(record, body[0], body[1:], delimiter, report)) if body else []
    if missing := [name for name, record in _RECORDS.items() if record not in tables]:
        raise report.refusal(f"has no section {missing[0]}; even an empty one must be there")
    return tables


def _arranged(
    record: type[TrackerRow], header: Line, body: list[Line], delimiter: str, report: Report
) -> Iterator[Line]:
    headings = [squeezed(cell) for cell in header.filled]
    for column in COLUMNS[record]:
        if headings.count(squeezed(column.heading)) != 1:
            raise report.refusal("must be among the headings, once", header.number, column.heading)
    places = [headings.index(squeezed(column.heading)) for column in COLUMNS[record]]
    if unused := [cell for place, cell in enumerate(header.filled) if cell and place not in places]:
        report.note(f"ignored {listed(unused)} in {record.SECTION}")
    width, ends_in_notes = len(headings), headings[-1].endswith("notes")
    for line in body:
        cells = line.filled
        if cells == header.filled:
            continue
        if ends_in_notes and len(cells) > width:  # FTSE puts no quotes round a note
            cells = [*cells[: width - 1], f"{delimiter} ".join(cells[width - 1 :])]
        # Only an empty note may be left off: any other short row has lost a cell, and the rest have moved.
        if len(cells) > width or len(line.cells) < width - ends_in_notes:
            message = f"has {len(line.cells)} cells where the headings have {width}"
            report.problem(f"{message}; put quotes round a cell that holds a {delimiter!r}", line.number)
        else:
            yield Line(line.number, [cells[place] if place < len(cells) else "" for place in places])


def _rates(lines: list[Line], delimiter: str, options: ReadOptions, report: Report) -> ExchangeRates:
    start = next((place for place, line in enumerate(lines) if _is_rate(line)), len(lines))
    headings = [squeezed(column.heading) for column in COLUMNS[RateRow]]
    body = [line for line in lines[start:] if list(map(squeezed, line.words)) != headings]
    for line in body:
        if len(line.words) != len(headings):
            report.problem("a row needs just a date, a currency and a rate", line.number, value=line.text)
    body = [Line(line.number, line.words) for line in body if len(line.words) == len(headings)]
    spelling = settle_spelling({RateRow: body}, delimiter, options, report)
    rows = spelling.rows(RateRow, body)
    day = _title_date(lines[:start], spelling) or (rows[0].day if rows else None)
    if day is None:
        report.problem("holds neither tracker sections nor dated exchange rates; is it the right file?")
        raise InputError(report.reading.problems)
    seen: dict[str, Decimal | None] = {}
    for row in rows:
        if row.day != day:
            report.problem(f"is not the file's date, {day}; mend one", row.line, "Date", str(row.day))
        if seen.setdefault(row.currency, row.per_usd) != row.per_usd:
            report.problem("has another rate above; keep one", row.line, "ISO Currency Code", row.currency)
    return ExchangeRates(day, rows, report.source)


def _is_rate(line: Line) -> bool:
    """Whether a line is a row of rates, even a damaged one: a date and more, or a currency and a rate."""
    first, *others = line.words
    if re.search(r"(?:^|,)[A-Z]{3},\d+[.,]\d+$", line.text):
        return True
    return bool(others) and re.fullmatch(r"\d\S+(?: \d\d?:\d\d\S*)?", first) is not None


def _title_date(titles: list[Line], spelling: Spelling) -> date | None:
    found = None
    for line in titles:
        word = line.words[0].split()[0]
        if _TITLE_DATE.fullmatch(word) and not line.text.lower().endswith(_TITLE_END):
            try:
                day = spelling.day(word)
            except ValueError as error:
                raise spelling.report.refusal(str(error), line.number, value=word) from None
            if found not in (None, day):
                raise spelling.report.refusal(
                    "gives the file a second date; keep one", line.number, value=word
                )
            found = day
    return found
