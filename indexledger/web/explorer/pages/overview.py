"""The list of indices, what is coming, and an index's rules."""

from fastapi import Response

from indexledger.records.answers import IndexSummary
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.responses import Page, attachment
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, number
from indexledger.web.explorer.view import View

_HORIZONS = {"30": "30 days", "100": "100 days", "366": "1 year"}


def indices(view: View) -> Page:
    address, rows = view.address, [view.shown(row) for row in view.indices]

    def sources(row: IndexSummary) -> str | None:
        return None if view.all_rules.has_members(row.index) else formats.brief(row.universe)

    columns = [
        TableColumn("index", "Index", link=lambda row: address.link("/levels", index=row.index)),
        TableColumn("name", "Name", style="words spare"),
        number("level", "Level"),
        number("change_percent", "Change", formats.change, style="signed"),
        *([number("published", "Published")] if any(map(tables.unofficial, rows)) else []),
        *(
            [
                number("total_return", "Total return"),
                number("published_total_return", "Published total return"),
            ]
            if any(row.total_return != row.published_total_return for row in rows)
            else []
        ),
        *([TableColumn("live", "Live", style="live", read=lambda _: None)] if view.is_now else []),
        TableColumn("currency", "Currency"),
        TableColumn("date", "Close of"),
        number("constituents", "Constituents", formats.whole),
        *tables.filled(rows, TableColumn("universe", "Derived from", style="words", read=sources)),
        *(
            [TableColumn("status", "Status", style="tag")]
            if any(row.status != "running" for row in rows)
            else []
        ),
    ]
    table = Table("Indices", columns, rows, "No index had been defined.", tables.unofficial)
    return Page("listing.html", "Indices", {"listing": PagedTable.of(address, table, "index")}, view.indices)


def upcoming(view: View) -> Page:
    address, code = view.address, view.address.get("index")
    days = address.choice("days", _HORIZONS, "100")
    rows = view.ledger.upcoming(code, on=view.on, days=int(days), known_at=view.batch)
    columns = [
        TableColumn("date", "Date"),
        TableColumn("kind", "What", style="tag"),
        tables.security(address, index=code),
        TableColumn(
            "index", "Index", link=lambda row: row.index and address.link("/levels", index=row.index)
        ),
        TableColumn("detail", "Detail", formats.readable, "words long", read=lambda row: row.words),
    ]
    table = Table("What is coming", columns, rows, f"Nothing is due in these {days} days.")
    context = {"listing": PagedTable.of(address, table, "date"), "chips": ("Ahead", "days", _HORIZONS, days)}
    return Page("listing.html", "What is coming", context, rows)


def rulebook(view: View) -> Page | Response:
    text = view.rulebook(view.day)
    if view.address.get("format"):
        return attachment(text, "application/toml", view.address.choice("format", ["toml"], "toml"), view)
    rules = view.rules(view.day)
    context = {"rules": text, "sections": {"In brief": [rules.summary], **rules.sections}}
    return Page("rulebook.html", "Rulebook", context)
