"""Rows given in memory: mappings, or a pandas or polars frame."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import frozen

from ledger.errors import LedgerError
from ledger.events import PRICES
from ledger.facts import KINDS
from ledger.rulebook import POLICY_KINDS, RULEBOOK_KINDS
from ledger.validators import choices

_MISSING = ("nan", "NaT", "<NA>")  # how a frame's empty cells print
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@frozen(eq=False)
class GivenRows:
    """Rows that stand in for a file. They are numbered as in a CSV file, so the first is on line 2."""

    name: str  # in angle brackets, which is how messages know to cite a row and not a line
    data: bytes  # the bytes whose hash the batch records; Parquet if `rows` is None
    rows: Sequence[Sequence[str]] | None = None  # the headings first
    floats: Collection[int] = ()  # the positions of float columns, whose decimal mark is not in doubt


Source = Path | GivenRows


def file_kinds() -> list[str]:
    return [PRICES, *(kind for kind in KINDS if kind not in (*RULEBOOK_KINDS, *POLICY_KINDS))]


def is_frame(given: object) -> bool:
    """Whether `given` is a pandas or polars frame, judged by its methods to avoid importing either."""
    return _is_polars(given) or _is_pandas(given)


def given_rows(kind: str, given: Any) -> GivenRows:
    """Mappings or a frame as `GivenRows`, with `kind` in the name so that the reader detects the kind."""
    if kind not in file_kinds():
        raise LedgerError(f"There is no kind {kind!r}; {choices(kind, file_kinds())}")
    if is_frame(given):
        return frame_rows(f"<{kind} DataFrame>", given)
    return _of_text(f"<{kind} rows>", _of_mappings(given))


def frame_rows(name: str, frame: Any) -> GivenRows:
    if _is_pandas(frame):
        frame = _with_index_as_columns(name, frame)
        columns = [series for _, series in frame.items()]
        rows = [list(map(_cell, frame.columns)), *zip(*map(_column, columns), strict=True)]
        return _of_text(name, rows, {at for at, series in enumerate(columns) if series.dtype.kind == "f"})
    frame, packed = frame.lazy().collect(), io.BytesIO()
    if not len(frame) or any(dtype.is_object() for dtype in frame.dtypes):
        floats = {at for at, dtype in enumerate(frame.dtypes) if dtype.is_float()}
        return _of_text(name, _of_mappings(frame.iter_rows(named=True)), floats)
    frame.write_parquet(packed, compression="lz4")  # keeps the types, and the fast route for prices
    return GivenRows(name, packed.getvalue())


def _is_polars(given: object) -> bool:
    return hasattr(given, "write_parquet") or hasattr(given, "sink_parquet")


def _is_pandas(given: object) -> bool:
    return hasattr(given, "reset_index")


def _of_text(name: str, rows: list[Sequence[str]], floats: Collection[int] = ()) -> GivenRows:
    if len(rows) < 2:
        raise LedgerError(f"There are no rows in {name}.")
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return GivenRows(name, text.getvalue().encode(errors="replace"), rows, floats)


def _of_mappings(given: Iterable[Mapping[str, object]]) -> list[Sequence[str]]:
    rows = list(given)
    if not all(hasattr(row, "keys") for row in rows):
        raise LedgerError("Give the rows as mappings from column to value, or as a pandas or polars frame.")
    names = list(dict.fromkeys(name for row in rows for name in row))
    return [list(map(_cell, names)), *([_cell(row.get(name)) for name in names] for row in rows)]


def _with_index_as_columns(name: str, frame: Any) -> Any:
    """A pandas frame with its index made a column, if the index has a name or holds dates."""
    if not hasattr(frame, "columns"):
        frame = frame.to_frame()
    if frame.columns.nlevels > 1:
        raise LedgerError(
            f'{name} has several levels of columns. Choose one level, as in frame["Close"], '
            "or stack them into rows."
        )
    if frame.index.name is None and _holds_dates(frame.index):
        frame = frame.rename_axis("date")
    levels = [each for each in frame.index.names if each is not None and each not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _holds_dates(index: Any) -> bool:
    if index.inferred_type == "string":
        return all(_ISO_DATE.match(str(each)) for each in index)
    return index.inferred_type in ("date", "datetime", "datetime64", "period")


def _column(series: Any) -> list[str]:
    texts = [_cell(value) for value in series.array]
    # A gap turns a column of whole numbers, which may be ids, into floats.
    return [text.removesuffix(".0") for text in texts] if series.dtype.kind == "f" else texts


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    return "" if value is None or text in _MISSING else text
