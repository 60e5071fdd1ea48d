"""What the sources say about corporate actions and dividends, and how reliable each has been."""

from datetime import timedelta
from typing import Any, cast

from indexledger import Records
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View

_GROUPS = {"conflicts": "Conflicts", "announcements": "Announcements", "record": "Each source’s record"}
_YEAR = timedelta(days=365)


def sources(view: View) -> Page:
    address, ledger = view.address, view.ledger
    chosen = address.choice("show", list(_GROUPS), "conflicts")
    start, security = view.day and view.day - _YEAR, address.get("security")
    event = [
        TableColumn("date", "Ex-date"),
        tables.security(address),
        tables.name(view),
        TableColumn("action", "Event", formats.spaced),
    ]
    said = [TableColumn("source", "Source"), words("terms", "Terms")]
    if chosen == "conflicts":
        columns = [
            *event,
            *said,
            TableColumn("stands", "Stands", style="tag"),
            TableColumn("settled", "Settled", style="tag"),
            words("why", "Why", read=lambda row: row.why if row.stands == "yes" else ""),
        ]
        table = Table(
            "Conflicts",
            columns,
            view.remember(ledger.conflicts, known_at=view.batch),
            "The sources agree on every event.",
            lambda row: "differs" if row.settled == "no" else "",
        )
    elif chosen == "announcements":
        columns = [
            *event,
            *said,
            TableColumn("outcome", "Outcome", style="tag"),
            TableColumn("ex_date", "Its ex-date"),
            TableColumn("announced_at", "Recorded, UTC", formats.moment),
            words("why", "Why"),
            TableColumn("reference", "Reference"),
            tables.batch(address),
        ]
        rows = view.remember(
            ledger.announcements, security, start=None if security else start, known_at=view.batch
        )
        table = Table("Announcements", columns, rows, "No source has announced anything in the last year.")
    else:
        counts = ("events", "missed", "alone", "first", "amended", "overruled")
        columns = [
            TableColumn("source", "Source"),
            *(number(each, each.title(), formats.whole) for each in counts),
        ]
        summary = view.remember(ledger.sources, start=start, known_at=view.batch)
        table = Table(
            "Each source’s record", columns, summary, "No source has announced anything in the last year."
        )
    context: dict[str, object] = {
        "listing": PagedTable.of(address, table, ""),
        "chips": ("Show", "show", _GROUPS, chosen),
    }
    context["file_of"] = chosen  # each group is a download of its own
    return Page("listing.html", "Sources", context, cast(Records[Any], table.rows))
