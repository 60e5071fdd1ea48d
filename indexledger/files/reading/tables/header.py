"""Finding the header among titles, and matching its headings to columns."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from attrs import Factory, evolve, frozen

from indexledger.files.reading import limits
from indexledger.files.reading.cells.dates import is_serial, looks_like_date
from indexledger.files.reading.cells.money import currency_heading, split_heading
from indexledger.files.reading.columns import PRICES, VENDOR_WORDS, Column, kinds, squeezed, vocabulary
from indexledger.files.reading.grid import Cell, Grid, Row, is_filled, trimmed
from indexledger.files.reading.report import Report, listed
from ledger.errors import InputError, Problem

_UNIT = re.compile(r"[(\[].*|[ _](in[ _])?(m|mn|k|bn|[mb]illions?|thousands)$", re.IGNORECASE)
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
MONEY = ("close", "amount", "price")
OTHER_IDS = ("isin", "sedol")
_HEADINGS_SHOWN = 30

Places = dict[str, int]
"""Where each column that a file has is found in its rows, by the column's own name."""


class Condition(NamedTuple):
    """A filter on rows by the value in one column, from the option `where`."""

    place: int
    keeps: bool  # true keeps the rows with one of `values`, and false keeps all other rows
    values: dict[str, str]  # maps each value to the text of the option that gave it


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

    def filling(self, name: str, text: str) -> "Header":
        return evolve(
            self, headings=[*self.headings, name], added={**self.added, len(self.headings): (name, text)}
        )


def header_score(cells: Sequence[Cell], expected: frozenset[str] = frozenset()) -> tuple[int, bool]:
    """A row's score as a header: how many cells name a known column, and whether the row is plausible.

    A plausible header has several filled cells and no date, unlike a label such as `Date:,2024-01-02`.
    """
    texts = [text for text in map(trimmed, cells[: limits.COLUMNS]) if text]
    plausible = len(texts) > 1 and not any(map(looks_like_date, texts[:20]))
    words = set(map(squeezed, texts))
    return len(words & vocabulary() | words & expected), plausible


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
    titles = [[text for text in map(trimmed, cells) if text] for _, cells in top[:place]]
    for (above, _), texts in zip(top, titles, strict=False):
        if _is_data(texts, headings):
            grid.report.problem("this row is above the header; move it below", above, value=", ".join(texts))
        else:
            grid.report.note(f"skipped line {above}, above the header: {listed(texts)}")
    below = top[place + 1 :]
    if _is_stacked(headings, below):
        headings[0], below = "Date", below[2:]
    starts = [trimmed(cells[0]) for _, cells in below]
    is_dated = not starts or any(looks_like_date(text) or is_serial(text) for text in starts)
    return Header(line, headings, titles, is_dated), chain(below, grid.rows)


def _is_data(texts: list[str], headings: list[str]) -> bool:
    if len(headings) > 2 or len(texts) > 2:
        return len(texts) > 2 and any(map(looks_like_date, texts[:2]))
    # Two cells could be a label and a date, so the row is data only if its date is in the date column.
    at = match(Header(0, headings), kinds()[PRICES]).get("date")
    return len(texts) == 2 and at is not None and looks_like_date(texts[at])


def _is_stacked(headings: list[str], below: list[Row]) -> bool:
    """Whether this is yfinance's header of three rows, which start with Price, Ticker and Date."""
    starts = [trimmed(cells[0]) for _, cells in below[:2]]
    return [headings[0], *starts] == ["Price", "Ticker", "Date"] and len(set(below[0][1][1:])) == 1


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
    return {
        at: text or f"no. {at + 1}"
        for at, text in enumerate(header.headings)
        if at not in taken and at not in header.ignored and not header.is_constant(at)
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


def rivalry(header: Header, place: int, column: Column, places: Places, report: Report) -> Problem:
    chosen = header.headings[places[column.name]]
    message = (
        f"this and {chosen} could each be {column.name}; remove one of them, or choose with "
        f"{_column_option(column.name, header.headings[place])}"
    )
    return Problem(message, report.source, header.line, header.headings[place])


def check_match(
    header: Header,
    columns: Sequence[Column],
    places: Places,
    kind: str,
    report: Report,
    excused: Collection[int] = (),
) -> None:
    """Refuse a missing, doubled or misspelt column, and note which heading was read as which column."""
    unused = spare(header, {*places.values(), *excused})
    doubled = rivals(header, columns, places)
    problems = [rivalry(header, at, doubled[at], places, report) for at in doubled if at in unused]
    for column in (column for column in columns if column.name not in places):
        faults = _misspellings(column, list(unused.values()))
        if column.required and not faults:
            needed = ", ".join(c.name for c in columns if c.required)
            advice = way_to_supply(column, list(unused.values()))
            faults = [(column.name, f"is missing; a file of {kind} needs {needed}. {advice}")]
        problems += [Problem(message, report.source, header.line, heading) for heading, message in faults]
    if problems:
        raise InputError(problems)
    read_as = [
        f"{header.source_of(place)} as {name}"
        for name, place in places.items()
        if squeezed(header.headings[place]) != squeezed(name) or header.is_constant(place)
    ]
    if read_as:
        report.note(f"read {', '.join(read_as)}")
    if unused:
        report.note(f"ignored the column{'s' * (len(unused) > 1)} {listed(list(unused.values()))}")


def way_to_supply(column: Column, unused: list[str]) -> str:
    """Advice on the options that would supply a missing column, naming the heading most likely to be it."""
    fill = f'one value with `ReadOptions(set="{column.name}=VALUE")`'
    if not unused:
        return f"Add the column, or give every row {fill}"
    names = [squeezed(column.name), *(word for word in column.synonyms if len(word) > 3)]
    alike = [heading for name in names for heading in unused if name in squeezed(heading)]
    option = _column_option(column.name, alike[0] if alike else unused[0] if len(unused) == 1 else "HEADING")
    headings = listed(unused, _HEADINGS_SHOWN)
    return f"If it is among {headings}, say which, as in {option}; or give every row {fill}"


def as_typed(heading: str) -> str:
    """A form of a heading that options will match, and that needs no quotes in a shell."""
    return re.sub(r"\W+", "_", heading).strip("_")


def _column_option(name: str, heading: str) -> str:
    return f'`ReadOptions(column="{name}={as_typed(heading)}")`'


def _misspellings(column: Column, unused: list[str]) -> list[tuple[str, str]]:
    name = squeezed(column.name)
    names = {name, *column.synonyms}

    def is_near(heading: str) -> bool:
        word = squeezed(heading)
        if word in VENDOR_WORDS or word.startswith("adj") or word in ("comment", "sector"):
            return False
        # `Shares (m)` is not a misspelling, but is reported too: ignoring the column or its unit is unsafe.
        if _UNIT.search(heading) and squeezed(_UNIT.sub("", heading)) in names:
            return True
        if word in vocabulary() and word.rstrip("s") != name.rstrip("s"):
            return False
        return sorted(word) == sorted(name) or bool(get_close_matches(word, [name], cutoff=0.75))

    return [
        (
            heading,
            f"looks like {column.name}; if it is, and in that column's own unit, give "
            f"{_column_option(column.name, heading)}, and if not, "
            f'`ReadOptions(ignore="{as_typed(heading)}")`',
        )
        for heading in unused
        if is_near(heading) and not column.is_lax
    ]
