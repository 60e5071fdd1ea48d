import datetime
from collections.abc import Sequence
from itertools import groupby

from attrs import frozen

from indexledger import Records
from indexledger.cli.call import Call
from indexledger.cli.options import Style
from indexledger.cli.output import say, say_notes, say_title, show
from indexledger.records.explanations import Difference
from indexledger.records.table import Emphasis

_ROWS_SHOWN = 15  # of each kind


@frozen
class _Figure:
    figure: str
    date: datetime.date
    against: float | None
    known_at: float | None
    change_bp: float | None

    _EMPHASIS = Emphasis(always="figure date against known_at change_bp")


def present(call: Call) -> None:
    found = call.run()
    if call.style is not Style.TABLE:
        call.show(found)
        return
    say_notes(found.notes)
    if not found:
        say(f"Nothing that bears on {call.given['index']} differs.")
    for section, rows in groupby(found, key=lambda row: row.section):
        say("")
        say_title(section.capitalize())
        (_show_levels if section == "levels" else _show_rows)(list(rows))


def _show_rows(rows: Sequence[Difference]) -> None:
    kinds = _by_kind(rows)
    shown = {row for kind in kinds.values() for row in kind[:_ROWS_SHOWN]}
    table = Records(Difference, (row for row in rows if row in shown))
    hide = ["section", "count", "change_bp"]
    hide += [name for name in ("index", "subject", "batch") if not any(getattr(row, name) for row in table)]
    show(table, Style.TABLE, hide=hide + ["through"] * all(row.date == row.through for row in table))
    for kind, each in kinds.items():
        if len(each) > _ROWS_SHOWN:
            say(f"... and {len(each) - _ROWS_SHOWN:,} more of {kind}; --format csv lists them all.")


def _show_levels(rows: Sequence[Difference]) -> None:
    """Print the first, worst and last difference in each figure, since one error can move every later day."""
    kinds = _by_kind(rows)
    days = kinds.pop("days", [])
    figures = []
    for kind, each in kinds.items():
        worst = max(each, key=lambda row: abs(row.change_bp or 0))
        for row in sorted({each[0], worst, each[-1]}, key=lambda row: row.date):
            sides = (round(float(side), 4) if side else None for side in (row.against, row.known_at))
            figures.append(_Figure(kind.replace("_", " "), row.date, next(sides), next(sides), row.change_bp))
    if figures:
        show(Records(_Figure, figures), Style.TABLE)
    counts = [f"{kind.replace('_', ' ')} on {len(each):,}" for kind, each in kinds.items()]
    if len(figures) < sum(map(len, kinds.values())):
        say(f"Days that differ: {', '.join(counts)}.")
        say("Shown are the first, worst and last; --format csv lists them all.")
    for row in days:
        side = "--known-at" if row.known_at else "--against"
        say(f"Only at {side}, from {row.date} to {row.through}: {row.known_at or row.against}.")


def _by_kind(rows: Sequence[Difference]) -> dict[str, list[Difference]]:
    kinds: dict[str, list[Difference]] = {}
    for row in rows:
        kinds.setdefault(row.kind, []).append(row)
    return kinds
