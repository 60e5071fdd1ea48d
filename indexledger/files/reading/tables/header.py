"""Finding the header among titles, and matching its headings to columns."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice, takewhile
from typing import NamedTuple

from attrs import Factory, evolve, frozen

from indexledger.files.reading import limits
from indexledger.files.reading.cells.dates import is_serial, looks_like_date
from indexledger.files.reading.cells.headings import header_score
from indexledger.files.reading.cells.money import currency_heading, split_heading
from indexledger.files.reading.columns import PRICES, Column, kinds, squeezed
from indexledger.files.reading.grid import Cell, Grid, Row, is_filled, trimmed
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.stacked import find_stack

_AS_TRADED = "(unadj(usted)?|nonadj(usted)?|notadjusted|noadj|raw|astraded|actual|original|nominal)"
_CLOSE = "(close|closeprice|closingprice|price|last|lastprice|pxlast)"
_TRADED = {
    "close": re.compile(f"({_AS_TRADED}{_CLOSE}|{_CLOSE}{_AS_TRADED})|(u|traded)close|closetraded"),
    "volume": re.compile(f"({_AS_TRADED}|u)volume|volume{_AS_TRADED}"),
}
_MAY_BE_TRADED = re.compile(r"(?=.*(unadj|nonadj|astraded)).*(close|price)")
_LATER = "(new|proposed|target|capped|final|proforma|revised|after|post)"
_REVISED = {
    name: re.compile(f"{_LATER}(index)?{words}.*|(index)?{words}{_LATER}.*")
    for name, words in (("weight", "(weight|wt)"), ("units", "(units|shares|quantity)"))
}
_WHOLE = r"(the |total |net |fund )*(market value|assets|funds?|nav|aum|portfolio|index|holdings|total)"
_SHARE_OF_WHOLE = re.compile(rf"(%|pct\.?|percent(age)?) ?(of )?{_WHOLE}\W*|{_WHOLE} \(?%\)?", re.IGNORECASE)
_LABEL = re.compile(r"(?!null|none)[^\W\d_]{4}\D*", re.IGNORECASE)
MONEY = ("close", "amount", "price")
OTHER_IDS = ("isin", "sedol")

Places = dict[str, int]
"""Where each column that a file has is found in its rows, by the column's own name."""


class Condition(NamedTuple):
    """A filter on rows by the value in one column, from the option `where`."""

    place: int
    keeps: bool  # true keeps the rows with one of `values`, and false keeps all other rows
    values: dict[str, str]  # maps each value to the text of the option that gave it
    # Given a row's cells and its value in this column, whether to keep the row all the same.
    spares: Callable[[Sequence[Cell], str], bool] | None = None


