"""Explanations laid out for people: a table for each section with its total, then the batches cited."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from math import fsum

from attrs import evolve, frozen

from indexledger import Records
from indexledger.cli.call import Call
from indexledger.cli.options import Style
from indexledger.cli.output import say, say_notes, say_title, show
from indexledger.records.authority import people
from indexledger.records.explanations import Explanation, TimelineEntry
from indexledger.records.table import Emphasis

_ROWS_SHOWN = 12  # of prices, of currencies, and of each other section
_SMALL_DIVISOR = 100_000


@frozen
class _Part:
    """One row of an explanation's table.

    Each kind of change has its own field, because the table printer chooses decimals by column name.
    """

    date: datetime.date | None = None
    cause: str = ""
    of: str = ""
    before: float | None = None
    after: float | None = None
    points: float | None = None
    divisor: float | None = None  # the change in a small divisor, shown to ten decimals
    divisor_change: float | None = None
    note: str = ""
    event: str = ""
    batch: int | None = None
    source: str = ""

    _EMPHASIS = Emphasis(always="date cause of before after points divisor divisor_change note")


@frozen
class _TimelineRow:
    date: datetime.date
    kind: str
    index: str | None
    detail: str
    event: str
    batch: int | None
    source: str
    words: str

    _EMPHASIS = Emphasis(always="date kind index detail event batch", worded="detail:words")


def present(call: Call) -> None:
    name, lay_out = (
        ("explain", _show_move) if call.given["security"] is None else ("explain_security", _show_timeline)
    )
    (lay_out if call.style is Style.TABLE else call.show)(call.run(name))


def _show_move(explained: Records[Explanation]) -> None:
    level, *others = (row for row in explained if row.section == "total")
    say(f"{level.name} ({level.subject}) on {level.date}. {level.note}.")
    move = f": {level.change:+z,.3f} points, or {level.change / level.before:+z.2%}" if level.before else ""
    headings, small = {"level": f"Level {_span(level, 2)}{move}"}, True
    if others:  # a derived index has only its level
        divisor, xd = others
        small = max(divisor.before or 0, divisor.after or 0) <= _SMALL_DIVISOR
        headings |= {
            "divisor": f"Divisor {_span(divisor, 10 if small else 2)}",
            "xd": f"XD {xd.change:,.3f} points",
        }
    for section, heading in headings.items():
        say("")
        say_title(heading)
        if parts := [part for part in explained if part.section == section]:
            _show_parts(parts, level.date, small=small)
    if held := [row for row in explained if row.section == "held"]:
        say("")
        say_title("Held through the day")
        for row in held:
            say(f"- {row.note}.")
    _show_footnotes(explained, explained.notes)


def _show_timeline(entries: Records[TimelineEntry]) -> None:
    say(f"At the close of {entries[0].date}:")
    for entry in entries:
        if entry.section == "status":
            cited = f" (event {entry.position}, batch {entry.batch})" if entry.position else ""
            say(f"- {entry.detail.rstrip('.')}{cited}.")
    say("")
    steps = _steps(entry for entry in entries if entry.section == "history")
    show(Records(_TimelineRow, steps), Style.TABLE, empty="Nothing had happened to it by then.")
    _show_footnotes(entries, entries.notes)


def _span(total: Explanation, decimals: int) -> str:
    before, after = (f"{figure or 0:,.{decimals}f}" for figure in (total.before, total.after))
    if total.before is None:
        return after
    return f"{before} to {after}" if before != after else f"{after}, unchanged"


def _show_parts(parts: Sequence[Explanation], day: datetime.date, *, small: bool) -> None:
    section, groups = parts[0].section, [parts]
    if section == "level":
        causes = dict.fromkeys(["price", "source", "currency", "exit_price", *(part.cause for part in parts)])
        groups = [[part for part in parts if part.cause == cause] for cause in causes]
    rows = [row for group in groups for row in _largest(group)]
    rows.append(_Part(cause="total", points=fsum(part.change for part in parts)))
    if section == "divisor":
        rows = [evolve(row, before=None, after=None, points=None, divisor=row.points) for row in rows]
        if not small:
            rows = [evolve(row, divisor=None, divisor_change=round(row.divisor or 0.0, 2)) for row in rows]
    table = Records(_Part, rows)
    hide = [name for name in table.columns if all(getattr(row, name) in (None, "", day) for row in rows)]
    show(table, Style.TABLE, hide=hide)


def _largest(parts: Sequence[Explanation]) -> Iterator[_Part]:
    ranked = sorted(parts, key=lambda part: -abs(part.change))
    for part in ranked[:_ROWS_SHOWN]:
        who = part.date, part.cause.replace("_", " "), f"{part.subject} {part.name}".strip()
        before, after = (
            figure and round(figure, 4 if figure > 0.1 else 6) for figure in (part.before, part.after)
        )
        # An exit price's note is left out here, since the divisor's table shows it.
        note = "" if part.cause in ("currency", "exit_price") else part.note
        event, batch, source = _evidence(part)
        yield _Part(*who, before, after, part.change, note=note, event=event, batch=batch, source=source)
    if rest := ranked[_ROWS_SHOWN:]:
        yield _Part(of=f"{len(rest):,} more (see --format csv)", points=fsum(part.change for part in rest))


def _steps(history: Iterable[TimelineEntry]) -> Iterator[_TimelineRow]:
    for kind, run in groupby(history, key=lambda entry: entry.kind):
        entries = list(run)
        if kind == "tick" and len(entries) > 1:
            first, last = entries[0], entries[-1]
            summed = f"{first.detail}, and each day to {last.date} ({len(entries)} ticks)"
            entries = [evolve(first, detail=summed, words=summed)]
        for each in entries:
            yield _TimelineRow(
                each.date, kind.replace("_", " "), each.index, each.detail, *_evidence(each), each.words
            )


def _evidence(row: Explanation | TimelineEntry) -> tuple[str, int | None, str]:
    return str(row.position or ""), row.batch, f"{row.source}:{row.line}" if row.line else row.source


def _show_footnotes(rows: Iterable[Explanation | TimelineEntry], notes: Iterable[str]) -> None:
    batches = {row.batch: (people(row.actor, row.proposed_by), row.reason) for row in rows if row.batch}
    say("")
    for batch, (actor, reason) in sorted(batches.items()):
        say(f"Batch {batch} was recorded by {actor}" + (f": {reason}" if reason else "."))
    say_notes(notes)
