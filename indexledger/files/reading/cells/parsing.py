"""Reading one cell's value, once the file's date order and decimal mark are known."""

import re
from datetime import date
from decimal import Decimal

from attrs import frozen

from indexledger.files.reading import limits
from indexledger.files.reading.cells.dates import parse_date
from indexledger.files.reading.cells.numerals import MARKS, numeral, unabbreviated
from indexledger.files.reading.cells.timestamps import in_zone
from indexledger.files.reading.columns import CellType, Column
from indexledger.files.reading.grid import Cell, Misquoted, Stored, trimmed
from ledger.validators import LARGEST, SMALLEST

# Spellings of an empty text cell. `NA` is not among them, because it is a ticker and a country code.
_NO_TEXT = frozenset({"", "n/a", "#n/a", "null", "-", "–", "—"})
NO_FIGURE = (".", "ND")  # how statisticians say that there is no figure
_NO_NUMBER = _NO_TEXT | {".", "nd", "n.d.", "---", "na", "n.a.", "nan", "nat", "none", "--", "#n/a n/a"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!)")
UNCALCULATED = "#CALC!"  # stands for a formula that was saved without its result
MISQUOTED = "a quote is out of place; close it, and double each quote inside a quoted cell"
_NEVER = re.compile(r"^9999-?12-?31|[/.]9999$")
_SIX_DIGITS = re.compile(r"(\d\d)(\d\d)(\d\d)", re.ASCII)
_SHORTENED = re.compile(r"\d\.(\d+)E\+(\d+)")


@frozen
class Conventions:
    """How one table writes its dates and numbers."""

    date_order: str
    decimal: str
    epoch: date
    zone: str | None = None
    is_order_given: bool = False  # six digits are a date only if the user says in which order


def parse_cell(cell: Cell, column: Column, conventions: Conventions) -> object:
    """A cell's value, or None if an optional cell is empty. A bad cell raises `ValueError` with advice."""
    text = trimmed(cell)
    _refuse_if_broken(cell, text)
    is_text = column.holds in (CellType.TEXT, CellType.NUMBER_OR_WORD)
    if is_blank(text, column):
        if not column.required:
            return None
        if not (text and column.holds is CellType.TEXT):
            raise ValueError(f"has no {column.name}; fill it in, or remove the row")
    if text[0] == "#" and _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError(
            "is a formula with an error or no result; mend it in the spreadsheet, and save again"
        )
    if column.holds is CellType.TEXT:
        return _text(text)
    if column.holds is CellType.DATE:
        if six := _SIX_DIGITS.fullmatch(text):
            if not conventions.is_order_given:
                raise ValueError("is not a date, unless `ReadOptions.date_order` says how to read it")
            text = "-".join(six.groups())
        day = parse_date(text, conventions.date_order, conventions.epoch)
        return in_zone(day, text, conventions.zone) if conventions.zone else day
    decimal = "point" if isinstance(cell, Stored) else conventions.decimal
    digits, power = unabbreviated(text) if column.holds is CellType.VOLUME else (text, 0)
    if number := numeral(digits, decimal):
        return _number(str(Decimal(number).scaleb(power)) if power else number, text, column.holds)
    if any(numeral(digits, mark) for mark in MARKS):
        raise ValueError(
            f"this file is read with a decimal {decimal}; write it so, or check `ReadOptions.decimal`"
        )
    if is_text:
        return _text(text)
    raise ValueError(f"is not a number; write it like 1234{MARKS[decimal]}5")


def is_blank(cell: Cell, column: Column) -> bool:
    text = trimmed(cell).lower()
    if column.holds is CellType.DATE and not column.required and _NEVER.search(text):
        return True  # databases write the year 9999 for "no end date"
    if column.holds is CellType.WEIGHT and text.startswith("<"):
        return True  # a fund gives no figure for its smallest holdings, such as <0.01%
    return text in (_NO_TEXT if column.holds in (CellType.TEXT, CellType.NUMBER_OR_WORD) else _NO_NUMBER)


def _refuse_if_broken(cell: Cell, text: str) -> None:
    if len(text) > limits.CELL_CHARACTERS:
        raise ValueError(f"is past the limit of {limits.CELL_CHARACTERS:,} characters in a cell; shorten it")
    if isinstance(cell, Misquoted):
        raise ValueError(MISQUOTED)


def _text(text: str) -> str:
    # An apostrophe before a formula's first character is a spreadsheet's escape, and no part of the name.
    if text[0] == "'" and text[1:2] in ("=", "+", "-", "@"):
        text = text[1:]
    if not text.isascii() and re.search(r"[\ud800-\udfff]", text):
        raise ValueError("is not valid text; save the file again as UTF-8")
    return text.replace("\xa0", " ").replace("\r\n", "\n")


def _number(number: str, text: str, holds: CellType) -> object:
    if holds is CellType.NUMBER_OR_WORD:
        return number
    if holds in (CellType.PERCENT, CellType.WEIGHT):
        return Decimal(number)
    if text[-1] in "%\N{FULLWIDTH PERCENT SIGN}":
        raise ValueError("is a percentage, and this column takes none; write the amount itself")
    if holds is CellType.DECIMAL:
        return Decimal(number)
    if holds is CellType.WHOLE:
        return _whole(number)
    value = float(number)
    if holds is CellType.PRICE and not SMALLEST <= value <= LARGEST:
        raise ValueError(f"must be above zero (from {SMALLEST:g} to {LARGEST:g}); mend or remove the row")
    if holds is CellType.VOLUME and not 0 <= value <= LARGEST:
        raise ValueError(f"must be zero or above (up to {LARGEST:g}); mend it, or leave it empty")
    return value


def _whole(number: str) -> int:
    if (shortened := _SHORTENED.fullmatch(number)) and len(shortened[1]) < int(shortened[2]):
        raise ValueError("has lost digits to a spreadsheet's scientific format; write the number in full")
    value = Decimal(number)
    if value != value.to_integral_value():
        raise ValueError("must be a whole number, in units and not millions")
    return int(value)
