"""The rows below a header, gathered into columns."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from attrs import frozen

from indexledger.files.reading import limits
from indexledger.files.reading.dates import looks_like_date
from indexledger.files.reading.grid import Cell, Grid, Row, is_filled, trimmed
from indexledger.files.reading.header import Header

_CELLS_AT_A_TIME = 2_000


@frozen
class Body:
    grid: Grid
    header: Header
    lines: list[int]
    cells: dict[int, list[Cell]]  # by place in the row
    distinct: dict[int, dict[Cell, Cell]]  # each cell of a column once, to be parsed once


def gather(grid: Grid, header: Header, rows: Iterator[Row], places: Iterable[int], *, full: bool) -> Body:
    """With `full`, a row must have a cell for every heading: there, a short one is cut off or shifted."""
    wanted = list(places)
    body = Body(grid, header, [], {place: [] for place in wanted}, {place: {} for place in wanted})
    data = _data_rows(grid, header, rows, full)
    while chunk := list(islice(data, _CELLS_AT_A_TIME // len(header.headings) + 1)):
        body.lines.extend([line for line, _ in chunk])
        if len(body.lines) * len(header.headings) > limits.CELLS:
            raise limits.exceeded(grid.report.source, limits.CELLS, "cells")
        for place, column in body.cells.items():
            cells = [row[place] for _, row in chunk]
            column.extend(map(body.distinct[place].setdefault, cells, cells))
    return body


def _data_rows(grid: Grid, header: Header, rows: Iterator[Row], full: bool) -> Iterator[Row]:
    width = len(header.headings)
    first = header.headings[0]
    remarks: list[Row] = []  # footnotes if no data follows, else bad rows
    for line, cells in rows:
        # Nearly every row passes this one test.
        if len(cells) == width and not remarks and _is_plain(cells, first):
            yield line, cells
            continue
        texts = [trimmed(cell) for cell in cells]
        if not any(texts) or texts[:width] == header.headings or _is_comment(texts):
            continue
        if sum(map(bool, texts)) == 1 and _is_prose("".join(texts)):
            remarks.append((line, cells))
            continue
        for above, remark in remarks:
            message = "is not a row of the table; remove it, or start it with #"
            grid.report.problem(message, above, value="".join(map(trimmed, remark)))
        remarks.clear()
        if _fits(grid, (line, cells), width, full):
            yield line, [*cells, *[""] * (width - len(cells))]
    for line, cells in remarks:
        grid.report.note(f"skipped line {line}, below the table: {''.join(map(trimmed, cells))[:60]}")


def _is_plain(cells: Sequence[Cell], first_heading: str) -> bool:
    start = str(cells[0])
    return (
        start[:1].isalnum() and start.rstrip() != first_heading and bool(str(cells[1 % len(cells)]).strip())
    )


def _is_comment(texts: list[str]) -> bool:
    # An id may start with #, and so does an error that a spreadsheet left in place of a date.
    start = texts[0]
    is_error = start.isupper() or len(start) > 1 and not start.strip("#") and any(texts[1:])
    return start.startswith("#") and not is_error and not any(map(looks_like_date, texts[1:]))


def _is_prose(text: str) -> bool:
    return not text[0].isdigit() and " " in text and not looks_like_date(text) and text.count(";") < 2


def _fits(grid: Grid, row: Row, width: int, full: bool) -> bool:
    line, cells = row
    if is_filled(cells[width:]):
        message = (
            f"has more cells than the header's {width}; put quotes round a cell that holds the separator"
        )
        grid.report.problem(message, line, value=", ".join(filter(None, map(trimmed, cells[width:]))))
        return False
    if full and len(cells) < width and not grid.ragged:
        message = f"has {len(cells)} cells where the header has {width}; is it cut off? Complete or remove it"
        grid.report.problem(message, line, value=", ".join(map(str, cells)))
        return False
    return True
