"""An index's level: charts with events marked, and what was published against what is now known."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from indexledger.records.answers import Level
from indexledger.web.explorer import charts, formats
from indexledger.web.explorer.charts import Chart, Series
from indexledger.web.explorer.pages.marks import lanes
from indexledger.web.explorer.periods import Period
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, number, unofficial
from indexledger.web.explorer.view import View


def levels(view: View) -> Page:
    address, code, period = view.address, view.address.need("index"), Period.of(view, "1y")
    currency = (address.get("currency") or "").strip().upper() or None
    # Ask for the last day by itself, so that a day not yet closed is refused. A period would be cut short.
    (last,) = view.ledger.level(code, on=view.day, currency=currency, known_at=view.batch)
    start = period.start and min(period.start, last.date)
    rows = view.ledger.level(code, start=start, end=last.date, currency=currency, known_at=view.batch)
    first = _first_published(view, rows, currency)
    context = {
        "period": period,
        "last": last,
        "change": (last.level / rows[-2].level - 1) * 100 if len(rows) > 1 and rows[-2].level else None,
        "error": error_bp(last.published, last.level),
        "return_error": error_bp(last.published_total_return, last.total_return),
        "net_error": error_bp(last.published_net_return, last.net_return),
        "restated_from": first.get(last.date),
        "charts": _charts(view, rows, first),
        "listing": PagedTable.of(address, _table(view, rows, first), "-date"),
    }
    return Page("levels.html", "Levels", context, rows)


def error_bp(published: float | None, corrected: float | None) -> float | None:
    """Above zero if the published level was too high."""
    return (published / corrected - 1) * 10_000 if published is not None and corrected else None


def _first_published(view: View, rows: Sequence[Level], currency: str | None) -> dict[date, float]:
    """For each restated day, what stood as official just before its first restatement."""
    code, ledger = rows[0].index, view.ledger
    events = ledger.events(
        topic="levels.restated", index=code, start=rows[0].date, end=rows[-1].date, known_at=view.batch
    )
    earliest = {event.date: event.batch for event in reversed(events) if event.date}
    restated = defaultdict(set)
    for day, batch in earliest.items():
        restated[batch].add(day)
    return {
        row.date: row.published
        for batch, days in restated.items()
        for row in ledger.level(code, start=min(days), end=max(days), currency=currency, known_at=batch - 1)
        if row.date in days and row.published is not None
    }


def _charts(view: View, rows: Sequence[Level], first: dict[date, float]) -> list[Chart]:
    days, unit = [row.date for row in rows], rows[0].currency
    official = []
    if first:
        official.append(
            Series("First published", "first", [first.get(row.date, row.published) for row in rows])
        )
    if any(row.published != row.level for row in rows):
        official.append(Series("Published", "published", [row.published for row in rows]))

    def link(day: date) -> str:
        return view.address.link("/explanation", index=rows[0].index, on=day)

    level = Series("Corrected" if official else "Level", "level", [row.level for row in rows])
    found = [charts.draw(f"Level, {unit}", days, [*official, level], link, lanes(view, rows))]
    for name, title in (("total_return", "Total return"), ("net_return", "Net return")):
        own = Series(title, "return", [getattr(row, name) for row in rows])
        published = Series("Published", "published", [getattr(row, f"published_{name}") for row in rows])
        if any(value is not None for value in own.values):
            series = [own] if published.values == own.values else [published, own]
            found.append(charts.draw(f"{title}, {unit}", days, series, link))
    # An error of a few basis points matters, and is thinner than the line of the level.
    errors = [
        Series(each.name, each.style, list(map(error_bp, each.values, (row.level for row in rows))))
        for each in official
    ]
    if errors:
        found.append(charts.draw("Published against corrected, basis points", days, errors, link))
    return found


def _table(view: View, rows: Sequence[Level], first: dict[date, float]) -> Table:
    def link(row: Level) -> str:
        return view.address.link("/explanation", index=row.index, on=row.date)

    def error(row: Level) -> float | None:
        """The largest of the errors in level and returns."""
        errors = (
            error_bp(row.published, row.level),
            error_bp(row.published_total_return, row.total_return),
            error_bp(row.published_net_return, row.net_return),
        )
        return max(filter(None, errors), key=abs, default=None)

    changes = {row.date: (row.level / last.level - 1) * 100 for last, row in pairwise(rows) if last.level}
    differs = any(map(unofficial, rows))
    has_net = any(row.net_return is not None for row in rows)
    columns = [
        TableColumn("date", "Date", link=link),
        number("level", "Level"),
        number("change", "Change", formats.change, style="signed", read=lambda row: changes.get(row.date)),
        number("published", "Published"),
        *([number("error", "Error, bp", formats.signed, read=error)] if differs else []),
        *([number("first", "First published", read=lambda row: first.get(row.date))] if first else []),
        number("total_return", "Total return"),
        *([number("published_total_return", "Published total return")] if differs else []),
        *([number("net_return", "Net return")] if has_net else []),
        *([number("published_net_return", "Published net return")] if has_net and differs else []),
        number("xd", "XD points", lambda points: formats.figure(points or None, 3)),
        number("divisor", "Divisor", formats.divisor),
        number("market_value", "Market value", formats.whole),
        number("constituents", "Constituents", formats.whole),
    ]
    return Table("Daily levels", columns, rows, mark=unofficial)
