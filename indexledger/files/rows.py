"""Rows given in memory: mappings, or a pandas or polars frame."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from attrs import frozen

from ledger.errors import LedgerError
from ledger.events import PRICES
from ledger.facts import KINDS
from ledger.rulebook import IndexRules, SharePolicy
from ledger.validators import choices

_MISSING = ("nan", "NaT", "<NA>")  # how a frame's empty cells print


@frozen
class GivenRows:
    """Stands in for a file. The first row is on line 2, as messages will say."""

    name: str
    data: bytes  # what the batch keeps the hash of; without `rows`, it is Parquet
    rows: Sequence[Sequence[str]] | None = None  # the headings first


def file_kinds() -> list[str]:
    return [PRICES, *(kind for kind in KINDS if kind not in (IndexRules.KIND, SharePolicy.KIND))]


def given_rows(kind: str, given: Any) -> GivenRows:
    if kind not in file_kinds():
        raise LedgerError(f"There is no kind {kind!r}; {choices(kind, file_kinds())}")
    # Frames are known by their methods, so that neither library need be loaded, or even installed.
    if hasattr(given, "write_parquet") or hasattr(given, "sink_parquet"):
        frame, packed = given.lazy().collect(), io.BytesIO()
        if len(frame) and not any(dtype.is_object() for dtype in frame.dtypes):
            frame.write_parquet(packed, compression="lz4")  # keeps the types, and the fast route for prices
            return GivenRows(f"{kind}.csv", packed.getvalue())
        given = frame.iter_rows(named=True)
    rows = _of_pandas(given) if hasattr(given, "reset_index") else _of_mappings(given)
    if len(rows) < 2:
        raise LedgerError("There are no rows to record.")
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return GivenRows(f"{kind}.csv", text.getvalue().encode(errors="replace"), rows)


def _of_mappings(given: Iterable[Mapping[str, object]]) -> list[Sequence[str]]:
    rows = list(given)
    if not all(hasattr(row, "keys") for row in rows):
        raise LedgerError("Give the rows as mappings from column to value, or as a pandas or polars frame.")
    names = list(dict.fromkeys(name for row in rows for name in row))
    return [list(map(_cell, names)), *([_cell(row.get(name)) for name in names] for row in rows)]


def _of_pandas(frame: Any) -> list[Sequence[str]]:
    """An index is a column too, if it has a name or holds dates."""
    if frame.index.dtype.kind == "M" and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(name is not None and name not in getattr(frame, "columns", ()) for name in frame.index.names):
        frame = frame.reset_index()
    if not hasattr(frame, "columns"):
        frame = frame.to_frame()
    columns = [_column(series) for _, series in frame.items()]
    return [list(map(_cell, frame.columns)), *zip(*columns, strict=True)]


def _column(series: Any) -> list[str]:
    texts = [_cell(value) for value in series.array]
    # A gap turns a column of whole numbers, which may be ids, into floats.
    return [text.removesuffix(".0") for text in texts] if series.dtype.kind == "f" else texts


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    return "" if value is None or text in _MISSING else text
