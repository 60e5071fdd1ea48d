"""Telling which kind of fact a table holds, from the `kind` option, the file's name or the header."""

import re
from collections.abc import Sequence
from pathlib import Path

from attrs import frozen

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import (
    BASKETS,
    CHANGES,
    OTHER_FORMS,
    PRICES,
    QUOTED,
    SPELLS,
    WIDE,
    Column,
    kinds,
)
from indexledger.files.reading.grid import Grid
from indexledger.files.reading.header import Header, match, spare
from indexledger.files.reading.report import listed
from indexledger.files.reading.request import ReadRequest
from indexledger.files.reading.vendors import adjusted_close
from indexledger.files.reading.wide import wide_kind
from ledger.errors import is_in_memory

_FORWARDS = re.compile(r"forward|fwd", re.IGNORECASE)

# For each of OTHER_FORMS: its kind of fact, and sets of columns. A header needs one column from each set.
_MARKS = {
    SPELLS: ("universes", [{"security"}, {"start_date"}, {"end_date", "last_date"}]),
    CHANGES: ("universes", [{"date"}, {"add", "remove"}]),
    QUOTED: ("fx", [{"date"}, {"currency"}, {"rate"}]),
}


@frozen
class TableForm:
    """What a table holds: its kind of fact, and the form of its rows if that is not the usual one."""

    kind: str
    form: str = ""  # if its rows are not those of its kind: WIDE, or one of OTHER_FORMS
    stated: str | None = None  # the kind that the `kind` option or the file's name gave

    @property
    def columns(self) -> Sequence[Column]:
        return kinds()[PRICES][:1] if self.form == WIDE else OTHER_FORMS.get(self.form) or kinds()[self.kind]


def kind_hint(path: Path, options: ReadOptions) -> str | None:
    """A file's likely kind, from its name or the options, without opening it."""
    return kind_in_name(path.name) or options.kind


def kind_in_name(name: str) -> str | None:
    for kind in kinds():
        # `FXI.csv` is not a file of rates.
        if re.match(kind.replace("_", "[-_ ]?") + "(?![a-z])", name.strip("< ").lower()):
            return kind
    return None


def named_kind(grid: Grid) -> str | None:
    return kind_in_name(grid.sheet) or kind_in_name(grid.report.reading.name)


def needed(kind: str, retract: bool) -> Sequence[Column]:
    return [column for column in kinds()[kind] if column.key or not retract]


def identify(grid: Grid, header: Header, request: ReadRequest) -> TableForm | None:
    """Work out what a table holds. The result is None if no option, name or header says."""
    form = _identify(grid, header, request)
    if form and form.kind == "fx" and _FORWARDS.search(f"{grid.report.reading.name} {grid.sheet}"):
        grid.report.note("read as spot rates; if it holds forwards, start its name with forwards")
    return form


def _identify(grid: Grid, header: Header, request: ReadRequest) -> TableForm | None:
    named, given, retract = named_kind(grid), request.options.kind, request.retract
    used = {kind: set(match(header, columns).values()) for kind, columns in kinds().items()}
    stated = named or given
    if named and given and given != named:
        # The option applies to a whole folder, so a file's name wins if the header fits the named kind
        # better.
        suits_name = fits(header, named, retract) and len(used[named]) > len(used[given])
        stated = given if fits(header, given, retract) and not suits_name else named
        grid.report.note(f"is named as {named} and `ReadOptions.kind` says {given}; read as {stated}")
    if wide := wide_kind(header, request, stated):
        return TableForm(wide, WIDE, stated)
    if stated and fits(header, stated, retract):
        return TableForm(stated)
    if named:
        return other_form(header, stated) or TableForm(stated or named)
    candidates = _candidates(header, used, False) or (_candidates(header, used, True) if retract else [])
    # The best kind is one that reads every column that any other candidate reads.
    best = [kind for kind in candidates if all(used[kind] >= used[other] for other in candidates)]
    if len(best) > 1:
        best = [kind for kind in best if kind != "securities"]
    if len(best) == 1 and fits(header, best[0], retract):
        grid.report.note(f"read as {best[0]}, going by its header")
        return TableForm(best[0])
    if stated:
        return other_form(header, stated) or TableForm(stated)
    if candidates:
        renaming = "" if is_in_memory(grid.report.source) else "start its name with the kind, or "
        advice = f"{renaming}give `ReadOptions.kind`"
        raise grid.report.refusal(f"could be any of {listed(candidates)}; {advice}", header.line)
    return other_form(header, None) or (TableForm(PRICES) if adjusted_close(header) is not None else None)


def nearest_kind(header: Header) -> tuple[str, Column, list[str]] | None:
    """The kind that a header would fit with one more column, that column, and the unused headings."""
    found = []
    for kind, columns in kinds().items():
        places = match(header, columns)
        lacking = [column for column in columns if column.required and column.name not in places]
        if len(lacking) == 1 and len(places) > 1:
            found.append((len(places), (kind, lacking[0], list(spare(header, places.values()).values()))))
    return max(found, key=lambda each: each[0])[1] if found else None


def other_form(header: Header, stated: str | None) -> TableForm | None:
    for form, (kind, marks) in _MARKS.items():
        if stated in (None, kind) and all(mark & match(header, OTHER_FORMS[form]).keys() for mark in marks):
            return TableForm(kind, form)
    return None


def fits(header: Header, kind: str, retract: bool) -> bool:
    places = match(header, kinds()[kind])
    return all(column.name in places for column in needed(kind, retract) if column.required)


def _candidates(header: Header, used: dict[str, set[int]], retract: bool) -> list[str]:
    found = [kind for kind in kinds() if len(used[kind]) > 1 and fits(header, kind, retract)]
    # Forwards have the columns of spot rates, so only a name or the option can say that a table holds them.
    found = [kind for kind in found if kind != "forwards"]
    # Any table with a date and a security fits `securities`, so ask for more evidence of that kind.
    places = match(header, kinds()["securities"])
    explains_all = len(places) == sum(map(bool, header.names)) > 2
    if not (retract or explains_all or {"name", "currency"} <= places.keys()):
        found = [kind for kind in found if kind != "securities"]
    if not (retract or {"weight", "units"} & match(header, kinds()[BASKETS]).keys()):
        found = [kind for kind in found if kind != BASKETS]
    # A date and an exchange fit `holidays`, but a table that also has securities does not list holidays.
    return [kind for kind in found if kind != "holidays" or "security" not in places]
