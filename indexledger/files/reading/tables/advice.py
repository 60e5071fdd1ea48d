"""Refusing a header that lacks, doubles or misspells a column, with the option that would cure it."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from indexledger.files.reading.columns import VENDOR_WORDS, CellType, Column, squeezed, vocabulary
from indexledger.files.reading.report import Report, listed
from indexledger.files.reading.tables.header import Header, Places, rivals, spare
from ledger.errors import InputError, Problem

_UNIT = re.compile(r"[(\[].*|[ _](in[ _])?(m|mn|k|bn|[mb]illions?|thousands)$", re.IGNORECASE)
_HEADINGS_SHOWN = 30
_NO_EX_DATE = re.compile(r"pay|paid|record|announc|declar|bookclos")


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
    if column.holds is CellType.DATE and (
        others := [each for each in unused if _NO_EX_DATE.search(squeezed(each))]
    ):
        rest = [each for each in unused if each not in others]
        way = way_to_supply(column, rest) if rest else "Export the file again with its ex-dates"
        return f"A dividend or an action needs its ex-date, and {listed(others)} will not do for that. {way}"
    if column.name == "per_usd" and unused:
        return (
            f"If it is among {listed(unused, _HEADINGS_SHOWN)}, say which, and which way it runs: "
            f"{_column_option('per_usd', 'HEADING')} for units per dollar, or for a column of one pair, "
            '`ReadOptions(column="USD per GBP=HEADING")`'
        )
    if not unused:
        return f"Add the column, or give every row {fill}"
    names = [squeezed(column.name), *(word for word in column.synonyms if len(word) > 3)]
    alike = [heading for name in names for heading in unused if name in squeezed(heading)]
    is_likely = len(unused) == 1 and column.name not in ("index", "universe")  # few files have those
    option = _column_option(column.name, alike[0] if alike else unused[0] if is_likely else "HEADING")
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
