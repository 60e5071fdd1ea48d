"""Headers of two or three rows, in which one row names the fields and another the securities.

Such a table is read as if it had a row for each date and security.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, zip_longest

from attrs import frozen

from indexledger.files.reading.cells.dates import is_serial, looks_like_date
from indexledger.files.reading.cells.money import pair_in
from indexledger.files.reading.columns import PRICES, kinds, squeezed
from indexledger.files.reading.grid import Grid, Row, is_filled, trimmed

_DATE, _SECURITY = ({column.name, *column.synonyms} for column in kinds()[PRICES][:2])
_LABELS = {*_SECURITY, "tickers", "symbols"}  # in the first cell of a row of securities
_OTHER_ROWS = 2  # of a header, above or below its row of fields

# For each security, or pair of currencies: the places of its date and of each field.
Blocks = dict[tuple[str, ...], list[int | None]]


@frozen
class Stack:
    """A header of several rows."""

    rows: range  # its places among the grid's first filled rows
    headings: list[str]  # the date, the security, and each field once
    labels: list[str]  # the words that start its rows, such as Price and Ticker
    blocks: Blocks
    width: int

    def unstacked(self, grid: Grid, rows: Iterable[Row]) -> Iterator[Row]:
        for line, cells in rows:
            if not is_filled(cells[1:]):
                if cells and not _is_date(trimmed(cells[0])):  # such as a footnote
                    yield line, [cells[0], *[""] * (len(self.headings) - 1)]
            elif is_filled(cells[self.width :]) or (len(cells) < self.width and not grid.ragged):
                message = f"has {len(cells)} cells where the header has {self.width}; mend or remove it"
                grid.report.problem(message, line)
            else:
                for subject, places in self.blocks.items():
                    day, *figures = ("" if at is None or at >= len(cells) else cells[at] for at in places)
                    if is_filled(figures):
                        yield line, [day, *subject, *figures]


def find_stack(top: Sequence[Row], place: int) -> Stack | None:
    """The header of several rows whose fields are in `top[place]`, if there is one."""
    fields = [trimmed(cell) for cell in top[place][1]]
    while not fields[-1]:
        fields.pop()
    below = range(place + 1, place + 2 + _OTHER_ROWS)
    end = next((at for at in below if at == len(top) or _is_date(trimmed(top[at][1][0]))), None)
    if end is None or _SECURITY & set(map(squeezed, fields)):
        return None
    dates = {0} | {at for at, field in enumerate(fields) if squeezed(field) in _DATE}
    figures = {at: field for at, field in enumerate(fields) if field and at not in dates}
    others = (at for at in range(max(place - _OTHER_ROWS, 0), end) if at != place)
    found = {at: names for at in others if (names := _securities(top[at], figures))}
    if not found:
        return None
    # A row of currencies could pass too, but it has fewer names, or is lower down.
    row = max(found, key=lambda at: len(set(found[at].values())))
    headings = list(dict.fromkeys(figures.values()))
    blocks: dict[str, list[int | None]] = {}
    for at, security in found[row].items():
        block = blocks.setdefault(
            security, [max(each for each in dates if each < at), *[None] * len(headings)]
        )
        block[1 + headings.index(figures[at])] = at
    rows = range(min(row, place), end)
    starts = [text for at in rows if (text := trimmed(top[at][1][0]))]
    day = next((text for text in starts if squeezed(text) in _DATE), "Date")
    labels = [text for text in starts if text != day and text not in blocks]
    pairs = {pair: own for name, own in blocks.items() if name.endswith("=X") and (pair := pair_in(name))}
    if len(pairs) == len(blocks) and "Close" in headings:
        close = 1 + headings.index("Close")
        closes: Blocks = {pair: [own[0], own[close]] for pair, own in pairs.items()}
        return Stack(rows, [day, "Currency", "Per", "Rate"], labels, closes, len(fields))
    subjects: Blocks = {(name,): own for name, own in blocks.items()}
    return Stack(rows, [day, "Ticker", *headings], labels, subjects, len(fields))


def _securities(row: Row, figures: dict[int, str]) -> dict[int, str]:
    """The security that a row names for each figure's place, or nothing if it is no row of securities."""
    texts = [
        trimmed(cell) for cell, _ in zip_longest(row[1], range(max(figures, default=0) + 1), fillvalue="")
    ]
    carried = list(accumulate(texts, _or_last))  # a name may span cells
    names = {at: carried[at] for at in figures}
    if len({(names[at], figures[at]) for at in figures}) < len(figures) or not all(names.values()):
        return {}
    is_repeated = len(set(figures.values())) < len(figures)
    is_labelled = squeezed(texts[0]) in _LABELS and all(texts[at] for at in figures) and len(figures) > 1
    is_named = not any(map(looks_like_date, names.values()))
    return names if is_named and (is_repeated or (is_labelled and len(set(names.values())) == 1)) else {}


def _or_last(last: str, text: str) -> str:
    return text or last


def _is_date(text: str) -> bool:
    return looks_like_date(text) or is_serial(text)
