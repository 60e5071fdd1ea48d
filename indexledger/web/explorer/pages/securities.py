"""The search for a security, and one security's timeline."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, islice

from fastapi import Response
from fastapi.responses import RedirectResponse

from indexledger import NotFoundError
from indexledger.records.corrections import Correction
from indexledger.records.explanations import Security, TimelineEntry
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.pages.security_charts import security_charts
from indexledger.web.explorer.pages.shares import gap_columns
from indexledger.web.explorer.periods import RANGES, Period
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, words
from indexledger.web.explorer.view import View

_CLASSES = {"industry": "Industry", "supersector": "Supersector", "sector": "Sector"}
_IDENTIFIERS = {"ticker": "Ticker", "isin": "ISIN", "sedol": "SEDOL"}
_CORRECTION, _CORRECTIONS_LISTED = "correction", 5
_KINDS = {"tick": "suspension"}  # the kinds of line whose own names would puzzle a reader
# "all" is too slow, since each day costs a read of every security's price.
_RANGES = tuple(name for name in RANGES if name != "all")


def securities(view: View) -> Page | Response:
    address, rows = view.address, view.remember(view.ledger.securities, on=view.on, known_at=view.batch)
    code = address.get("index")
    given = (_IDENTIFIERS | _CLASSES).items()

    def former(row: Security) -> str | None:
        return ", ".join(view.names.former(row.security, view.day)) or None

    columns = [
        tables.security(address, index=code),
        tables.name(view, is_given=True),
        TableColumn("status", "Status", formats.spaced, "tag"),
        *(TableColumn(field, name) for field, name in given if any(getattr(row, field) for row in rows)),
        TableColumn("company", "Company"),
        TableColumn("country", "Country"),
        TableColumn("currency", "Currency"),
        TableColumn("indices", "Held by", style="words"),
        *tables.filled(rows, TableColumn("former", "Formerly", style="words", read=former)),
    ]
    table = Table("Securities", columns, rows, "None was listed by then.")
    if wanted := address.get("find"):
        found = _identified(rows, wanted) or _once_named(view, rows, wanted) or tables.matching(table, wanted)
        if len(found) == 1:
            return RedirectResponse(address.link("/security", security=found[0].security, index=code), 303)
        return RedirectResponse(address.here(find=None, q=wanted), 303)
    return Page("listing.html", "Securities", {"listing": PagedTable.of(address, table, "security")}, rows)


def _identified(rows: Sequence[Security], typed: str) -> list[Security]:
    wanted, fields = tables.folded(typed.strip()), ("security", "name", *_IDENTIFIERS)
    return [
        row for row in rows if wanted and any(tables.folded(getattr(row, name)) == wanted for name in fields)
    ]


def _once_named(view: View, rows: Sequence[Security], typed: str) -> list[Security]:
    wanted = tables.folded(typed.strip())
    return [row for row in rows if wanted in map(tables.folded, view.names.former(row.security, view.day))]


def security(view: View) -> Page:
    address, security = view.address, view.address.need("security")
    try:
        (found,) = view.remember(view.ledger.securities, security, on=view.day, known_at=view.batch)
    except NotFoundError as error:
        if security not in view.names.securities or (view.on and view.on > (view.seal.closed or view.on)):
            raise
        return _without_timeline(view, security, str(error))
    running = [
        each.index
        for each in view.indices
        if each.status == "running" and view.offers("/security", each.index)
    ]
    holders = [code for code in found.indices.split(", ") if code]
    code = address.get("index") or next(iter([*holders, *running]), None)
    if code is None:
        why = "A timeline follows a security through an index, and none was running then."
        return _without_timeline(view, security, why)
    rows = view.remember(view.ledger.explain_security, code, found.security, on=view.on, known_at=view.batch)
    period = Period.of(view, "1y", _RANGES)
    past = view.remember(
        view.ledger.security_history,
        code,
        found.security,
        start=period.start,
        end=period.end,
        known_at=view.batch,
    )

    def effect(row: TimelineEntry) -> str | None:
        return address.link("/effect", batch=row.batch) if row.kind == _CORRECTION else None

    columns = [
        TableColumn("date", "Date"),
        TableColumn("kind", "What", lambda kind: _KINDS.get(kind) or formats.spaced(kind), "tag"),
        words("detail", "Detail", show=formats.text, read=_detail, link=effect),
        TableColumn("index", "Index"),
        *tables.citation(address, lambda _: found.security),
    ]
    history = [*_corrections(view, found), *_newest_first([row for row in rows if row.section == "history"])]
    figures = {}
    if past.prices:
        figures[f"Close of {past.prices[-1].date}, {found.currency}"] = formats.fine(past.prices[-1].close)
    weight = past.samples[-1].weight if past.samples else None
    figures[f"Weight in {code}"] = "Not a member" if weight is None else formats.weight(weight)
    figures["Status"] = formats.spaced(found.status).capitalize()
    names = {"security": "Id", "company": "Company", **_IDENTIFIERS, "country": "Country", **_CLASSES}
    context = {
        "period": period,
        "figures": figures,
        "names": {name: getattr(found, field) for field, name in names.items()}
        | {"Formerly": ", ".join(view.names.former(security, view.day))},
        "charts": security_charts(view, code, found, past),
        "remarks": past.notes,
        "code": code,
        "running": running,
        "holders": holders,
        "standing": [row for row in rows if row.section == "status"],
        "gap": _gap(view, found.security),
        "listing": PagedTable.of(address, Table("Timeline", columns, history), "-date"),
    }
    return Page("security.html", found.name, context, rows)


def _without_timeline(view: View, security: str, why: str) -> Page:
    """The page of a security that the ledger knows, for a day of which there is nothing to tell."""
    links = {"See its events": view.address.link("/events", security=security)}
    return Page(
        "nothing.html", view.names.on(security, view.day) or security, {"message": why, "links": links}
    )


def _detail(row: TimelineEntry) -> str:
    """A line's words. A correction's figures are not shortened, since a late digit may be what changed."""
    return row.words if row.kind == _CORRECTION else formats.readable(row.words)


def _corrections(view: View, security: Security) -> Iterator[TimelineEntry]:
    """A line for each correction of the security's facts. A batch with many of one kind gets one line."""
    every = view.remember(view.ledger.corrections, end=view.on, known_at=view.batch)
    groups: dict[tuple[int, str, str], list[Correction]] = {}
    for row in every:
        if row.subject == (security.company if row.kind == "ratings" else security.security):
            groups.setdefault((row.batch, row.kind, row.change), []).append(row)
    for (_, kind, change), rows in reversed(groups.items()):
        done = "recorded late" if change == "late" else change
        lines = [
            (row, f"{done.capitalize()}: {' → '.join(filter(None, (row.was_words, row.now_words)))}")
            for row in rows
        ]
        if len(rows) > _CORRECTIONS_LISTED:
            days = [row.date for row in rows]
            summary = (
                f"{len(rows):,} rows of {formats.spaced(kind)} were {done}, from {min(days)} to {max(days)}"
            )
            lines = [(rows[days.index(min(days))], summary)]
        for row, line in lines:
            cited = None, row.batch, row.actor, row.reason, row.source, None, row.proposed_by
            yield TimelineEntry("history", row.date, _CORRECTION, None, f"{line}. “{row.reason}”", *cited)


def _newest_first(history: list[TimelineEntry]) -> list[TimelineEntry]:
    """A security's history, newest first, with each run of suspension ticks cut to its latest tick.

    That tick gives the count of days. The download still has every tick.
    """
    runs = groupby(reversed(history), lambda row: row.kind == "tick")
    return [row for ticks, run in runs for row in islice(run, 1 if ticks else None)]


def _gap(view: View, name: str) -> Table | None:
    with suppress(NotFoundError):  # a member of a price-weighted index may have no share count
        rows = view.ledger.shares(name, on=view.on, known_at=view.batch)
        return Table(
            "Shares", gap_columns(view.ledger.share_thresholds(on=view.day, known_at=view.batch)), rows
        )
    return None
