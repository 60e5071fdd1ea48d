"""A row or a rulebook that is typed into a form. It becomes a file, and is imported like any other."""

import csv
import json
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from indexledger import Ledger, LedgerError
from indexledger.web.desk.forms import Entry, Field

CELL, KIND, RULES = "cell.", "of", "rules"  # names of fields
KINDS = {
    "prices": "Price",
    "fx": "Exchange rate",
    "dividends": "Dividend",
    "actions": "Corporate action",
    "shares": "Share report",
    "securities": "Security",
    "benchmarks": "Benchmark",
}
_SUBJECTS = ("security", "currency", "benchmark")
_WITH_A_COMMA = re.compile(r"-?[0-9.]+(,[0-9.]+)+")
_BEFORE_ANY_ROW = "1900-01-01"


def kind_of(entry: Entry) -> str:
    if (kind := entry.get(KIND, "prices")) not in KINDS:
        raise LedgerError(f"A row is one of {', '.join(KINDS)}; not {kind!r}.")
    return kind


def row_fields(ledger: Ledger, entry: Entry) -> list[Field]:
    """A field for each column. Until something is typed, they hold the row for `about` on `date`."""
    day, about = entry.get("date", ""), entry.get("about", "")
    rows = ledger.facts(kind_of(entry), start=day or _BEFORE_ANY_ROW, end=day or _BEFORE_ANY_ROW)
    subject = next(name for name in _SUBJECTS if name in rows.columns)
    cells: dict[str, Any] = {name[len(CELL) :]: text for name, text in entry.items() if name.startswith(CELL)}
    recorded = (
        row
        for row in rows.to_dicts()
        if row[subject] == about and row.get("action") in (None, entry.get("action", row.get("action")))
    )
    cells = cells or next(recorded, {"date": day, subject: about})
    return [
        Field(
            CELL + name,
            name.replace("_", " ").capitalize(),
            _text(cells.get(name)),
            control="day" if name.endswith("date") else "text",
            is_required=name in ("date", subject),
        )
        for name in rows.columns
    ]


def write_row(entry: Entry, folder: Path) -> dict[str, str]:
    """Write the typed row as a file, and give the options with which to read it."""
    kind = kind_of(entry)
    cells = {name[len(CELL) :]: text.strip() for name, text in entry.items() if name.startswith(CELL)}
    if text := next(filter(_WITH_A_COMMA.fullmatch, cells.values()), None):
        raise LedgerError(
            f"{text} could be read in two ways. Write a number with a decimal point and no comma."
        )
    with (folder / f"typed-{kind}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([cells, cells.values()])
    return {"kind": kind, "decimal": "point", "encoding": "utf-8"}


def first_rules(ledger: Ledger, entry: Entry) -> str:
    """The editor's text: what was typed, or the rules of the index `like`, or a new index to start from."""
    if RULES in entry:
        return entry[RULES]
    if "like" in entry:
        return ledger.rulebook(entry["like"])
    first = next(iter(ledger.indices()), None)
    currency, universe = (first.currency, first.universe) if first else ("USD", "")
    return (
        f'[[index]]\ncode = "NEW"\nname = "A new index"\ncurrency = {json.dumps(currency)}\n'
        f"base_date = {first.base_date if first else ledger.today().date}\nbase_value = 1000\n"
        f"universe = {json.dumps(universe, ensure_ascii=False)}\n"
    )


def write_rules(entry: Entry, folder: Path) -> None:
    (folder / "typed-rules.toml").write_bytes(entry.get(RULES, "").replace("\r\n", "\n").encode())


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float | Decimal):
        return f"{Decimal(str(value)).normalize():f}"
    return "" if value is None else str(value)