@frozen
class Header:
    """A table's headings: the file's own columns, followed by any that options add."""

    line: int
    headings: list[str]  # as the file spells them, up to the last that is filled
    titles: Sequence[Sequence[str]] = ()  # the filled cells of each row above
    starts_with_dates: bool = True
    added: Mapping[int, tuple[str, int | str]] = Factory(
        dict
    )  # by position: an added column's name, and the position or constant text that fills it
    ignored: frozenset[int] = frozenset()
    conditions: Sequence[Condition] = ()
    fitted: Collection[tuple[str, str]] = ()  # the user's options that applied to this header
    joined: Mapping[int, Sequence[int]] = Factory(dict)  # for an added column, the columns that make it up
    labels: Sequence[str] | None = None  # for a header of several rows, the words that start them

    @property
    def is_stacked(self) -> bool:
        """Whether the file has a block of columns for each security. Its second column is then our own."""
        return self.labels is not None

    @property
    def signature(self) -> list[str]:
        """The words by which a layout recognises the header."""
        if self.labels is None:
            return self.words
        return [*map(squeezed, self.labels), self.words[0], *self.words[2:]]

    @property
    def width(self) -> int:
        return len(self.headings) - len(self.added)

    @cached_property
    def names(self) -> list[str]:
        """The name that each column is read under. An ignored column's is empty."""
        return [
            "" if at in self.ignored else self.added[at][0] if at in self.added else heading
            for at, heading in enumerate(self.headings)
        ]

    @cached_property
    def words(self) -> list[str]:
        return [squeezed(name) or ("percent" if name == "%" else "") for name in self.names]

    def origin(self, place: int) -> int | str:
        return self.added[place][1] if place in self.added else place

    def is_constant(self, place: int) -> bool:
        return isinstance(self.origin(place), str)

    def source_of(self, place: int) -> str:
        origin = self.origin(place)
        return origin if isinstance(origin, str) else self.headings[place] or "the first column"

    def added_as(self, name: str) -> int | None:
        return next((at for at, (ours, _) in self.added.items() if squeezed(ours) == squeezed(name)), None)

    def places_of(self, heading: str) -> list[int]:
        """The positions of the columns with this heading. If none is exact, ignore case and punctuation."""
        own = list(enumerate(self.headings[: self.width]))
        exact = [at for at, text in own if text == heading]
        return exact or [at for at, text in own if squeezed(text) == squeezed(heading) != ""]

    def renaming(self, places: Sequence[int], name: str) -> "Header":
        """A header in which these columns are read under `name`. Any column that had that name is ignored."""
        displaced = {at for at, word in enumerate(self.words) if word == squeezed(name)}
        added = {len(self.headings) + number: (name, place) for number, place in enumerate(places)}
        return evolve(
            self,
            headings=[*self.headings, *(self.headings[place] for place in places)],
            added={**self.added, **added},
            ignored=self.ignored | displaced | set(places),
        )

    def joining(self, places: Sequence[int], name: str) -> "Header":
        """A header with a column `name` that joins these columns' cells. They can still be read alone."""
        header, at = self.renaming(places[:1], name), len(self.headings)
        return evolve(
            header,
            headings=[*self.headings, "+".join(self.headings[place] for place in places)],
            ignored=header.ignored - {each for each in places if self.words[each] != squeezed(name)},
            joined={**self.joined, at: places},
        )

    def filling(self, name: str, text: str) -> "Header":
        return evolve(
            self, headings=[*self.headings, name], added={**self.added, len(self.headings): (name, text)}
        )


def find_header(grid: Grid, expected: Collection[str] = ()) -> tuple[Header, Iterator[Row]] | None:
    """Find a grid's header, and return it with the rows below, or None if the grid is empty.

    `expected` has extra headings to look for.
    """
    top = list(islice((row for row in grid.rows if is_filled(row[1])), limits.HEADER_ROWS))
    if not top:
        return None
    scores = [header_score(cells, frozenset(map(squeezed, expected))) for _, cells in top]
    # A data row can hold a heading's word, such as `split`, so prefer rows that have no date.
    place = 0 if grid.is_bare else max(range(len(top)), key=lambda place: scores[place][::-1])
    line, cells = top[place]
    headings = [trimmed(cell) for cell in cells]
    while not headings[-1]:
        headings.pop()
    if len(headings) > limits.COLUMNS:
        raise limits.exceeded(grid.report.source, limits.COLUMNS, "columns", line)
    stack = None if grid.is_bare else find_stack(top, place)
    above, below = (
        (top[: stack.rows.start], top[stack.rows.stop :]) if stack else (top[:place], top[place + 1 :])
    )
    below = below if grid.is_bare else _without_descriptions(grid, below)
    starts = [trimmed(cells[0]) for _, cells in below]
    is_dated = not starts or any(looks_like_date(text) or is_serial(text) for text in starts)
    titles = [[text for text in map(trimmed, cells) if text] for _, cells in above]
    for (at, _), texts in zip(above, titles, strict=True):
        if _is_data(texts, headings, any(map(looks_like_date, starts))):
            if all(map(looks_like_date, texts[1:])) and len(texts) > 2:
                message = "has its dates across the top; transpose the table, so that each date has a row"
                raise grid.report.refusal(message, at)
            grid.report.problem("this row is above the header; move it below", at, value=", ".join(texts))
        else:
            grid.report.note(f"skipped line {at}, above the header: {listed(texts)}")
    if stack:
        header = Header(line, stack.headings, titles, labels=stack.labels)
        return header, stack.unstacked(grid, chain(below, grid.rows))
    return Header(line, headings, titles, is_dated), chain(below, grid.rows)


def _without_descriptions(grid: Grid, rows: list[Row]) -> list[Row]:
    """The rows below a header, less any labelled ones, such as `Unit,USD`, before the first date."""
    labelled = list(takewhile(_is_labelled, rows))
    data = rows[len(labelled) :]
    # One such row with a figure in it is more likely a mistyped date.
    is_doubtful = len(labelled) == 1 and _has_figure(labelled[0])
    if is_doubtful or not data or not looks_like_date(trimmed(data[0][1][0])):
        return rows
    for line, cells in labelled:
        grid.report.note(
            f"skipped line {line}, below the header: {listed(list(filter(None, map(trimmed, cells))))}"
        )
    return data


