"""Records as a table for people. No figure is ever cut short to fit: long text wraps instead."""

import textwrap
from collections.abc import Collection
from datetime import datetime
from typing import Any

from indexledger import Records

_GAP = "  "
_NARROWEST_TEXT = 30
# How many decimals a column shows, by the end of its name.
_DECIMALS = {
    "value": 0,
    "value_change": 0,
    "usd": 0,
    "xd": 3,
    "percent": 2,
    "bp": 2,
    "points": 3,
    "weight": 4,
}
_LEVELS = ("level", "total_return", "net_return", "published", "corrected")
_COUNTERS = ("batch", "position", "line")  # which take no thousands separator


def printable(text: str) -> str:
    """Without the control characters by which a name could redraw a terminal."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def format_table(records: Records[Any], width: int | None, hide: Collection[str] = ()) -> list[str]:
    """The first line is the header. With no `width`, nothing wraps."""
    rows = records.to_dicts()
    names = [name for name in records.columns if name not in hide]
    columns = [[name.replace("_", " "), *_cells(name, [row[name] for row in rows])] for name in names]
    widths = [max(map(_width, column)) for column in columns]
    numeric = [any(isinstance(row[name], int | float) for row in rows) for name in names]
    widest = max(range(len(names)), key=lambda place: widths[place] * (not numeric[place]))
    excess = sum(widths) + len(_GAP) * (len(names) - 1) - (width or 0)
    if width and excess > 0 and widths[widest] - excess >= _NARROWEST_TEXT:
        widths[widest] -= excess

    def line(cells: list[str]) -> str:
        pads = [" " * (size - _width(cell)) for cell, size in zip(cells, widths, strict=True)]
        return _GAP.join(
            p + c if right else c + p for c, p, right in zip(cells, pads, numeric, strict=True)
        ).rstrip()

    lines = []
    for row in zip(*columns, strict=True):
        cells = list(row)
        pieces = (
            textwrap.wrap(row[widest], widths[widest]) if len(row[widest]) > widths[widest] else [row[widest]]
        )
        for cells[widest] in pieces:
            lines.append(line(cells))
            cells = [""] * len(names)
    return [lines[0], line(["-" * size for size in widths]), *lines[1:]]


def _cells(name: str, values: list[Any]) -> list[str]:
    floats = [abs(value) for value in values if isinstance(value, float)]
    decimals = _decimals(name, floats) if floats else 0
    return [_cell(name, value, decimals) for value in values]


def _decimals(name: str, sizes: list[float]) -> int:
    if name.endswith(_LEVELS):
        return 2
    for ending, decimals in _DECIMALS.items():
        if name.endswith(ending):
            return decimals or (2 if max(sizes) < 100_000 else 0)
    if name.endswith("divisor"):
        return 2 if max(sizes) > 100_000 else 10
    return next((decimals for decimals in (2, 4) if all(round(size, decimals) == size for size in sizes)), 6)


def _cell(name: str, value: object, decimals: int) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:z.2%}" if name == "weight" else f"{value:z,.{decimals}f}"
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) and name not in _COUNTERS else printable(str(value))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
