"""The rows below a header, gathered into columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from operator import itemgetter

from attrs import frozen

from indexledger.files.reading import limits
from indexledger.files.reading.cells.dates import is_serial, looks_like_date
from indexledger.files.reading.columns import PRICES, kinds
from indexledger.files.reading.grid import Cell, Grid, Row, is_filled, trimmed
from indexledger.files.reading.report import Report, counted, listed
from indexledger.files.reading.tables.header import Condition, Header, match
from ledger.errors import InputError

_CELLS_AT_A_TIME = 2_000
_CELLS = itemgetter(1)  # of a `Row`
_MOST_FOOTNOTES = 20
_WORDS_IN_AN_ID = 3  # VOD LN Equity
_SPLIT_NUMBER = re.compile(r"(?<![^,])\d+,\d[\d.]*(?![^,])")
_FOOTNOTE_MARK = re.compile(r"^[*†※・]|[。、]|\N{FULLWIDTH LEFT PARENTHESIS}注|:$")
_TOTALS = frozenset(
    word + end
    for word in ("Total", "TOTAL", "total", "Totals", "Grand Total", "Grand total", "Sum")
    for end in ("", ":")
)


@frozen
class Body:
    """The data rows of a table, held as a list of cells for each column that is wanted."""

    grid: Grid
    header: Header
    lines: list[int]
    cells: dict[int, list[Cell]]  # by place in the row
    distinct: dict[int, dict[Cell, Cell]]  # each cell of a column once, to be parsed once
    marks: list[int]  # for each row, a hash of the cells that could tell it from an otherwise equal row

    def put(self, place: int, cells: list[Cell]) -> None:
        self.cells[place], self.distinct[place] = cells, {cell: cell for cell in cells}


def gather(
    grid: Grid,
    header: Header,
    rows: Iterator[Row],
    places: Iterable[int],
    *,
    full: bool,
    telling: Iterable[int] = (),
) -> Body:
    """Collect the wanted columns of a table's rows. With `full`, a row with too few cells is a problem."""
    wanted = list(places)
    marked = [origin for origin in map(header.origin, telling) if isinstance(origin, int)]
    body = Body(grid, header, [], {place: [] for place in wanted}, {place: {} for place in wanted}, [])
    size = _CELLS_AT_A_TIME // header.width + 1
    data: Iterator[Row]
    if grid.is_bare:
        data = (row for row in rows if is_filled(row[1]))
    else:
        chunks = _chunks(rows, size)
        if grid.point_is_usual:
            chunks = _watched_for_split_numbers(grid, chunks, header.width)
        data = chain.from_iterable(_data_rows(grid, header, chunks, full))
    for condition in header.conditions:
        data = _meeting(condition, data, header.headings[condition.place], grid.report)
    while chunk := list(islice(data, size)):
        lines, records = zip(*chunk, strict=True)
        body.lines.extend(lines)
        if len(body.lines) * header.width > limits.CELLS:
            raise limits.exceeded(grid.report.source, limits.CELLS, "cells")
        for place, column in body.cells.items():
            origin = header.origin(place)
            cells = (
                [origin] * len(chunk) if isinstance(origin, str) else list(map(itemgetter(origin), records))
            )
            if parts := header.joined.get(place):
                cells = [".".join(filter(None, (trimmed(row[at]) for at in parts))) for row in records]
            column.extend(map(body.distinct[place].setdefault, cells, cells))
        if marked:
            body.marks.extend([hash(tuple([str(row[at]).strip() for at in marked])) for row in records])
    return body


def _chunks(rows: Iterator[Row], size: int) -> Iterator[list[Row]]:
    """The rows in short lists, since nearly every list can be checked as a whole."""
    while True:
        chunk: list[Row] = []
        try:
            chunk.extend(islice(rows, size))
        except InputError:
            yield chunk  # the rows above the fault may have problems of their own
            raise
        if not chunk:
            return
        yield chunk


def _meeting(condition: Condition, rows: Iterator[Row], heading: str, report: Report) -> Iterator[Row]:
    seen: Counter[str] = Counter()
    for row in rows:
        text = trimmed(row[1][condition.place])
        if condition.spares and condition.spares(row[1], text):
            yield row
            continue
        seen[text] += 1
        if (text in condition.values) == condition.keeps:
            yield row
    for value, option in condition.values.items():
        # A value to leave out need not occur. But if it occurs in a different case, the user mistyped it.
        if value in seen or not (condition.keeps or value.casefold() in map(str.casefold, seen)):
            report.reading.fitted.add(("where", option))
        else:
            report.reading.misfits["where", option] = f"{heading} in {report.source} has {listed(list(seen))}"
    if others := [text for text in seen if (text in condition.values) != condition.keeps]:
        dropped = counted(sum(seen[text] for text in others), "row")
        report.note(f"left out {dropped} with {heading} {listed([text or 'empty' for text in others])}")


def _watched_for_split_numbers(grid: Grid, chunks: Iterator[list[Row]], width: int) -> Iterator[list[Row]]:
    """Yield the rows, and report any that has an extra cell because a number like `1,234.5` is unquoted."""
    shortest = limits.LINE_CHARACTERS
    suspects = []
    for chunk in chunks:
        for line, cells in chunk if shortest > width or _widths(chunk) != {width} else ():
            if width <= len(cells) < shortest and is_filled(cells):
                shortest = len(cells)
            is_long = len(cells) > width and not is_filled(cells[width:])
            if is_long and (found := _SPLIT_NUMBER.search(",".join(map(str, cells)))):
                suspects.append((line, len(cells), found[0]))
        yield chunk
    for line, length, number in suspects:
        if length > shortest:
            message = "has more cells than other rows; if this is one number, put quotes round it"
            grid.report.problem(f"{message}, and otherwise remove the last comma", line, value=number)


