"""The sheets of an xls or ods workbook, through calamine, which gives values and no number formats."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import iterparse

from indexledger.files.reading import limits
from indexledger.files.reading.formats.workbook import check_unpacked_size, damage_refused
from indexledger.files.reading.grid import Cell, Grid, Row, Stored
from indexledger.files.reading.report import Report

XLS = b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def other_workbook_grids(data: bytes, report: Report) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    with damage_refused(report):
        if not data.startswith(XLS):
            _check_extent(data, report)
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except PasswordError:
            raise report.refusal("is protected by a password; save it without one") from None
    for sheet in book.sheets_metadata:
        of_sheet = Report(report.reading, f"{report.source}[{sheet.name}]")
        if sheet.visible != SheetVisibleEnum.Visible:
            of_sheet.note("skipped, as it is hidden")
        elif sheet.typ == SheetTypeEnum.WorkSheet:
            with damage_refused(of_sheet):
                values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            rows: Iterator[Row] = ((line, list(map(_cell, row))) for line, row in enumerate(values, 1))
            yield Grid(of_sheet, rows, sheet=sheet.name, ragged=True, hides_formats=True)


def _check_extent(data: bytes, report: Report) -> None:
    """Refuse an ods file with too many cells, since a few bytes can repeat a cell until memory runs out."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(archive, len(data), report)
        lines = place = width = earlier = cells = 0
        is_filled = False
        for _, element in iterparse(archive.open("content.xml")):
            if element.tag in (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
                place += int(element.get(f"{_TABLE}number-columns-repeated", 1))
                if len(element) or any("value" in name or "formula" in name for name in element.attrib):
                    width, is_filled = max(width, place), True
            elif element.tag == f"{_TABLE}table-row":
                lines += int(element.get(f"{_TABLE}number-rows-repeated", 1))
                cells = earlier + lines * width if is_filled else cells
                place, is_filled = 0, False
                element.clear()
                if cells > limits.SHEET_CELLS:
                    raise limits.exceeded(report.source, limits.SHEET_CELLS, "cells in a workbook")
            elif element.tag == f"{_TABLE}table":
                lines, width, earlier = 0, 0, cells


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else str(value)
