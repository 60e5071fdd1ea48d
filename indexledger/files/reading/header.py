"""Finding the header among titles, and matching its headings to columns."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import chain, islice

from attrs import frozen

from indexledger.files.reading import limits
from indexledger.files.reading.columns import VENDOR_WORDS, Column, squeezed, vocabulary
from indexledger.files.reading.dates import looks_like_date
from indexledger.files.reading.grid import Cell, Grid, Row, is_filled, trimmed
from indexledger.files.reading.report import Report, listed
from ledger.errors import InputError, Problem

_UNIT = re.compile(r"[(\[].*|[ _](in[ _])?(m|mn|k|bn|[mb]illions?|thousands)$", re.IGNORECASE)

Places = dict[str, int]
"""Where each column that a file has is found in its rows, by the column's own name."""


@frozen
class Header:
    line: int
    headings: list[str]  # up to the last that is filled


def header_score(cells: Sequence[Cell]) -> tuple[int, bool]:
    """How many cells name a column; then whether it is more than a label such as `Date:,2024-01-02`."""
    texts = [text for text in map(trimmed, cells[: limits.COLUMNS]) if text]
    plausible = len(texts) > 1 and not any(map(looks_like_date, texts[:20]))
    return len(vocabulary().intersection(map(squeezed, texts))), plausible


def find_header(grid: Grid) -> tuple[Header, Iterator[Row]] | None:
    """The header and the rows below it, or None if nothing is filled."""
    top = list(islice((row for row in grid.rows if is_filled(row[1])), limits.HEADER_ROWS))
    if not top:
        return None
    scores = [header_score(cells) for _, cells in top]
    # A row of data can hold a word such as `split`, but a date gives it away.
    place = max(range(len(top)), key=lambda place: (scores[place][1], scores[place][0]))
    line, cells = top[place]
    headings = [trimmed(cell) for cell in cells]
    while not headings[-1]:
        headings.pop()
    if len(headings) > limits.COLUMNS:
        raise limits.exceeded(grid.report.source, limits.COLUMNS, "columns", line)
    for above, cells in top[:place]:
        texts = [text for text in map(trimmed, cells) if text]
        if len(texts) >= min(3, len(headings)) and any(map(looks_like_date, texts[:2])):
            grid.report.problem("this row is above the header; move it below", above, value=", ".join(texts))
        else:
            grid.report.note(f"skipped line {above}, above the header: {listed(texts)}")
    below = top[place + 1 :]
    if _is_stacked(headings, below):
        headings[0], below = "Date", below[2:]
    return Header(line, headings), chain(below, grid.rows)


def _is_stacked(headings: list[str], below: list[Row]) -> bool:
    """yfinance heads one security's prices with three rows, which start with Price, Ticker and Date."""
    starts = [trimmed(cells[0]) for _, cells in below[:2]]
    return [headings[0], *starts] == ["Price", "Ticker", "Date"] and len(set(below[0][1][1:])) == 1


def match(header: Header, columns: Sequence[Column]) -> Places:
    """A column's own name wins over a synonym."""
    words = [squeezed(heading) or ("percent" if heading == "%" else "") for heading in header.headings]
    places = {c.name: words.index(squeezed(c.name)) for c in columns if squeezed(c.name) in words}
    if "ticker" in places and not {"security", "securityid", "securitycode", "id"}.intersection(words):
        places["security"] = places.pop("ticker")
    for column in columns:
        found = [words.index(word) for word in column.synonyms if word in words]
        if free := [place for place in found if place not in places.values()]:
            places.setdefault(column.name, free[0])
    if "date" not in places and not header.headings[0]:
        places["date"] = 0  # pandas leaves its index unnamed
    return places


def check_match(header: Header, columns: Sequence[Column], places: Places, kind: str, report: Report) -> None:
    """Refuses a missing, doubled or misspelt column, and says what was read as what."""
    taken = set(places.values())
    unused = [text or f"no. {at + 1}" for at, text in enumerate(header.headings) if at not in taken]
    problems = []
    for column in columns:
        if column.name in places:
            faults = _rivals(column, header.headings[places[column.name]], unused)
        else:
            faults = _misspellings(column, unused)
            if column.required and not faults:
                needed = ", ".join(c.name for c in columns if c.required)
                found = listed([heading for heading in header.headings if heading])
                faults = [(column.name, f"is missing; a file of {kind} needs {needed}, and this has {found}")]
        problems += [Problem(message, report.source, header.line, heading) for heading, message in faults]
    if problems:
        raise InputError(problems)
    read_as = [
        f"{header.headings[place] or 'the first column'} as {name}"
        for name, place in places.items()
        if squeezed(header.headings[place]) != squeezed(name)
    ]
    if read_as:
        report.note(f"read {', '.join(read_as)}")
    if unused:
        report.note(f"ignored the column{'s' * (len(unused) > 1)} {listed(unused)}")


def _rivals(column: Column, chosen: str, unused: list[str]) -> list[tuple[str, str]]:
    word = squeezed(chosen)
    rivals = {word, "exdate", "exdividenddate"} if column.name == "date" else {word}
    if word != squeezed(column.name) and column.name not in ("date", "close"):
        rivals.update(column.synonyms)
    return [
        (heading, f"this and {chosen} could each be {column.name}; remove or rename one of them")
        for heading in unused
        if squeezed(heading) in rivals
    ]


def _misspellings(column: Column, unused: list[str]) -> list[tuple[str, str]]:
    name = squeezed(column.name)
    names = {name, *column.synonyms}

    def is_near(heading: str) -> bool:
        word = squeezed(heading)
        if word in VENDOR_WORDS or word.startswith("adj") or word in ("comment", "sector"):
            return False
        # `Shares (m)` is no misspelling, but dropping it or its unit would be as bad.
        if _UNIT.search(heading) and squeezed(_UNIT.sub("", heading)) in names:
            return True
        if word in vocabulary() and word.rstrip("s") != name.rstrip("s"):
            return False
        return sorted(word) == sorted(name) or bool(get_close_matches(word, [name], cutoff=0.75))

    advice = f"name it {column.name}, in that column's own unit, or give it a quite different name"
    return [
        (heading, f"looks like {column.name}; {advice}")
        for heading in unused
        if is_near(heading) and not column.is_recent
    ]
