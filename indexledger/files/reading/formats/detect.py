"""Telling a file's format from its first bytes, since its name may be wrong."""

import io
from collections.abc import Iterator
from itertools import chain

from attrs import evolve

from indexledger.files.reading import limits
from indexledger.files.reading.formats import parquet
from indexledger.files.reading.formats.archives import zipped_format
from indexledger.files.reading.formats.delimited import text_grid
from indexledger.files.reading.formats.other_workbooks import XLS, other_workbook_grids
from indexledger.files.reading.formats.source import ZIP
from indexledger.files.reading.formats.text import decode
from indexledger.files.reading.formats.workbook import workbook_grids
from indexledger.files.reading.grid import Grid, Row, Stored
from indexledger.files.reading.report import Report
from indexledger.files.rows import GivenRows

_UNREAD = {
    b"<?xml": "XML, whatever its name says; open it in a spreadsheet, and save it as xlsx or CSV",
    b"%PDF-": "a PDF; export the table as CSV or xlsx",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"BZh9": "packed with bzip2; unpack it first",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
}


def grids(data: bytes | GivenRows, report: Report, encoding: str | None) -> Iterator[Grid]:
    if isinstance(data, GivenRows):
        yield evolve(_given_grid(data, report), is_bare=True)
        return
    for start, what in _UNREAD.items():
        if data.startswith(start):
            raise report.refusal(f"is {what}")
    inside = zipped_format(io.BytesIO(data)) if data.startswith(ZIP) else None
    if inside == "zip":
        raise report.refusal("is a zip file of other files; unpack it first")
    if inside == "xlsb":
        raise report.refusal("is a binary Excel workbook; save it as xlsx or CSV")
    if inside == "ods" or data.startswith(XLS):
        yield from _measured(other_workbook_grids(data, report), len(data))
    elif inside:
        yield from _measured(workbook_grids(data, report), len(data))
    elif data.startswith(parquet.MAGIC):
        yield parquet.parquet_grid(data, report, limits.parquet_text_bytes(len(data)))
    else:
        text, assumed = decode(data, report.source, encoding)
        if assumed:
            report.note(
                f"is not UTF-8, and was read as {assumed}; if names look wrong, give `ReadOptions.encoding`"
            )
        yield text_grid(text, report)


def _given_grid(given: GivenRows, report: Report) -> Grid:
    if given.rows is None:
        return parquet.parquet_grid(given.data, report, limits.FILE_BYTES)
    headings, *rows = given.rows
    cells = ([Stored(text) if at in given.floats else text for at, text in enumerate(row)] for row in rows)
    return Grid(report, chain([(1, headings)], enumerate(cells, 2)), point_is_usual=True)


def _measured(sheets: Iterator[Grid], packed: int) -> Iterator[Grid]:
    """Yield the sheets, and refuse the workbook if its cells hold too much text in all.

    The file's size does not show this, because a workbook stores a repeated text only once.
    """
    allowed, size = limits.unpacked_bytes(packed), 0

    def rows(sheet: Grid) -> Iterator[Row]:
        nonlocal size
        for line, cells in sheet.rows:
            size += sum(map(len, cells))
            if size > allowed:
                raise limits.exceeded(sheet.report.source, allowed, "bytes unpacked", line)
            yield line, cells

    return (evolve(sheet, rows=rows(sheet)) for sheet in sheets)
