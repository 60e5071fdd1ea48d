"""The rows of a tracker file and an exchange-rate file. A record's fields are its columns, in order."""

# ruff: noqa: RUF009 (`_column` makes an attrs field)

from datetime import date
from decimal import Decimal
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple

from attrs import field, fields, frozen

END_OF_SECTION, END_OF_FILE = "Y" * 10, "X" * 10
RATES_PREFIX = "etxr"
RATE_PLACES = 15

FORMER_VALUE_CODES = ("NC", "SC", "CS", "CU", "SS", "MC")  # codes whose note is just the former value
AMENDMENT_CODES = (*FORMER_VALUE_CODES, "CA", "CD", "IC", "SW", "CP", "CI", "RI", "SB", "CX", "CN", "IS")


class FieldType(Enum):
    """The kind of value in a column, which decides how it is written and read."""

    TEXT = auto()
    NAME = auto()  # always in quotes
    DATE = auto()
    COUNT = auto()
    FIGURE = auto()
    MONEY = auto()  # a figure that gets more decimals when it is too small for the usual ones


class TrackerColumn(NamedTuple):
    """One column of the layout: its field's name, its heading, its type and its decimals."""

    name: str
    heading: str
    holds: FieldType
    places: int


def _column(heading: str, holds: FieldType = FieldType.TEXT, places: int = 0) -> Any:
    empty = "" if holds in (FieldType.TEXT, FieldType.NAME) else None
    return field(default=empty, metadata={"column": (heading, holds, places)})


@frozen(kw_only=True)
class TrackerRow:
    """The base of the rows of tracker and exchange-rate files."""

    SECTION: ClassVar[str]
    TITLE: ClassVar[str]
    NEEDED: ClassVar[tuple[str, ...]]  # the cells without which a row says nothing

    line: int = field(default=0, eq=False)  # in the file that it was read from


@frozen(kw_only=True)
class IndexRow(TrackerRow):
    """An index's totals before and after an open."""

    SECTION, TITLE = "TRACK01", "Index level data"
    NEEDED = (
        *("index", "old_count", "new_count", "previous_value", "new_value"),
        *("previous_divisor", "new_divisor", "xd"),
    )

    index: str = _column("Index Code")
    name: str = _column("Index Sector/Name")
    old_count: int | None = _column("Old Number of Constituents", FieldType.COUNT)
    new_count: int | None = _column("New Number of Constituents", FieldType.COUNT)
    # These four are in millions.
    previous_value: Decimal | None = _column("Previous Market Capitalisation", FieldType.MONEY, 6)
    new_value: Decimal | None = _column("New Market Capitalisation", FieldType.MONEY, 6)
    previous_divisor: Decimal | None = _column("Previous Divisor", FieldType.MONEY, 6)
    new_divisor: Decimal | None = _column("New Divisor", FieldType.MONEY, 6)
    xd: Decimal | None = _column("XD Adjustment Value", FieldType.FIGURE, 3)


@frozen(kw_only=True)
class SecurityRow(TrackerRow):
    """The columns that identify a security, which amendments and dividends share."""

    security: str = _column("Cons Code")
    name: str = _column("Constituent Name", FieldType.NAME)
    sedol: str = _column("SEDOL")
    isin: str = _column("ISIN")
    country: str = _column("Country Code")
    exchange: str = _column("Exchange Code")


@frozen(kw_only=True)
class AmendmentRow(SecurityRow):
    """One change to one member at the open."""

    SECTION, TITLE = "TRACK02", "Stock level data - weighting amendments"
    NEEDED = ("code",)

    currency: str = _column("Currency Code")
    marker: str = _column("Index Marker")
    previous_subsector: str = _column("Closing Subsector Code")
    new_subsector: str = _column("New Subsector Code")
    previous_price: Decimal | None = _column("Closing Price", FieldType.MONEY, 6)
    price_factor: Decimal | None = _column("Price Adjustment Factor", FieldType.FIGURE, 6)
    new_price: Decimal | None = _column("Adjusted Price", FieldType.MONEY, 6)
    previous_shares: int | None = _column("Previous Shares In Issue", FieldType.COUNT)
    new_shares: int | None = _column("New Shares In Issue", FieldType.COUNT)
    previous_investability: Decimal | None = _column("Previous Investability Weight", FieldType.FIGURE, 6)
    new_investability: Decimal | None = _column("New Investability Weight", FieldType.FIGURE, 6)
    code: str = _column("Amendment Code")
    note: str = _column("Amendment Notes")


@frozen(kw_only=True)
class DividendRow(SecurityRow):
    """One dividend that goes ex at the open."""

    SECTION, TITLE = "TRACK03", "Stock level data - Ex-dividend changes"
    NEEDED = ("amount",)

    subsector: str = _column("Subsector Code")
    shares: int | None = _column("Shares in Issue", FieldType.COUNT)
    investability: Decimal | None = _column("Investability Weight", FieldType.FIGURE, 2)
    day: date | None = _column("Ex-Dividend Date", FieldType.DATE)
    amount: Decimal | None = _column("Dividend Amount", FieldType.MONEY, 6)
    currency: str = _column("Currency Code")
    marker: str = _column("Index Marker")
    xd: Decimal | None = _column("XD Adjustment Value", FieldType.FIGURE, 3)
    code: str = _column("FTSE Dividend Code")
    note: str = _column("FTSE Dividend Notes")


@frozen(kw_only=True)
class RateRow(TrackerRow):
    """One currency's rate per US dollar."""

    NEEDED = ("day", "currency", "per_usd")

    day: date | None = _column("Date", FieldType.DATE)
    currency: str = _column("ISO Currency Code")
    per_usd: Decimal | None = _column("USD Exchange Rate", FieldType.MONEY, RATE_PLACES)


COLUMNS: dict[type[TrackerRow], tuple[TrackerColumn, ...]] = {
    record: tuple(
        TrackerColumn(each.name, *each.metadata["column"]) for each in fields(record) if each.metadata
    )
    for record in (IndexRow, AmendmentRow, DividendRow, RateRow)
}


@frozen
class Tracker:
    """The contents of a tracker file for one open. FTSE's files may hold several indices; ours hold one."""

    day: date
    indices: list[IndexRow]
    amendments: list[AmendmentRow]
    dividends: list[DividendRow]
    source: str = field(default="", eq=False)


@frozen
class ExchangeRates:
    """The contents of an exchange-rate file, which has the rates of one close."""

    day: date
    rates: list[RateRow]
    source: str = field(default="", eq=False)


def without_unchanged(row: AmendmentRow) -> dict[str, Any]:
    """The cells that a file shows for an amendment. Unchanged figures are blank, except in a CA or CD row."""
    cells = {column.name: getattr(row, column.name) for column in COLUMNS[AmendmentRow]}
    if row.previous_price == row.new_price:
        cells["price_factor"] = None
    for figure in ("subsector", "price", "shares", "investability"):
        pair = f"previous_{figure}", f"new_{figure}"
        # A fund trades an addition or a deletion, so it needs the price all the same.
        if cells[pair[0]] == cells[pair[1]] and row.code not in ("CA", "CD"):
            cells |= dict.fromkeys(pair)
    return cells