def _widths(chunk: list[Row]) -> set[int]:
    return set(map(len, map(_CELLS, chunk)))


def _data_rows(
    grid: Grid, header: Header, chunks: Iterator[list[Row]], full: bool
) -> Iterator[Iterable[Row]]:
    """The rows of each chunk that hold data, without comments, footnotes and repeated headers."""
    width = header.width
    unusual = {header.headings[0], *_TOTALS}
    date_at = header.origin(match(header, kinds()[PRICES][:1]).get("date", -1))
    starts_well = str.isdigit if date_at == 0 else str.isalnum
    remarks: list[tuple[int, str]] = []  # footnotes if no data follows, else bad rows

    def is_plain(first: Cell) -> bool:
        start = str(first).rstrip()
        return starts_well(start[:1]) and start not in unusual and start[-1] != ":"

    def sifted(chunk: list[Row]) -> Iterator[Row]:
        for line, cells in chunk:
            if len(cells) == width and not remarks and is_plain(cells[0]) and str(cells[1 % width]).strip():
                yield line, cells
                continue
            texts = [trimmed(cell) for cell in cells]
            if not any(texts) or texts[:width] == header.headings[:width] or _is_comment(texts):
                continue
            is_remark = _is_remark(texts, width, date_at)
            if is_remark:
                remarks.append((line, " ".join(filter(None, texts))))
            if not is_remark or len(remarks) > _MOST_FOOTNOTES:
                _refuse_remarks(grid.report, remarks)
            if not is_remark and _fits(grid, (line, cells), width, full):
                yield line, [*cells, *[""] * (width - len(cells))]

    for chunk in chunks:
        yield chunk if not remarks and _are_plain(chunk, width, is_plain) else sifted(chunk)
    for line, remark in remarks:
        grid.report.note(f"skipped line {line}, below the table: {remark[:60]}")


def _are_plain(chunk: list[Row], width: int, is_plain: Callable[[Cell], bool]) -> bool:
    """Whether every row is as wide as the header, and has a plain first cell and a filled second one."""
    if _widths(chunk) != {width}:
        return False
    firsts, seconds = (set(map(itemgetter(place), map(_CELLS, chunk))) for place in (0, 1 % width))
    return all(map(is_plain, firsts)) and all(map(str.strip, map(str, seconds)))


def _refuse_remarks(report: Report, remarks: list[tuple[int, str]]) -> None:
    for line, remark in remarks:
        report.problem("is not a row of the table; remove it, or start it with #", line, value=remark)
    remarks.clear()


def _is_comment(texts: list[str]) -> bool:
    # An id may start with #, and so does an error that a spreadsheet left in place of a date.
    start = texts[0]
    is_error = any(texts[1:]) and (start.isupper() or not start.strip("#"))
    if start.startswith("```"):  # the fence of a table pasted from a message
        return True
    return start.startswith("#") and not is_error and not any(map(looks_like_date, texts[1:]))


def _is_remark(texts: list[str], width: int, date_at: int | str) -> bool:
    first, *others = filter(None, texts)
    if first in _TOTALS:  # but a word such as TOTAL is a company's id if the row has a date
        is_dated = any(map(looks_like_date, others)) or any(
            is_serial(text) for at, text in enumerate(texts) if at == date_at
        )
        return not is_dated and (texts[0] == first or not first.isupper())
    if width == 1 and len(first.split()) <= _WORDS_IN_AN_ID and ":" not in first:
        return False
    is_misplaced = date_at == 0 and first == texts[0]  # words where a date belongs
    has_words = (
        " " in first
        or _FOOTNOTE_MARK.search(first)
        or (is_misplaced and (first.isalpha() or not first.isascii()))
    )
    is_prose = bool(has_words) and not first[0].isdigit() and not looks_like_date(first)
    # A note may follow a label such as `Source:`, or have been split at its commas.
    is_label = first.endswith(":") and not any(each[0].isdigit() for each in others)
    if is_label or (is_misplaced and " " in first and not any(map(str.isdigit, first))):
        others = []
    # A data row typed with spaces as separators is not a footnote.
    *words, last = first.split()
    is_row = any(map(looks_like_date, words)) and last.replace(".", "").isdigit()
    return is_prose and not others and not is_row


def _fits(grid: Grid, row: Row, width: int, full: bool) -> bool:
    line, cells = row
    if is_filled(cells[width:]):
        message = (
            f"has more cells than the header's {width}; put quotes round a cell that holds the separator"
        )
        grid.report.problem(message, line, value=", ".join(filter(None, map(trimmed, cells[width:]))))
        return False
    if len(cells) < width and not grid.ragged:
        if not full:
            grid.report.note("has rows shorter than the header; their last cells were read as empty")
            return True
        message = f"has {len(cells)} cells where the header has {width}; is it cut off? Complete or remove it"
        grid.report.problem(message, line, value=", ".join(map(str, cells)))
        return False
    return True
