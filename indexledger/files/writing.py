"""Records as CSV and JSON, at full precision. Text is escaped so that no spreadsheet runs it as a formula."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any
from uuid import uuid4

from attrs import asdict

from indexledger.records.table import Records
from ledger.numbers import plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEGATIVE_NUMBER = re.compile(r"-(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_BREAKS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


def replace_file(path: Path, data: bytes) -> None:
    """Replace a file in one step, so that it is never seen half written, even if the disk fills up."""
    partial = path.with_name(f".{uuid4().hex}")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def one_line(text: str) -> str:
    return _BREAKS.sub(" ", text).strip()


def as_text(text: str) -> str:
    """Text with an apostrophe in front if a spreadsheet would otherwise run it as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def to_csv(records: Records[Any]) -> str:
    return rows_to_csv(records.columns, (row.values() for row in records.to_dicts()))


def rows_to_csv(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_cell, row) for row in rows)
    return out.getvalue()


def as_json(value: object) -> str:
    return json.dumps(value, default=_json, allow_nan=False)


def to_json(records: Records[Any]) -> str:
    lines = [as_json(row) for row in records.to_dicts()]
    return "[\n" + ",\n".join(lines) + "\n]\n" if lines else "[]\n"


def record_to_json(record: Any) -> str:
    return as_json(asdict(record, recurse=False)) + "\n"


def record_to_csv(record: Any) -> str:
    """One record as CSV. If it holds tables, their rows are written instead, each after its table's name."""
    cells = asdict(record, recurse=False)
    tables = {name: each for name, each in cells.items() if isinstance(each, Records)}
    if not tables:
        return to_csv(Records(type(record), [record]))
    columns = list(dict.fromkeys(column for each in tables.values() for column in each.columns))
    rows = ([name, *map(row.get, columns)] for name, each in tables.items() for row in each.to_dicts())
    return rows_to_csv(["table", *columns], rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        if _NEGATIVE_NUMBER.fullmatch(value):
            return value  # a column of text may hold a figure, and a bare number is no formula
        # The csv module quotes only its own line terminator, so turn every line break into that one.
        return as_text(value).replace("\r\n", "\n").replace("\r", "\n")
    return plain(value) if isinstance(value, Decimal) else _iso(value) if isinstance(value, date) else value


def _json(value: date | Decimal | Records[Any]) -> object:
    if isinstance(value, Records):
        return value.to_dicts()
    return float(value) if isinstance(value, Decimal) else _iso(value)


def _iso(value: date) -> str:
    return value.isoformat()
