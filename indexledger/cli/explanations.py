"""Explanations laid out for people: a table for each section, with its total."""

import datetime
from collections.abc import Sequence
from math import fsum

from attrs import evolve, frozen

from indexledger import Records
from indexledger.cli.options import Style
from indexledger.cli.output import say, show
from indexledger.records.explanations import Explanation, TimelineEntry

_ROWS_SHOWN = 12


@frozen
class _Part:
    """The table printer takes a column's decimals from its name, so each figure has a column to itself."""

    date: datetime.date | None = None
    cause: str = ""
    of: str = ""
    before: float | None = None
    after: float | None = None
    points: float | None = None
    divisor: float | None = None
    note: str = ""
    evidence: str = ""


@frozen
class _Step:
    date: datetime.date
    kind: str
    index: str | None
    detail: str
    evidence: str


def show_move(explained: Records[Explanation]) -> None:
    level, divisor, xd = explained[:3]
    say(f"{level.name} ({level.subject}) on {level.date}. {level.note}.")
    percent = f", or {level.change / level.before:+z.2%}" if level.before else ""
    decimals = 2 if (divisor.after or 0) > 100_000 else 10
    headings = {
        "level": f"Level {_span(level, 2)}" + (f": {level.change:+z,.3f} points{percent}" if percent else ""),
        "divisor": f"Divisor {_span(divisor, decimals)}",
        "xd": f"XD {xd.change:,.3f} points",
    }
    for section, heading in headings.items():
        parts = [part for part in explained if part.section == section]
        say("")
        say(heading)
        if parts:
            _show_parts(parts, level.date)
    if explained.notes:
        say("")
    for note in explained.notes:
        say(note)


def show_timeline(entries: Records[TimelineEntry]) -> None:
    say(f"At the close of {entries[0].date}:")
    for entry in entries:
        if entry.section == "status":
            say(f"  {entry.detail.rstrip('.')}. [{_evidence(entry)}]")
    steps = [
        _Step(each.date, each.kind.replace("_", " "), each.index, each.detail, _evidence(each))
        for each in entries
        if each.section == "history"
    ]
    say("")
    show(Records(_Step, steps), Style.TABLE, empty="Nothing had happened to it by then.")


def _span(total: Explanation, decimals: int) -> str:
    before, after = (f"{figure or 0:,.{decimals}f}" for figure in (total.before, total.after))
    if total.before is None:
        return after
    return f"{before} to {after}" if before != after else f"{after}, unchanged"


def _show_parts(parts: Sequence[Explanation], day: datetime.date) -> None:
    section = parts[0].section
    groups = [parts]
    if section == "level":
        causes = ("price", "currency", "exit_price")
        groups = [found for cause in causes if (found := [part for part in parts if part.cause == cause])]
    rows = [row for group in groups for row in _largest(group)]
    rows.append(_Part(cause="total", points=fsum(part.change for part in parts)))
    if section == "divisor":
        rows = [evolve(row, before=None, after=None, points=None, divisor=row.points) for row in rows]
    table = Records(_Part, rows)
    hide = [name for name in table.columns if all(getattr(row, name) in (None, "", day) for row in rows)]
    show(table, Style.TABLE, hide=hide)


def _largest(parts: Sequence[Explanation]) -> list[_Part]:
    ranked = sorted(parts, key=lambda part: -abs(part.change))
    shown, rest = ranked[:_ROWS_SHOWN], ranked[_ROWS_SHOWN:]
    rows = [
        _Part(
            part.date,
            part.cause.replace("_", " "),
            part.subject,
            part.before,
            part.after,
            part.change,
            note=part.note,
            evidence=_evidence(part),
        )
        for part in shown
    ]
    if rest:
        points = fsum(part.change for part in rest)
        rows.append(_Part(of=f"{len(rest):,} more", points=points, evidence="--format csv lists them all"))
    return rows


def _evidence(row: Explanation | TimelineEntry) -> str:
    if row.position is None:
        return ""
    place = f"{row.source}:{row.line}" if row.line else row.source
    return ", ".join(filter(None, [f"event {row.position}", f"batch {row.batch}", row.actor, place]))
