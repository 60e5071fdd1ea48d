"""Showing records as tables. This module formats cells, and builds the full table for piped output.

`fitting` chooses what a screen has room for, and `text` and `html` draw the result. Piped output loads none
of those three modules.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from ledger.publications import VARIANTS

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
_LEVELS = (*VARIANTS, "published", "corrected")
_COUNTERS = ("batch", "position", "line")  # columns shown without a thousands separator


class Emphasis(NamedTuple):
    """Which columns of a record matter most, for a screen too narrow to show them all.

    A record class declares one as `_EMPHASIS`. Each string holds field names, separated by spaces.
    """

    always: str = ""  # the columns that are never left out; by default the first two
    then: str = ""  # the next most important, in order; the columns not named come last
    heading: str = ""  # the columns shown once above the table, if every row has the same value
    largest_first: str = ""  # the column by which a screen sorts the rows
    percents: str = ""  # fractions of 1, to be shown as percentages
    is_series: bool = False  # whether the rows are in time order, so that a long table may skip its middle
    worded: str = ""  # pairs such as `detail:words`: a screen shows `words` in the column `detail`

    @property
    def twins(self) -> dict[str, str]:
        return dict(pair.split(":") for pair in self.worded.split())


class Showable(Protocol):
    """What this package needs of a table. `Records` fits this protocol, and so need not be imported here."""

    @property
    def record(self) -> type: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    @property
    def columns(self) -> tuple[str, ...]: ...
    @property
    def _emphasis(self) -> Emphasis: ...
    def __iter__(self) -> Iterator[Any]: ...
    def __len__(self) -> int: ...


def printable(text: str) -> str:
    """Text with its control characters replaced by spaces, so that a name cannot redraw a terminal."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


class ShownColumn:
    """One column of a table, with its title and its cells formatted as text."""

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


def whole_table(records: Showable, hide: Collection[str] = ()) -> list[str]:
    """A table with every row and column, in order, and one line for each row."""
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


def official_decimals(figures: Collection[float]) -> int:
    """The decimals for showing published figures: two, or more if they are rounded to a few more."""
    return next((places for places in range(2, 9) if all(round(each, places) == each for each in figures)), 2)


def _decimals(name: str, sizes: list[float]) -> int:
    if name.endswith(_LEVELS):
        return official_decimals(sizes) if name.startswith(("published", "corrected")) else 2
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
    """The width of text in a terminal's cells. A Chinese character takes two, and a combining accent none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
