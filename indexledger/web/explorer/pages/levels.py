"""The page of an index's level: charts with events marked, and published levels beside corrected ones."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from attrs import asdict, evolve, field, make_class

from indexledger import Records
from indexledger.records.answers import PUBLISHED, Level
from indexledger.web.explorer import charts, formats
from indexledger.web.explorer.charts import Chart, Series
from indexledger.web.explorer.pages.marks import lanes
from indexledger.web.explorer.periods import Period
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, filled, number, unofficial
from indexledger.web.explorer.view import View

# A row of the download: the columns of `level`, and then each figure as it was first published.
_FIRST = {f"first_{name}": name for name in PUBLISHED.values()}
_Download = make_class("LevelDownload", {name: field(default=None) for name in _FIRST}, (Level,), frozen=True)


def levels(view: View) -> Page:
    address, code, period = view.address, view.address.need("index"), Period.of(view, "1y")
    currency = (address.get("currency") or "").strip().upper() or None
    rows, points = period.levels(view, code, currency)
    last, first = view.shown(rows[-1]), _first_published(view, rows, currency)
    context = {
        "period": period,
        "last": last,
        "change": (rows[-1].level / points[-2].level - 1) * 100
        if len(points) > 1 and points[-2].level
        else None,
        "error": error_bp(last.published, last.level),
        "returns": [
            (formats.spaced(name), own, published, error_bp(published, own))
            for name in list(PUBLISHED)[1:]
            for own, published in [(getattr(last, name), getattr(last, PUBLISHED[name]))]
            if own is not None
        ],
        "restated_from": was.published
        if (was := first.get(last.date)) and was.published != last.published
        else None,
        "charts": _charts(view, points, first, rows[0].date),
        "listing": PagedTable.of(address, _table(view, rows, first), "-date"),
    }
    return Page("levels.html", "Levels", context, _download(rows, first))


def _download(rows: Records[Level], first: dict[date, Level]) -> Records[Any]:
    def extended(row: Level) -> Any:
        at_first = {column: getattr(first.get(row.date, row), name) for column, name in _FIRST.items()}
        return _Download(**asdict(row, recurse=False), **at_first)

    return Records(_Download, map(extended, rows), rows.notes)


def error_bp(published: float | None, corrected: float | None) -> float | None:
    """The error of a published level, in basis points. It is positive if that level was too high."""
    return (published / corrected - 1) * 10_000 if published is not None and corrected else None


def _first_published(view: View, rows: Sequence[Level], currency: str | None) -> dict[date, Level]:
    """For each restated day, the levels that were official just before its first restatement."""
    code, ledger = rows[0].index, view.ledger
    events = ledger.events(
        topic="levels.restated", index=code, start=rows[0].date, end=rows[-1].date, known_at=view.batch
    )
    earliest = {event.date: event.batch for event in reversed(events) if event.date}
    restated = defaultdict(set)
    for day, batch in earliest.items():
        restated[batch].add(day)
    return {
        row.date: view.shown(row)
        for batch, days in restated.items()
        for row in ledger.level(code, start=min(days), end=max(days), currency=currency, known_at=batch - 1)
        if row.date in days and row.published is not None
    }


def _official(rows: Sequence[Level], first: dict[date, Level], figure: str) -> list[Series]:
    """The chart lines for a figure as first published and as now published.

    The first line is left out if it equals the second, and the second if it equals the calculated figure.
    """
    published = [getattr(row, PUBLISHED[figure]) for row in rows]
    at_first = [getattr(first.get(row.date, row), PUBLISHED[figure]) for row in rows]
    return [
        *[Series("First published", "first", at_first)] * (at_first != published),
        *[Series("Published", "published", published)]
        * (published != [getattr(row, figure) for row in rows]),
    ]


def _charts(view: View, exact: Sequence[Level], first: dict[date, Level], first_day: date) -> list[Chart]:
    rows = [view.shown(row) for row in exact]
    days, found = [row.date for row in rows], []
    errors: list[Chart] = []

    def link(day: date) -> str:
        return view.address.link("/explanation", index=rows[0].index, on=max(day, first_day))

    for figure in PUBLISHED:
        title, values = figure.replace("_", " ").capitalize(), [getattr(row, figure) for row in rows]
        if all(value is None for value in values):
            continue
        official, is_level = _official(rows, first, figure), figure == "level"
        own = Series("Corrected" if official else title, "level" if is_level else "return", values)
        marks = lanes(view, rows) if is_level else []
        gain = evolve(own, values=[getattr(row, figure) for row in exact])
        found.append(
            charts.draw(
                formats.captioned(title, rows[0].currency),
                days,
                [*official, own],
                link,
                marks,
                returns=[gain],
                backtested=sum(row.history == "backtested" for row in rows),
            )
        )
        # Errors get their own chart, since a few basis points are too small to see on a chart of levels.
        # That chart shows only the first figure that differs from its published value.
        if official and not errors:
            series = [
                Series(each.name, each.style, list(map(error_bp, each.values, values))) for each in official
            ]
            errors.append(
                charts.draw(f"Published against corrected {title.lower()}, basis points", days, series, link)
            )
    return found + errors


def _table(view: View, exact: Sequence[Level], first: dict[date, Level]) -> Table:
    rows = [view.shown(row) for row in exact]

    def link(row: Level) -> str:
        return view.address.link("/explanation", index=row.index, on=row.date)

    def error(row: Level) -> float | None:
        """The largest error among the row's published price and return levels, in basis points."""
        errors = (
            error_bp(getattr(row, published), getattr(row, own)) for own, published in PUBLISHED.items()
        )
        return max(filter(None, errors), key=abs, default=None)

    def first_published(figure: str, heading: str) -> list[TableColumn]:
        name = PUBLISHED[figure]
        was = {row.date: getattr(first[row.date], name) for row in rows if row.date in first}
        differs = any(was[row.date] != getattr(row, name) for row in rows if row.date in was)
        return [number(f"first_{figure}", heading, read=lambda row: was.get(row.date))] * differs

    def returns(figure: str) -> list[TableColumn]:
        name = formats.spaced(figure)
        own = filled(rows, number(figure, name.capitalize()))
        published = [number(PUBLISHED[figure], f"Published {name}")] if own and differs else []
        return [*own, *published, *first_published(figure, f"First published {name}")]

    changes = {row.date: (row.level / last.level - 1) * 100 for last, row in pairwise(exact) if last.level}
    differs = any(map(unofficial, rows))
    columns = [
        TableColumn("date", "Date", link=link),
        number("level", "Level"),
        *[TableColumn("history", "History", style="tag")] * any(row.history for row in rows),
        number("change", "Change", formats.change, style="signed", read=lambda row: changes.get(row.date)),
        number("published", "Published"),
        *([number("error", "Error, bp", formats.signed, read=error)] if differs else []),
        *first_published("level", "First published"),
        *(column for figure in list(PUBLISHED)[1:] for column in returns(figure)),
        *filled(
            rows,
            number("xd", "XD points", lambda points: formats.figure(points or None, 3)),
            number("divisor", "Divisor", formats.divisor),
            number("market_value", "Market value", formats.whole),
            number("constituents", "Constituents", formats.whole),
        ),
    ]
    return Table("Daily levels", columns, rows, mark=unofficial)