def _is_labelled(row: Row) -> bool:
    label = trimmed(row[1][0])
    return bool(_LABEL.fullmatch(label)) if label else not _has_figure(row)


def _has_figure(row: Row) -> bool:
    return any(trimmed(cell)[:1].isdigit() for cell in row[1])


def _is_data(texts: list[str], headings: list[str], starts_with_dates: bool) -> bool:
    if len(headings) > 2 or len(texts) > 2:
        return len(texts) > 2 and any(map(looks_like_date, texts[: 1 if starts_with_dates else 2]))
    # Two cells could be a label and a date, so the row is data only if its date is in the date column.
    at = match(Header(0, headings), kinds()[PRICES]).get("date")
    return len(texts) == 2 and at is not None and looks_like_date(texts[at])


def match(header: Header, columns: Sequence[Column]) -> Places:
    """Find each column's place in a header.

    A column's own name is preferred to a synonym, and a figure headed as unadjusted is preferred to any
    other.
    """
    words = header.words
    places = {c.name: words.index(squeezed(c.name)) for c in columns if squeezed(c.name) in words}
    names = {column.name for column in columns}
    if "ticker" in places and not {"security", "securityid", "securitycode", "id"}.intersection(words):
        places["security"] = places.pop("ticker")
    for name, heading in _TRADED.items():
        traded = [at for at, word in enumerate(words) if heading.fullmatch(word)]
        if traded and name in names and header.added_as(name) is None:
            places[name] = traded[0]
    for column in columns:
        found = [words.index(word) for word in column.synonyms if word in words]
        if free := [place for place in found if place not in places.values()]:
            places.setdefault(column.name, free[0])
    if "weight" in names - places.keys() and (
        shares := list(filter(_SHARE_OF_WHOLE.fullmatch, header.names))
    ):
        places["weight"] = header.names.index(shares[0])
    for column in (column for column in columns if column.name in MONEY and column.name not in places):
        if len(priced := _in_a_currency(header, column)) == 1:
            places[column.name] = priced[0]
    if "security" in names - places.keys() and (others := [word for word in OTHER_IDS if word in words]):
        places["security"] = places.pop(others[0], words.index(others[0]))
    if "date" not in places and not header.headings[0] and header.starts_with_dates:
        places["date"] = 0  # pandas leaves its index unnamed
    return places


def _in_a_currency(header: Header, column: Column) -> list[int]:
    """The places of headings that name this column with a currency, such as `Close (GBP)`."""
    names = (column.name, *column.synonyms)
    return [
        at
        for at, name in enumerate(header.names)
        if squeezed(split_heading(name)[0]) in names and currency_heading(name)
    ]


def spare(header: Header, taken: Collection[int]) -> dict[int, str]:
    """The headings, by place, that no column reads and no option has dealt with."""
    dealt_with = header.ignored.union(*header.joined.values())
    return {
        at: text or f"no. {at + 1}"
        for at, text in enumerate(header.headings)
        if at not in taken and at not in dealt_with and not header.is_constant(at)
    }


def rivals(header: Header, columns: Sequence[Column], places: Places) -> dict[int, Column]:
    """The unread columns whose headings could mean the same as a column that is read.

    The result maps each unread column's position to the `Column` that it rivals.
    """
    found: dict[int, Column] = {}
    unused = spare(header, set(places.values()))
    for column in (column for column in columns if column.name in places):
        word = header.words[places[column.name]]
        words = {word} - {""}
        if column.name == "date" and places["date"] not in header.added:
            words |= {"exdate", "exdividenddate"}
        if word != squeezed(column.name) and column.name not in ("date", "close"):
            words.update(column.synonyms)
        if (
            column.name == "close"
            and header.added_as("close") is None
            and not _TRADED["close"].fullmatch(word)
        ):
            words.update(filter(_MAY_BE_TRADED.match, header.words))
        if column.name in _REVISED and header.added_as(column.name) is None:
            words.update(filter(_REVISED[column.name].fullmatch, header.words))
        found |= {at: column for at in unused if header.words[at] in words}
    return found
