"""Reading the sheets of an xlsx workbook.

openpyxl is used because only a cell's number format tells 45% from 0.45, or the id 0537 from 537, and because
an error such as #REF! must not be taken for an empty cell.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from typing import Any

from indexledger.files.reading import limits
from indexledger.files.reading.cells.parsing import UNCALCULATED
from indexledger.files.reading.grid import Cell, Grid, Row, Stored
from indexledger.files.reading.report import Report
from ledger.errors import InputError

_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_STRICT = b"//purl.oclc.org/ooxml/spreadsheetml/"  # part of that format's XML namespace
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # parts of a number format that scale nothing


def workbook_grids(data: bytes, report: Report) -> Iterator[Grid]:
    import openpyxl

    with damage_refused(report):
        has_formulas = _inspect(data, report)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        # Load the formulas too, since in the values alone an uncalculated formula looks like an empty cell.
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    for place, sheet in enumerate(book.worksheets):
        of_sheet = Report(report.reading, f"{report.source}[{sheet.title}]")
        if sheet.sheet_state != "visible":
            of_sheet.note("skipped, as it is hidden")
            continue
        rows = _rows(sheet, formulas.worksheets[place] if formulas else None, of_sheet)
        yield Grid(of_sheet, rows, sheet=sheet.title, ragged=True, epoch=book.epoch.date())


@contextmanager
def damage_refused(report: Report) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which play no part here
            yield
    except (InputError, MemoryError):
        raise
    except Exception:  # the libraries let through whatever their zip and XML parsers raise
        raise report.refusal("is a damaged workbook; open it, and save it again as xlsx or CSV") from None


def _inspect(data: bytes, report: Report) -> bool:
    """Check a workbook's unpacked size, and return whether it has any formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(archive, len(data), report)
        with archive.open("xl/workbook.xml") as member:
            if _STRICT in member.read(limits.MIB):
                raise report.refusal("is a Strict Open XML workbook; save it as an ordinary xlsx, or as CSV")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as member:
                    tail = b""
                    while piece := member.read(limits.MIB):
                        if _FORMULA.search(tail + piece):
                            return True
                        tail = piece[-20:]
    return False


def check_unpacked_size(archive: zipfile.ZipFile, packed: int, report: Report) -> None:
    # zipfile yields no more than a member's stated size, so the stated sizes can be trusted.
    allowed = min(limits.WORKBOOK_BYTES, limits.unpacked_bytes(packed))
    if sum(member.file_size for member in archive.infolist()) > allowed:
        raise limits.exceeded(report.source, allowed, "bytes unpacked")


def _rows(sheet: Any, formulas: Any, report: Report) -> Iterator[Row]:
    # The extent that a sheet states is often wrong, and openpyxl would cut the table to it.
    sheet.reset_dimensions()
    if formulas is not None:
        formulas.reset_dimensions()
    pairs = zip(sheet.iter_rows(), repeat(()) if formulas is None else formulas.iter_rows(), strict=False)
    line = spanned = 0
    while True:
        with damage_refused(report):
            if (pair := next(pairs, None)) is None:
                return
            row, sources = pair
            cells = [_cell(cell) for cell in row]
        line, spanned = line + 1, spanned + len(row)
        if line > limits.SHEET_ROWS:
            raise limits.exceeded(report.source, limits.SHEET_ROWS, "rows in a sheet")
        if spanned > limits.SHEET_CELLS:
            raise limits.exceeded(report.source, limits.SHEET_CELLS, "cells in a sheet", line)
        for place, source in enumerate(sources):
            if source.data_type == "f" and row[place].value is None and row[place].data_type == "n":
                cells[place] = UNCALCULATED
        if cells:
            yield line, cells


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        return str(value)
    is_percent, digits = _format(cell.number_format)
    if is_percent:
        # Excel shows 15 digits; those beyond are the noise of dividing by 100.
        return Stored(f"{Decimal(f'{value:.15g}').scaleb(2):f}%")
    if isinstance(value, int) or value.is_integer():
        return Stored(str(int(value)).zfill(digits))
    return Stored(repr(value))


@lru_cache(maxsize=256)
def _format(number_format: str) -> tuple[bool, int]:
    """Whether a number format shows a percentage, and to how many digits it pads a whole number."""
    shown = _LITERALS.sub("", number_format).split(";")[0]
    return "%" in shown, 0 if shown.strip("0") else len(shown)
