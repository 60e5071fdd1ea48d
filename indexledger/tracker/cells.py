"""Reading the cells of a tracker file as values."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from attrs import frozen

from indexledger.files.options import ReadOptions
from indexledger.files.reading import limits
from indexledger.files.reading.cells.dates import parse_date
from indexledger.files.reading.cells.numerals import numeral, settle_decimal
from indexledger.files.reading.grid import EXCEL_EPOCH
from indexledger.files.reading.report import Report
from indexledger.files.writing import one_line
from indexledger.tracker.layout import (
    AMENDMENT_CODES,
    COLUMNS,
    AmendmentRow,
    FieldType,
    SecurityRow,
    TrackerColumn,
    TrackerRow,
)
from indexledger.tracker.writing import is_formula
from ledger.currencies import currency_code
from ledger.errors import FieldError
from ledger.facts import DIVIDEND_CODES
from ledger.validators import LARGEST, SMALLEST

R = TypeVar("R", bound=TrackerRow)

_NUMBERS = (FieldType.COUNT, FieldType.FIGURE, FieldType.MONEY)
_DAY_MONTH_YEAR = re.compile(r"(\d\d?)(0[1-9]|1[0-2])((?:19|20)\d\d)", re.A)
_WIDTHS = {"sedol": 7, "subsector": 4, "previous_subsector": 4, "new_subsector": 4}


class Line(NamedTuple):
    """One line of a file, with its number, split into cells."""

    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells, without the empty ones that a spreadsheet adds to make every row the same length."""
        return self.cells[: max(place + 1 for place, cell in enumerate(self.cells) if cell)]

    @property
    def words(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def label(self) -> str:
        """The line's first cell, if the line has too few cells to be a row of a table."""
        return self.words[0] if len(self.words) <= 2 else ""

    @property
    def text(self) -> str:
        return ",".join(self.filled)


@frozen
class Spelling:
    """How one file writes its dates and numbers."""

    date_order: str
    decimal: str
    report: Report
    is_exact: bool = True  # whether a figure such as 1.23457E+11 is refused

    def rows(self, record: type[R], lines: list[Line]) -> list[R]:
        """The rows that can be read. The others are reported as problems."""
        return [row for line in lines if (row := self._row(record, line))]

    def day(self, text: str) -> date:
        if packed := _DAY_MONTH_YEAR.fullmatch(text):
            text = "/".join(packed.groups())
        return parse_date(text, self.date_order, EXCEL_EPOCH)

    def _row(self, record: type[R], line: Line) -> R | None:
        values: dict[str, Any] = {}
        for column, text in zip(COLUMNS[record], line.cells, strict=True):
            try:
                values[column.name] = self._value(record, column, text)
            except ValueError as error:
                message = error.message if isinstance(error, FieldError) else str(error)
                self.report.problem(message, line.number, column.heading, text)
        if len(values) < len(line.cells):
            return None
        row = record(line=line.number, **values)
        if isinstance(row, SecurityRow) and not (row.security or row.isin or row.sedol):
            self.report.problem("names no security; fill in its Cons Code, ISIN or SEDOL", line.number)
        return row

    def _value(self, record: type[TrackerRow], column: TrackerColumn, text: str) -> object:
        if len(text) > limits.CELL_CHARACTERS * 2:
            raise ValueError("is far too long; is a quote left open?")
        if not text and column.name in record.NEEDED:
            raise ValueError("is empty; fill it in")
        if column.holds in (FieldType.TEXT, FieldType.NAME):
            return text and _text(record, column, text)
        if not text:
            return None
        return self.day(text) if column.holds is FieldType.DATE else self._number(column, text)

    def _number(self, column: TrackerColumn, text: str) -> Decimal | int:
        if (spelt := numeral(text, self.decimal)) is None:
            raise ValueError(
                f"is not a number with a decimal {self.decimal}; mend it, or check `ReadOptions.decimal`"
            )
        number = Decimal(spelt)
        if not 0 <= number <= LARGEST or (column.name in ("amount", "per_usd") and float(number) < SMALLEST):
            raise ValueError(f"must be above zero, and at most {LARGEST:g}")
        if column.name.endswith("investability") and number > 100:
            raise ValueError("is a percentage, so it must be from 0 to 100")
        if int(number.as_tuple().exponent) > 0:
            if not self.is_exact:
                return number
            raise ValueError("has lost digits in a spreadsheet; use the file as it was sent")
        if column.holds is FieldType.COUNT and number != int(number):
            raise ValueError("must be a whole number")
        return int(number) if column.holds is FieldType.COUNT else number


def _text(record: type[TrackerRow], column: TrackerColumn, text: str) -> str:
    if column.name == "currency":
        return currency_code(text)
    if column.name == "code":
        codes = AMENDMENT_CODES if record is AmendmentRow else DIVIDEND_CODES
        if text.upper() not in codes:
            raise ValueError(f"is not a known code; use one of {', '.join(codes)}")
        return text.upper()
    if text.isascii() and text.isdigit():
        return padded(column.name, text)
    return one_line(text[1:] if text.startswith("'") and is_formula(text) else text)


def padded(name: str, code: str) -> str:
    """A SEDOL or a subsector code, with any leading zeros that a spreadsheet dropped put back."""
    return code.zfill(_WIDTHS.get(name, 0)) if code.isdigit() else code


def settle_spelling(
    tables: Mapping[type[TrackerRow], list[Line]], delimiter: str, options: ReadOptions, report: Report
) -> Spelling:
    """Work out how a file writes dates and numbers. Dates are day first, unless `options` says otherwise."""
    numbers = [
        (text, column.holds is FieldType.COUNT)
        for record, lines in tables.items()
        for line in lines
        for column, text in zip(COLUMNS[record], line.cells, strict=True)
        if text and column.holds in _NUMBERS
    ]
    decimal, example = (options.decimal, "") if options.decimal else settle_decimal(numbers, delimiter == ",")
    if decimal is None:
        message = (
            "could have a decimal mark or a thousands separator; "
            'give `ReadOptions(decimal="point")` or `ReadOptions(decimal="comma")`'
        )
        raise report.refusal(message, value=example)
    if decimal == "comma":
        report.note("read numbers with a decimal comma")
    return Spelling(options.date_order or "dmy", decimal, report)
