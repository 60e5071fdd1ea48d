"""What the ledger knew differently about an index at two moments."""

from indexledger import NotFoundError
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View, batch_at


def differences(view: View) -> Page:
    address, code = view.address, view.address.need("index")
    asked = batch_at(view.ledger, address.get("against"))
    against = asked.batch if asked else view.batch - 1
    if not against:
        raise NotFoundError("Batch 1 is the first, so there is nothing before it to compare it with.")
    rows = view.remember(view.ledger.diff, code, against=against, known_at=view.batch)
    columns = [
        TableColumn("kind", "Kind", formats.spaced),
        TableColumn("subject", "Subject", read=lambda row: row.subject or row.index),
        TableColumn("date", "From"),
        words("against", f"At batch {against}", show=formats.brief, read=lambda row: row.against_words),
        words("known_at", f"At batch {view.batch}", show=formats.brief, read=lambda row: row.known_at_words),
        number("change_bp", "Change, bp", formats.signed, style="signed"),
        TableColumn("through", "Through"),
        number("count", "Count", formats.whole),
        TableColumn("section", "Of", style="tag"),
        tables.batch(address),
    ]
    table = Table("Differences", columns, rows, "For this index the two do not differ.")
    context = {"listing": PagedTable.of(address, table, ""), "against": against}
    return Page("differences.html", "Differences", context, rows)
