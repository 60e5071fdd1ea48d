"""Applying the user's options that rename, fill, ignore and filter a table's columns."""

import re
from collections.abc import Callable, Iterator, Sequence

from attrs import evolve

from indexledger.files.options import ReadOptions
from indexledger.files.reading.cells.dates import looks_like_date
from indexledger.files.reading.columns import PRICES, Column, kinds, squeezed
from indexledger.files.reading.tables.header import Condition, Header, match

_AS_OF = re.compile(r"\bas (of|at|on)\b|effective", re.IGNORECASE)
_OTHER_DATE = re.compile(
    r"incep|launch|start|\bend\b|\bbase\b|creat|generat|print|download|export|publish|updat|approv|\bnext\b|\brun\b",
    re.IGNORECASE,
)
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?(0[1-9]|[12]\d|3[01])(?!\d)")
_WORDS_IN_A_DATE = 3


def shaped(
    header: Header, options: ReadOptions, columns: Sequence[Column], takes: Callable[[str], bool]
) -> Header:
    """The header with the options `ignore`, `column`, `set` and `where` applied.

    `takes(name)` says whether this table can have a column of that name.
    """
    own = list(header.words)
    fitted = set()
    for theirs in options.ignore:
        if places := header.places_of(theirs):
            header = evolve(header, ignored=header.ignored | set(places))
            fitted.add(("ignore", theirs))
    for ours, theirs in options.column:
        if takes(ours) and (places := header.places_of(theirs)):
            if header.added_as(ours) is None:
                header = header.renaming(places, ours)
            fitted.add(("column", f"{ours}={theirs}"))
        elif takes(ours) and all(parts := [header.places_of(each.strip()) for each in theirs.split("+")]):
            header = header.joining([each[0] for each in parts], ours)
            fitted.add(("column", f"{ours}={theirs}"))
    for name, value in options.set:
        if takes(name) and squeezed(name) not in [*header.words, *map(squeezed, match(header, columns))]:
            header = header.filling(name, value)
            fitted.add(("set", f"{name}={value}"))
    matched = {squeezed(name): place for name, place in match(header, columns).items()}
    conditions: dict[tuple[int, bool], Condition] = {}
    for name, value in options.where:
        word, keeps = squeezed(name), not name.endswith("!")
        place = own.index(word) if word in own else header.origin(matched.get(word, -1))
        if isinstance(place, int) and place >= 0:
            conditions.setdefault((place, keeps), Condition(place, keeps, {})).values[value] = (
                f"{name}={value}"
            )
    return evolve(header, conditions=list(conditions.values()), fitted=fitted)


def loosely_shaped(header: Header, options: ReadOptions) -> Header:
    """A header with every option applied that could fit, for use while the table's kind is unknown."""
    return shaped(header, options, (), lambda _: True)


def dated(header: Header) -> Header:
    """The header, with a column of dates from its titles if it has none."""
    day = title_date(header) if header.titles and "date" not in match(header, kinds()[PRICES][:1]) else None
    return header.filling("date", day) if day else header


def title_date(header: Header) -> str | None:
    """The date of the whole table, where the lines above its header give just one."""
    dated = [
        (" ".join(texts), day) for texts in header.titles for text in texts for day in _dates_in(text.split())
    ]
    days = {day for line, day in dated if _AS_OF.search(line)}
    days = days or {day for line, day in dated if not _OTHER_DATE.search(line)}
    return days.pop() if len(days) == 1 else None


def name_date(name: str) -> str | None:
    """The date in a file's name, if there is exactly one. Only the unambiguous year-first order counts."""
    days = {"-".join(parts) for parts in _DATE_IN_NAME.findall(name)}
    return days.pop() if len(days) == 1 else None


def _dates_in(words: list[str]) -> Iterator[str]:
    for start in range(min(len(words), 100)):
        for end in range(start + 1, min(start + _WORDS_IN_A_DATE, len(words)) + 1):
            text = " ".join(words[start:end]).strip("()[],.:;")
            # A two-digit year is too easily a version or a count: `Top 30 March 24`.
            if looks_like_date(text) and (end == start + 1 or re.search(r"\d{4}", text)):
                yield text
                break
