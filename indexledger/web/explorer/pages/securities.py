"""The search for a security, and one security's timeline."""

from contextlib import suppress
from itertools import groupby, islice

from indexledger import NotFoundError
from indexledger.records.explanations import Security, TimelineEntry
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.pages.shares import gap_columns
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, words
from indexledger.web.explorer.view import View


def securities(view: View) -> Page:
    address, rows = view.address, view.ledger.securities(on=view.on, known_at=view.batch)
    columns = [
        tables.security(address, index=address.get("index")),
        words("name", "Name"),
        TableColumn("company", "Company"),
        TableColumn("country", "Country"),
        TableColumn("currency", "Currency"),
        TableColumn("status", "Status", formats.spaced, "tag"),
        words("indices", "Held by"),
    ]
    listing = PagedTable.of(
        address, Table("Securities", columns, rows, "None was listed by then."), "security"
    )
    return Page(
        "listing.html", "Securities", {"listing": listing, "search": "Id, name, country or index"}, rows
    )


def security(view: View) -> Page:
    address, found = view.address, _find(view)
    running = [each.index for each in view.indices if each.status == "running"]
    holders = [code for code in found.indices.split(", ") if code]
    code = address.get("index") or next(iter([*holders, *running]), None)
    if code is None:
        raise NotFoundError("A timeline follows a security through an index, and none was running then.")
    rows = view.remember(view.ledger.explain_security, code, found.security, on=view.on, known_at=view.batch)
    columns = [
        TableColumn("date", "Date"),
        TableColumn("kind", "What", formats.spaced, "tag"),
        TableColumn("index", "Index"),
        words("detail", "Detail"),
        *tables.citation(address, lambda _: found.security),
    ]
    history = _newest_first([row for row in rows if row.section == "history"])
    context = {
        "security": found,
        "code": code,
        "running": running,
        "holders": holders,
        "standing": [row for row in rows if row.section == "status"],
        "gap": _gap(view, found.security),
        "listing": PagedTable.of(address, Table("Timeline", columns, history), "-date"),
    }
    return Page("security.html", found.name, context, rows)


def _find(view: View) -> Security:
    wanted = view.address.need("security")
    for each in view.ledger.securities(on=view.on, known_at=view.batch):
        if each.security == wanted:
            return each
    raise NotFoundError(f"No security {wanted!r} was listed then. Look for it under Securities.")


def _newest_first(history: list[TimelineEntry]) -> list[TimelineEntry]:
    """Of a run of days in suspension only the last, which counts them. The download has them all."""
    runs = groupby(reversed(history), lambda row: row.kind == "tick")
    return [row for ticks, run in runs for row in islice(run, 1 if ticks else None)]


def _gap(view: View, name: str) -> Table | None:
    with suppress(NotFoundError):  # a price-weighted index can hold one with no shares
        rows = view.ledger.shares(name, on=view.on, known_at=view.batch)
        return Table(
            "Shares", gap_columns(view.ledger.share_thresholds(on=view.day, known_at=view.batch)), rows
        )
    return None
