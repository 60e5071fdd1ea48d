"""The fast path for big, clean price files in CSV or Parquet.

This path reports no problems. At the first doubt it gives up, and the ordinary path reads the file.
"""

import io
import re
from collections.abc import Callable
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

from indexledger.files.reading import limits
from indexledger.files.reading.cells.money import currency_heading
from indexledger.files.reading.cells.parsing import Conventions, parse_cell
from indexledger.files.reading.cells.timestamps import early_stamp
from indexledger.files.reading.columns import PRICES, TICKERS, kinds
from indexledger.files.reading.formats import parquet
from indexledger.files.reading.grid import EXCEL_EPOCH, Grid, trimmed
from indexledger.files.reading.kinds.choice import reader_of
from indexledger.files.reading.kinds.prices import Prices, id_fault
from indexledger.files.reading.kinds.table import Table
from indexledger.files.reading.kinds.vendors import note_adjustment
from indexledger.files.reading.report import Report
from indexledger.files.reading.tables.advice import check_match
from indexledger.files.reading.tables.header import OTHER_IDS, Header, Places, match
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.reading.tables.unit_columns import claims, scale_places
from indexledger.files.tables import CurrencyClaim, PriceTable, Reading
from ledger.errors import InputError
from ledger.validators import LARGEST, SMALLEST

if TYPE_CHECKING:
    import numpy as np
    import polars as pl
    from numpy.typing import NDArray

SMALLEST_CSV_BYTES = 600_000  # below this, importing polars takes longer than it saves

_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?([\w ,]{1,100})\r?\n")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ISO = Conventions("ymd", "point", EXCEL_EPOCH)
_COLUMNS = {column.name: column for column in kinds()[PRICES]}
_NEEDED = {"date", "security", "close"}
_PIECE_ROWS = 1_000_000


