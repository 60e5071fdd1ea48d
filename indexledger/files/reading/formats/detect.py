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
from indexledger.files.reading.protocol import Reader, first_claiming
from indexledger.files.reading.report import Report
from indexledger.files.rows import GivenRows

_UNREAD = {
    b"<?xml": "XML, whatever its name says; open it in a spreadsheet, and save it as xlsx or CSV",
    b"%PDF-": "a PDF; export the table as CSV or xlsx",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"BZh9": "packed with bzip2; unpack it first",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
}


class Format(Reader[Iterator[Grid]]):
    """Reads a file's bytes as grids."""

    def __init__(self, data: bytes, report: Report, encoding: str | None) -> None:
        self.data, self.report, self.encoding = data, report, encoding


class _Unread(Format):
    """A format that is known, so that it can be refused by name."""

    def claims(self) -> bool:
        return self.data.startswith(tuple(_UNREAD))

    def extract(self) -> Iterator[Grid]:
        what = next(what for start, what in _UNREAD.items() if self.data.startswith(start))
        raise self.report.refusal(f"is {what}")


class _Workbook(Format):
    def claims(self) -> bool:
        return self.data.startswith((ZIP, XLS))

    def extract(self) -> Iterator[Grid]:
        inside = zipped_format(io.BytesIO(self.data)) if self.data.startswith(ZIP) else "xls"
        if inside == "zip":
            raise self.report.refusal("is a zip file of other files; unpack it first")
        if inside == "xlsb":
            raise self.report.refusal("is a binary Excel workbook; save it as xlsx or CSV")
        sheets = other_workbook_grids if inside in ("ods", "xls") else workbook_grids
        return _measured(sheets(self.data, self.report), len(self.data))


class _Parquet(Format):
    def claims(self) -> bool:
        return self.data.startswith(parquet.MAGIC)

    def extract(self) -> Iterator[Grid]:
        yield parquet.parquet_grid(self.data, self.report, limits.parquet_text_bytes(len(self.data)))


class _Delimited(Format):
    def claims(self) -> bool:
        return True  # text has no first bytes of its own

    def extract(self) -> Iterator[Grid]:
        text, assumed = decode(self.data, self.report.source, self.encoding)
        if assumed:
            self.report.note(
                f"is not UTF-8, and was read as {assumed}; if names look wrong, give `ReadOptions.encoding`"
            )
        yield text_grid(text, self.report)


_FORMATS = (_Unread, _Workbook, _Parquet, _Delimited)  # in the order in which they are asked


def grids(data: bytes | GivenRows, report: Report, encoding: str | None) -> Iterator[Grid]:
    if isinstance(data, GivenRows):
        yield evolve(_given_grid(data, report), is_bare=True)
    elif reader := first_claiming(each(data, report, encoding) for each in _FORMATS):
        yield from reader.extract()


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
