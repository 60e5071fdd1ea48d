"""Rows given in memory, written as an input file so that they are read in the one place that files are."""

import csv
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path

from ledger.errors import LedgerError
from ledger.events import PRICES
from ledger.facts import KINDS
from ledger.fields import choices
from ledger.rulebook import IndexRules, SharePolicy


def file_kinds() -> list[str]:
    return [PRICES, *(kind for kind in KINDS if kind not in (IndexRules.KIND, SharePolicy.KIND))]


def write_rows(folder: Path, kind: str, rows: Iterable[Mapping[str, object]]) -> Path:
    """The first row is on line 2, as messages will say."""
    if kind not in file_kinds():
        raise LedgerError(f"There is no kind {kind!r}; {choices(kind, file_kinds())}")
    rows = list(rows)
    if not rows:
        raise LedgerError("There are no rows to record.")
    path = folder / f"{kind}.csv"
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return path


def _cell(value: object) -> object:
    if isinstance(value, float) and value != value:
        return None  # how a frame spells an empty cell
    return f"{value:f}" if isinstance(value, Decimal) else value
