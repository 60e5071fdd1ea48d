"""A fact's cells as one line of text, such as "new 2, old 1", for messages and listings."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import cast

import attrs

from ledger.days import WEEKDAYS
from ledger.derivations import Derivation
from ledger.facts import Fact
from ledger.numbers import plain


def key_words(row: Fact) -> str:
    names = " ".join(str(part) for part in row.key[1:] if part)
    return f"the {row.KIND} row{f' for {names}' if names else ''} on {row.date}"


def subject(row: Fact) -> str:
    """Whom or what a row is about."""
    for name in ("security", "company", "code", "benchmark", "currency", "calendar", "country", "index"):
        if value := getattr(row, name, None):
            return str(value)
    return ""


def row_words(row: Fact) -> str:
    """A row's cells in words, without its date and its subject."""
    about = subject(row)
    cells = {name: value for name, value in _cells(row).items() if name not in row.KEY or value != about}
    return _words(cells)


def differences(was: Fact, now: Fact) -> tuple[str, str]:
    """The cells in which two rows with the same key differ: first as `was` has them, then as `now` does."""
    one, other = _cells(was), _cells(now)
    names = [name for name in {**one, **other} if one.get(name) != other.get(name)]
    return _words({name: one.get(name, "empty") for name in names}), _words(
        {name: other.get(name, "empty") for name in names}
    )


def _cells(record: attrs.AttrsInstance, prefix: str = "") -> dict[str, object]:
    cells: dict[str, object] = {}
    for field in attrs.fields(type(record)):
        name, value = prefix + field.name, getattr(record, field.name)
        if isinstance(value, Derivation):
            cells |= {"kind": value.KIND, **_cells(cast(attrs.AttrsInstance, value))}
        elif attrs.has(type(value)):
            cells |= _cells(value, f"{name}.")
        elif isinstance(value, tuple) and value and attrs.has(type(value[0])):
            for number, each in enumerate(value, 1):
                cells |= _cells(each, f"{name}.{getattr(each, 'KEY', number)}.")
        elif field.metadata.get("since_edition", 1) > 2 and value == field.default:
            continue  # so that a rulebook which uses no newer setting reads as it always has
        elif name != "date" and field.eq and value not in (None, "", ()):
            cells[name] = value
    return cells


def _words(cells: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {_spelled(value)}" for name, value in cells.items())


def _spelled(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_spelled, value))
    if isinstance(value, bool):
        return "true" if value else "false"
    return plain(value) if isinstance(value, Decimal) else str(value)


def runs_of(days: Iterable[date]) -> str:
    """Dates as text, with consecutive weekdays shown as a range: `2021-01-04 to 2021-01-12, 2021-02-01`."""
    runs: list[list[date]] = []
    for day in sorted(days):
        if runs and WEEKDAYS.after(runs[-1][1]) == day:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in runs)
