"""An index on one sheet of paper. Every list on it is cut to a length that is known to fit."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from heapq import nlargest
from math import fsum

from attrs import evolve

from indexledger import Ledger
from indexledger.api.rules_in_force import Ingredient
from indexledger.records.answers import Constituent, Level, is_unofficial
from indexledger.records.performance import GroupWeight, Performance
from indexledger.web.explorer import charts, formats
from indexledger.web.explorer.charts import Series
from indexledger.web.explorer.periods import Period
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import Bar, Table, TableColumn, number
from indexledger.web.explorer.view import View

_YEARS, _MEMBERS, _GROUPS = 7, 10, 8
_PERIODS = {
    "1m": "1 month",
    "3m": "3 months",
    "ytd": "Year to date",
    "1y": "1 year",
    "3y": "3 years",
    "5y": "5 years",
    "all": "Since launch",
    "annualised": "… per year",
}


def factsheet(view: View) -> Page:
    address, code, period = (
        view.address,
        view.address.need("index"),
        Period.of(view, "5y", ("1y", "5y", "all")),
    )
    closes, points = period.levels(view, code)
    last = closes[-1]
    figures = view.ledger.performance(code, on=last.date, known_at=view.batch)
    rules, shown = view.rules(last.date), [view.shown(row) for row in points]
    drawn = {"level": "level"} | ({} if last.total_return is None else {"total_return": "return"})

    def series(rows: Sequence[Level]) -> list[Series]:
        return [
            Series(formats.spaced(figure).capitalize(), style, [getattr(row, figure) for row in rows])
            for figure, style in drawn.items()
        ]

    years = [row for row in reversed(figures) if row.period not in _PERIODS][:_YEARS]
    context: dict[str, object] = {
        "period": period,
        "last": view.shown(last),
        "about": rules.summary,
        "chart": charts.draw(
            formats.captioned(" and ".join(map(formats.spaced, drawn)).capitalize(), last.currency),
            [row.date for row in points],
            series(shown)[::-1],
            lambda day: address.link("/explanation", index=code, on=max(day, closes[0].date)),
            returns=series(points),
            backtested=sum(row.history == "backtested" for row in points),
        ),
        "recent": _returns("Period", list(_trailing(figures)), last),
        "years": _returns("Year", years, last),
        "unofficial": sum(map(is_unofficial, closes)),
    }
    if view.all_rules.has_members(code):
        return Page("factsheet.html", "Factsheet", context | _members(view, last, figures), figures)
    context |= {"sources": _sources(view, last), "method": rules.sections["Calculation"]}
    return Page("derived_factsheet.html", "Factsheet", context, figures)


def _members(view: View, last: Level, figures: Sequence[Performance]) -> dict[str, object]:
    members = view.ledger.constituents(last.index, on=last.date, known_at=view.batch)
    groups = view.ledger.breakdown(last.index, on=last.date, known_at=view.batch)
    periods = {row.period: row for row in figures}
    since = periods["1y"].start or periods["all"].start or last.date
    largest = nlargest(_MEMBERS, members, lambda row: row.weight)
    classification = _classification(members)
    return {
        "largest": _largest(view, last.index, largest, classification),
        "largest_weight": fsum(row.weight for row in largest),
        "breakdowns": [
            _breakdown(by, [row for row in groups if row.by == by])
            for by in (classification, "country", "currency")
        ],
        "turnover": view.remember(_turnover, view.ledger, last.index, since, last.date, view.batch),
        "turnover_since": None if periods["1y"].start else since,
    }


def _classification(members: Sequence[Constituent]) -> str:
    """The one classification that the sheet has room for: the broadest of those that most members have."""
    counts = {
        name: sum(bool(getattr(row, name)) for row in members)
        for name in ("industry", "supersector", "sector")
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else "sector"


def _sources(view: View, last: Level) -> Table:
    def link(row: Ingredient) -> str | None:
        return row.name and view.address.link("/factsheet", index=row.code)

    rows = view.all_rules.ingredients(last.index, last.date)
    columns = [
        TableColumn("code", "Source", link=link),
        TableColumn("name", "Name", lambda name: name or "An outside benchmark", "words"),
        TableColumn("figure", "Figure", formats.spaced),
    ]
    caption = f"The first {_MEMBERS} of its {len(rows)} sources" if len(rows) > _MEMBERS else "Sources"
    return Table(caption, columns, rows[:_MEMBERS])


def _turnover(ledger: Ledger, code: str, since: date, end: date, batch: int) -> float:
    """The index's total turnover after `since`, through `end`.

    Each day is replayed, so callers ask for a year at most.
    """
    if since == end:
        return 0.0
    days = ledger.replicate(code, start=since + timedelta(days=1), end=end, known_at=batch)
    return fsum(day.turnover for day in days)


def _trailing(figures: Sequence[Performance]) -> Iterator[Performance]:
    """The rows of the table of returns: each period, followed by its annualised returns if it has any.

    Annualised returns get their own row because the sheet has no room for more columns.
    """
    for row in figures:
        if row.period in _PERIODS and row.start:
            yield row
        if row.annualised_price_return is not None:
            rates = row.annualised_price_return, row.annualised_total_return, row.annualised_net_return
            yield Performance("annualised", row.start, row.end, *rates, None, None)


def _returns(heading: str, rows: Sequence[Performance], last: Level) -> Table:
    end = last.date

    def name(row: Performance) -> str:
        start, words = row.start or row.end, _PERIODS.get(row.period, row.period)
        is_year = row.period not in _PERIODS
        if (is_year or row.period == "ytd") and start.year == row.end.year:
            words += f", from {start.day} {start:%b}"
        return f"{words} to {end.day} {end:%b}" if is_year and row.end == end else words

    def gain(field: str, words: str) -> TableColumn:
        return number(field, words, formats.gain, style="signed")

    columns = [
        TableColumn("period", heading, read=name),
        *(
            [gain("price_return", "Return")]
            if last.total_return is None
            else [gain("price_return", "Price"), gain("total_return", "Total")]
        ),
        *([gain("net_return", "Net")] if any(row.net_return is not None for row in rows) else []),
        number("volatility", "Volatility", formats.fraction),
        number("max_drawdown", "Drawdown", formats.fraction),
    ]
    return Table(f"Returns and risk by {heading.lower()}", columns, rows, "It has no return yet.")


def _largest(view: View, code: str, rows: Sequence[Constituent], classification: str) -> Table:
    def link(row: Constituent) -> str:
        return view.address.link("/security", security=row.security, index=code)

    columns = [
        TableColumn("name", "Name", style="clipped", link=link),
        *(
            TableColumn(field, field.capitalize(), style="clipped spare")
            for field in ("security", "country", classification)
            if any(getattr(row, field) for row in rows)
        ),
        _weight(rows),
    ]
    return Table("Largest constituents", columns, rows, "It has no members.")


def _breakdown(by: str, rows: list[GroupWeight]) -> Table:
    if len(rows) > _GROUPS:
        rows, rest = rows[: _GROUPS - 1], rows[_GROUPS - 1 :]
        rows.append(evolve(rest[0], group=f"{len(rest)} others", weight=fsum(row.weight for row in rest)))
    name = TableColumn("group", by.capitalize(), lambda group: group or "Not given", "clipped")
    return Table(f"Weights by {by}", [name, _weight(rows)], rows, "It has no members.")


def _weight(rows: Sequence[Constituent | GroupWeight]) -> TableColumn:
    largest = max((row.weight for row in rows), default=0) or 1
    return number("weight", "Weight", formats.fraction, bar=lambda row: Bar(row.weight / largest * 100))
