"""Records as tables for people. This module has the cells, and the whole table that a pipe gets.

`fitting` chooses what a screen has room for, and `text` and `html` draw that. A pipe loads none of them.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from indexledger.records.table import Records

GAP = "  "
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


class ShownColumn:
    def __init__(
        self, name: str, rows: Iterable[object], percents: Collection[str] = (), twin: str | None = None
    ) -> None:
        values = [getattr(row, twin or name) for row in rows]
        floats = [abs(value) for value in values if isinstance(value, float)]
        decimals = _decimals(name, floats) if floats else 0
        self.name, self.title = name, name.replace("_", " ")
        form = "z,.2%" if name == "weight" or name in percents else f"z,.{decimals}f"
        self.cells = [_cell(name, value, form) for value in values]
        self.is_figure = any(isinstance(value, int | float) for value in values)
        self.widest = max(map(width_of, self.cells), default=0)
        self.width = max(self.widest, len(self.title))  # fitting may narrow it


def whole_table(records: "Records[Any]", hide: Collection[str] = ()) -> list[str]:
    """Every row in its order, each on one line."""
    percents, hide = records._emphasis.percents.split(), {*hide, *records._emphasis.twins.values()}
    columns = [ShownColumn(name, records, percents) for name in records.columns if name not in hide]
    rows = zip(*([each.title, "-" * each.width, *each.cells] for each in columns), strict=True)
    return [aligned(columns, row) for row in rows]


def aligned(columns: Sequence[ShownColumn], cells: Iterable[str]) -> str:
    pads = (
        (cell, " " * (column.width - width_of(cell)), column.is_figure)
        for column, cell in zip(columns, cells, strict=True)
    )
    return GAP.join(pad + cell if right else cell + pad for cell, pad, right in pads).rstrip()


def _decimals(name: str, sizes: list[float]) -> int:
    if name.endswith(_LEVELS):
        return 2
    for ending, decimals in _DECIMALS.items():
        if name.endswith(ending):
            return decimals or (2 if max(sizes) < 100_000 else 0)
    if name.endswith("divisor"):
        return 2 if max(sizes) > 100_000 else 10
    return next((decimals for decimals in (2, 4) if all(round(size, decimals) == size for size in sizes)), 6)


def _cell(name: str, value: object, form: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return format(value, form)
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) and name not in _COUNTERS else printable(str(value))


def width_of(text: str) -> int:
    """In a terminal's cells, of which a Chinese character takes two and an accent none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