def read_clean_prices(data: bytes, report: Report, request: ReadRequest) -> bool:
    """Try to read a file by the fast path, and return whether that worked. Only success changes `report`."""
    is_parquet = data.startswith(parquet.MAGIC)
    if request.retract or request.launching or request.options.security:
        return False
    if is_parquet:
        frame, schema, rows = parquet.scan(data, report, limits.CLEAN_PRICE_ROWS)
        header = Header(1, schema.names())
    elif len(data) >= SMALLEST_CSV_BYTES and (first := _HEADER.match(data)):
        header = Header(1, [heading.strip() for heading in first[1].decode().split(",")])
    else:
        return False
    trial = Report(Reading(report.reading.name, ""), report.source)
    if not (found := _places(header, trial, request)):
        return False
    places, heading = found

    import polars as pl

    try:
        if is_parquet:
            frame = _from_parquet(frame, schema, places)
        else:
            frame, rows = _from_csv(data, header.width, places, report.source)
        table = _table(frame, rows, places, report.source)
        if "currency" in places:
            trial.reading.claims += _claims(frame, table, header.headings[places["currency"]])
    except (ValueError, OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
    table.by_ticker = heading in TICKERS
    report.reading.tables.append(table)
    report.reading.notes += trial.reading.notes
    report.reading.claims += trial.reading.claims
    report.reading.fitted |= trial.reading.fitted
    report.reading.kinds.add(PRICES)
    return True


def _places(header: Header, report: Report, request: ReadRequest) -> tuple[Places, str] | None:
    """Each column's position and the security column's heading, or None if the fast path cannot be used."""
    if not header.headings or not all(header.headings):
        return None
    try:
        reader = reader_of(Table.of(Grid(report, iter(())), header, iter(()), request))
        if not isinstance(reader, Prices):
            return None
        reader.begin()
        header, options = reader.completed(), reader.request.options
        places = match(header, kinds()[PRICES])
        check_match(header, kinds()[PRICES], places, PRICES, report)
    except InputError:
        return None
    note_adjustment(places, reader.request.layout, report)
    origins = {name: at for name, place in places.items() if isinstance(at := header.origin(place), int)}
    is_plain = not (
        header.conditions or header.joined or scale_places(header, places, PRICES) or options.time_zone
    )
    is_plain &= not any(map(currency_heading, header.headings))
    is_whole = len(set(origins.values())) == len(places) and places.keys() - {"volume", "currency"} == _NEEDED
    if options.decimal == "comma" or not (is_plain and is_whole):
        return None
    word = header.words[places["security"]]
    return None if word in OTHER_IDS else (origins, word)


def _require(is_clean: object) -> None:
    if not is_clean:
        raise ValueError("not clean")


def _from_csv(data: bytes, width: int, places: Places, source: str) -> tuple["pl.LazyFrame", int]:
    import numpy as np
    import polars as pl

    def count(character: str) -> int:
        view, step = np.frombuffer(data, np.uint8), limits.MIB
        return sum(
            int(np.count_nonzero(view[at : at + step] == ord(character))) for at in range(0, len(view), step)
        )

    rows = count("\n") - data.endswith(b"\n")
    if rows > limits.CLEAN_PRICE_ROWS:
        raise limits.exceeded(source, limits.CLEAN_PRICE_ROWS, "rows")
    # polars refuses a row with too many cells. So if the count of commas is right, no row is short or blank,
    # and row n is on line n + 1.
    _require(count(",") == (rows + 1) * (width - 1) and b'"' not in data and b"\0" not in data)
    _require(b"\r" not in data or count("\r") == data.count(b"\r\n"))
    names = {place: name for name, place in places.items()}
    types = {name: pl.Float64 if name in ("close", "volume") else pl.Categorical for name in places}
    schema = {
        names.get(place, str(place)): types.get(names.get(place, ""), pl.String) for place in range(width)
    }
    frame = pl.read_csv(io.BytesIO(data), has_header=False, skip_lines=1, schema=schema, quote_char=None)
    return frame.lazy(), rows


def _from_parquet(frame: "pl.LazyFrame", schema: "pl.Schema", places: Places) -> "pl.LazyFrame":
    import polars as pl

    def typed(name: str) -> "pl.Expr":
        place = places[name]
        column, dtype = pl.nth(place), schema.dtypes()[place]
        if name == "date" and dtype == pl.Datetime:
            moments = frame.select(column.unique()).select(parquet.as_text(0, dtype)).collect().to_series()
            _require(not early_stamp({text: date.fromisoformat(text[:10]) for text in moments.drop_nulls()}))
            return column.dt.date()
        if name in ("date", "currency"):
            return column
        if name == "security":
            _require(dtype.is_integer() or dtype in (pl.String, pl.Categorical, pl.Enum))
            return column
        _require(dtype.is_numeric())
        is_exact = dtype == pl.Float64 or dtype.is_integer()
        return (column if is_exact else parquet.as_text(place, dtype)).cast(pl.Float64)

    return frame.select(typed(name).alias(name) for name in places)


def _table(frame: "pl.LazyFrame", rows: int, places: Places, source: str) -> PriceTable:
    import numpy as np

    ids: dict[str, int] = {}

    @cache  # since each piece has much the same ids
    def place_of(security: str) -> int:
        _require(parse_cell(security, _COLUMNS["security"], _ISO) == security and not id_fault(security))
        return ids.setdefault(security, len(ids))

    security, day, close = np.empty(rows, np.int32), np.empty(rows, np.int32), np.empty(rows)
    volume = np.empty(rows) if "volume" in places else None
    for start in range(0, rows, _PIECE_ROWS):
        piece, span = frame.slice(start, _PIECE_ROWS).collect(), slice(start, start + _PIECE_ROWS)
        _require(len(piece) == len(close[span]))
        security[span] = _mapped(piece["security"], place_of)
        day[span] = _mapped(piece["date"], _ordinal)
        close[span] = piece["close"].to_numpy()
        _require(close[span].min() >= SMALLEST and close[span].max() <= LARGEST)  # a NaN fails this too
        if volume is not None:
            volume[span] = piece["volume"].to_numpy()
            _require(piece["volume"].is_between(0, LARGEST).all())  # empty cells pass, and NaN does not
    return PriceTable(source, list(ids), security, day, close, volume, np.arange(2, rows + 2, dtype=np.int32))


def _claims(frame: "pl.LazyFrame", table: PriceTable, heading: str) -> list[CurrencyClaim]:
    import polars as pl

    labels = frame.select(pl.col("currency").cast(pl.String).cast(pl.Categorical)).collect().to_series()
    # Pack the day and the line into one number, so that min and max give a row's day together with its line.
    when = pl.col("day").cast(pl.Int64) * 2**32 + pl.col("line")
    rows = pl.LazyFrame({"security": table.security, "label": labels, "day": table.day, "line": table.lines})
    spans = (
        rows.drop_nulls()
        .group_by("security", "label", maintain_order=True)
        .agg(first=when.min(), last=when.max())
    )
    ends = {
        (table.securities[security], trimmed(label)): [(date.fromordinal(n >> 32), n % 2**32) for n in span]
        for security, label, *span in spans.collect().iter_rows()
    }
    return claims(ends, table.source, heading, is_label=True)


def _ordinal(text: str) -> int:
    _require(_ISO_DATE.fullmatch(text))
    day = parse_cell(text, _COLUMNS["date"], _ISO)
    assert isinstance(day, date)
    return day.toordinal()


def _mapped(column: "pl.Series", convert: Callable[[str], int]) -> "NDArray[np.int32]":
    """A column converted to whole numbers. Each distinct cell is converted once, in order of appearance."""
    import polars as pl

    _require(not column.null_count())
    if column.dtype == pl.String:
        column = column.cast(pl.Categorical)
    distinct = column.unique(maintain_order=True)
    numbers = [convert(text) for text in distinct.cast(pl.String)]
    return (
        column.to_physical().replace_strict(distinct.to_physical(), numbers, return_dtype=pl.Int32).to_numpy()
    )
