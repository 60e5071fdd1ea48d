"""The form into which every file format is first turned: numbered rows of cells."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from attrs import frozen

from indexledger.files.reading.report import Report

EXCEL_EPOCH = date(1899, 12, 30)


class Stored(NamedTuple):
    """A cell that a workbook or Parquet file holds as a number, so its decimal mark is not in doubt."""

    text: str

    def __str__(self) -> str:
        return self.text


class Misquoted(str):
    """A cell with a stray quote, such as `"12" pipe`. It is an error only if its column is read."""


Cell = str | Stored
Row = tuple[int, Sequence[Cell]]


@frozen
class Grid:
    """One file or sheet as rows of cells, with what its format implies about reading them."""

    report: Report
    rows: Iterator[Row]
    sheet: str = ""
    point_is_usual: bool = False  # `1.234` is a little over one, unless the file shows otherwise
    ragged: bool = False  # the format leaves out a row's last empty cells
    is_part: bool = False  # it is one of several tables in its file or sheet
    is_bare: bool = False  # a header and rows, with no title, comment or footnote
    hides_formats: bool = False  # a cell that shows 45% comes as 0.45
    epoch: date = EXCEL_EPOCH  # day zero, for dates given as serial numbers


def trimmed(cell: Cell) -> str:
    """A cell's text without the padding, invisible marks and `="0537"` wrapping that exports add."""
    text = str(cell).strip().strip("\ufeff\u200b\u200e\u200f").strip()
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def is_filled(cells: Sequence[Cell]) -> bool:
    return any(map(trimmed, cells))
