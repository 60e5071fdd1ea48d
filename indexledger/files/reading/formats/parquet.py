"""Reading a Parquet file's table. Rows are numbered as in a CSV file, with the column names as line 1."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from indexledger.files.reading import limits
from indexledger.files.reading.grid import Grid, Row, Stored
from indexledger.files.reading.report import Report

if TYPE_CHECKING:
    import polars as pl

MAGIC = b"PAR1"
_NO_TEXT = "#VALUE!"  # an error only if its column is read
_CELLS_AT_A_TIME = 500_000
_EMPTY_COLUMN_BYTES = 500  # some writers give an empty column a page and a copy of its metadata


@contextmanager
def damage_refused(report: Report) -> Iterator[None]:
    import polars as pl

    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError):
        raise report.refusal("is a damaged or cut-off Parquet file; write it again") from None


def scan(data: bytes, report: Report, most_rows: int) -> tuple["pl.LazyFrame", "pl.Schema", int]:
    """Open a Parquet file lazily and check its size. Return the table, its schema and its number of rows."""
    import polars as pl

    with damage_refused(report):
        frame = pl.scan_parquet(io.BytesIO(data))
        schema, rows = frame.collect_schema(), frame.select(pl.len()).collect().item()
        if rows > most_rows:
            raise limits.exceeded(report.source, most_rows, "rows")
        # A run of equal values takes no room in the file, but each row takes a float's room once read.
        if 8 * rows > (allowed := limits.unpacked_bytes(len(data))):
            raise limits.exceeded(report.source, allowed, "bytes unpacked")
        # polars reads only as many rows as the footer states, so a damaged footer would silently lose rows.
        if schema and _rows_held(frame) != rows:
            raise ValueError("the row groups do not add up")
        if not rows:  # polars then reads no data, so check that the file is too small to hold any
            if len(data) - int.from_bytes(data[-8:-4], "little") > _EMPTY_COLUMN_BYTES * (len(schema) + 1):
                raise ValueError("pages, and no rows")
            report.note("has no rows, by its footer")
        return frame, schema, rows


def _rows_held(frame: "pl.LazyFrame") -> int:
    """The true number of rows, found by decoding a column, since polars otherwise trusts the footer."""
    import polars as pl

    counts = frame.select(empty=pl.nth(0).is_null().sum(), filled=pl.nth(0).is_not_null().sum())
    return sum(counts.collect(engine="streaming").row(0))


def parquet_grid(data: bytes, report: Report, most_bytes: int) -> Grid:
    """A Parquet file as a grid of text, which may take up to `most_bytes`."""
    frame, schema, rows = scan(data, report, limits.ROWS)
    if rows * len(schema) > limits.CELLS:
        raise limits.exceeded(report.source, limits.CELLS, "cells")
    return Grid(report, _rows(frame, schema, rows, report, most_bytes), point_is_usual=True)


def as_text(place: int, dtype: "pl.DataType") -> "pl.Expr":
    """An expression for a column as text. A float gets its shortest form: 12.3, not 12.300000190734863."""
    import polars as pl

    column = pl.nth(place)
    if dtype == pl.Binary:  # some writers store text so
        return column.map_elements(_decoded, pl.String).alias(str(place))
    if dtype.is_nested() or dtype in (pl.Duration, pl.Object):
        return pl.when(column.is_not_null()).then(pl.lit(_NO_TEXT)).alias(str(place))
    if dtype == pl.Datetime:
        # In the column's own time zone.
        return column.dt.to_string("%F %T%.f%:z" if getattr(dtype, "time_zone", None) else "%F %T%.f").alias(
            str(place)
        )
    return column.cast(pl.String).alias(str(place))


def _decoded(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return _NO_TEXT


def _rows(
    frame: "pl.LazyFrame", schema: "pl.Schema", count: int, report: Report, most_bytes: int
) -> Iterator[Row]:
    yield 1, schema.names()
    texts = frame.select(as_text(place, dtype).fill_null("") for place, dtype in enumerate(schema.dtypes()))
    step = _CELLS_AT_A_TIME // (len(schema) + 1) + 1
    pieces = {start: texts.slice(start, step) for start in range(0, count, step)}
    # Parquet stores a repeated value once, so measure the size of the whole text before yielding any data.
    size = float(count * len(schema))
    for lazy in pieces.values():
        with damage_refused(report):
            size += sum(float(column.str.len_bytes().cast(float).sum()) for column in lazy.collect())
        if size > most_bytes:
            raise limits.exceeded(report.source, most_bytes, "bytes unpacked")
    for start, lazy in pieces.items():
        with damage_refused(report):
            piece = lazy.collect()
        columns = [
            [Stored(text.removesuffix(".0")) for text in column.to_list()]
            if dtype.is_numeric()
            else column.to_list()
            for column, dtype in zip(piece, schema.dtypes(), strict=True)
        ]
        yield from enumerate(zip(*columns, strict=True), start + 2)
