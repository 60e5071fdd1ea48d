"""Splitting a grid that holds several tables. A later one has an empty row before its own header."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

from attrs import evolve

from indexledger.files.reading.cells.dates import looks_like_date
from indexledger.files.reading.cells.headings import header_score
from indexledger.files.reading.cells.numerals import MARKS, numeral
from indexledger.files.reading.columns import squeezed
from indexledger.files.reading.grid import Cell, Grid, Row, is_filled, trimmed

_CELLS_HELD = 300_000  # a first table that is larger is read as it comes, as if it were alone
_MOST_TITLES = 20  # rows between two tables


def sections(grid: Grid, expected: Collection[str]) -> Iterator[Grid]:
    """A grid for each table. `expected` has extra headings to look for."""
    if grid.is_bare:
        yield grid
        return
    splitter = _Splitter(grid.rows, frozenset(map(squeezed, expected)))
    rows, held, size = splitter.section(), deque[Row](), 0
    for row in rows:
        held.append(row)
        if (size := size + len(row[1]) + 1) > _CELLS_HELD:
            break
    released = (held.popleft() for _ in range(len(held)))
    yield evolve(grid, rows=chain(released, rows), is_part=bool(splitter.ahead))
    while splitter.ahead:
        yield evolve(grid, rows=iter(list(splitter.section())), is_part=True)


class _Splitter:
    def __init__(self, rows: Iterator[Row], expected: frozenset[str]) -> None:
        self._rows, self._expected = rows, expected
        self.ahead: list[Row] = []  # the next table's titles and header, once a table has ended

    def section(self) -> Iterator[Row]:
        rows, self.ahead = chain(self.ahead, self._rows), []
        header: list[str] = []
        for row in rows:  # as far as the first row below a header
            yield row
            if texts := _texts(row[1]):
                if len(header) > 2 or (header and looks_like_date(texts[0])):
                    break
                header = texts if self._is_header(texts) else []
        for row in rows:
            yield row
            if not ((row[1] and str(row[1][0]).strip()) or is_filled(row[1])):
                ahead, is_new = self._look_ahead(rows, header)
                if is_new:
                    self.ahead = ahead
                    return
                yield from ahead

    def _look_ahead(self, rows: Iterator[Row], header: list[str]) -> tuple[list[Row], bool]:
        """The rows after an empty one, as far as data or a header; and whether a new table starts there."""
        ahead, titles = list[Row](), 0
        for row in rows:
            if not (texts := _texts(row[1])):
                continue
            ahead.append(row)
            if self._is_header(texts):
                return ahead, bool(titles) or texts != header
            if len(texts) > 2 or any(map(_is_number, texts)) or looks_like_date(texts[0]):
                break
            if (titles := titles + 1) > _MOST_TITLES:
                break
        return ahead, False

    def _is_header(self, texts: list[str]) -> bool:
        if len(texts) < 2 or any(map(_is_number, texts[:20])):
            return False
        score, is_plausible = header_score(texts, self._expected)
        return is_plausible and score > 1


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [text for text in map(trimmed, cells) if text]


def _is_number(text: str) -> bool:
    return any(numeral(text, mark) for mark in MARKS)
