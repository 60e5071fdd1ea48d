"""Which kind a table is: by the `kind` option, by name, or by header."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from attrs import frozen

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import PRICES, Column, kinds
from indexledger.files.reading.grid import Grid
from indexledger.files.reading.header import Header, match
from indexledger.files.reading.report import listed
from indexledger.files.reading.vendors import adjusted_close
from indexledger.files.reading.wide import wide_kind


@frozen
class Layout:
    kind: str
    wide: bool = False
    stated: str | None = None  # the kind by option or name


def kind_hint(path: Path, options: ReadOptions) -> str | None:
    """The likely kind, without opening the file."""
    return kind_in_name(path.name) or options.kind


def kind_in_name(name: str) -> str | None:
    for kind in kinds():
        # `FXI.csv` is not a file of rates.
        if re.match(kind.replace("_", "[-_ ]?") + "(?![a-z])", name.strip().lower()):
            return kind
    return None


def needed(kind: str, retract: bool) -> Sequence[Column]:
    return [column for column in kinds()[kind] if column.key or not retract]


def identify(
    grid: Grid, header: Header, options: ReadOptions, known: Collection[str], retract: bool
) -> Layout | None:
    """None if nothing says what the table is."""
    named = kind_in_name(grid.sheet) or kind_in_name(grid.report.reading.name)
    used = {kind: set(match(header, columns).values()) for kind, columns in kinds().items()}
    stated = named or options.kind
    if named and options.kind and options.kind != named:
        # The option covers a whole folder, so it yields to a file's name if the header fits the name better.
        suits_name = _fits(header, named, retract) and len(used[named]) > len(used[options.kind])
        stated = options.kind if _fits(header, options.kind, retract) and not suits_name else named
        grid.report.note(f"is named as {named} and `ReadOptions.kind` says {options.kind}; read as {stated}")
    if wide := wide_kind(header, known, stated):
        return Layout(wide, wide=True, stated=stated)
    if stated and (named or _fits(header, stated, retract)):
        return Layout(stated)
    candidates = _candidates(header, used, False) or (_candidates(header, used, True) if retract else [])
    # The best kind explains every column that any other does.
    best = [kind for kind in candidates if all(used[kind] >= used[other] for other in candidates)]
    if len(best) > 1:
        best = [kind for kind in best if kind != "securities"]
    if len(best) == 1 and _fits(header, best[0], retract):
        grid.report.note(f"read as {best[0]}, going by its header")
        return Layout(best[0])
    if stated:
        return Layout(stated)
    if candidates:
        advice = "start its name with the kind, or give `ReadOptions.kind`"
        raise grid.report.refusal(f"could be any of {listed(candidates)}; {advice}", header.line)
    return Layout(PRICES) if adjusted_close(header) is not None else None


def _fits(header: Header, kind: str, retract: bool) -> bool:
    places = match(header, kinds()[kind])
    return all(column.name in places for column in needed(kind, retract) if column.required)


def _candidates(header: Header, used: dict[str, set[int]], retract: bool) -> list[str]:
    found = [kind for kind in kinds() if len(used[kind]) > 1 and _fits(header, kind, retract)]
    # Any date and security fit `securities`, so it must show more than that.
    places = match(header, kinds()["securities"])
    explains_all = len(places) == sum(map(bool, header.headings)) > 2
    if not (retract or explains_all or {"name", "currency"} <= places.keys()):
        found = [kind for kind in found if kind != "securities"]
    # Nor is every table with a date and an exchange a list of holidays.
    return [kind for kind in found if kind != "holidays" or "security" not in places]
