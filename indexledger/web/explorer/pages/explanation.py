"""Pages that show why an index moved on a day, and how the index differs as known at two moments."""

from collections.abc import Sequence
from functools import partial

from attrs import evolve

from indexledger.records.explanations import Difference, Explanation
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import Bar, PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View, batch_at

_SECTIONS = {"level": "Level", "divisor": "Divisor", "xd": "Dividends", "held": "Held"}
_OF_A_SOURCE = ("source", "currency", "exposure")  # a derived index's rows whose subject is its source
_EMPTY = {
    "level": "No price or rate moved the level.",
    "divisor": "Nothing moved the divisor.",
    "xd": "No constituent went ex-dividend.",
    "held": "Nothing was held through the day.",
}


def explanation(view: View) -> Page:
    address, code = view.address, view.address.need("index")
    rows = view.ledger.explain(code, on=view.on, known_at=view.batch)
    totals = {row.cause: row for row in rows if row.section == "total"}
    sections = list(totals) if view.all_rules.has_members(code) else ["level", "held"]
    parts = {section: [row for row in rows if row.section == section] for section in sections}
    chosen = address.choice("show", sections, "level")
    causes = {row.cause: 0.0 for row in parts["level"]}
    for row in parts["level"]:
        causes[row.cause] += row.change
    groups = {section: f"{_SECTIONS[section]} ({len(own):,})" for section, own in parts.items()}
    level, rounded = totals["level"], partial(view.all_rules.rounded, code, totals["level"].date)
    totals["level"] = evolve(level, before=rounded(level.before), after=rounded(level.after))
    context = {
        "totals": totals,
        "close": view.shown(view.ledger.level(code, on=view.day, known_at=view.batch)[0]),
        "causes": causes,
        "chips": ("Parts of", "show", groups, chosen),
        "listing": PagedTable.of(address, _table(view, code, chosen, parts[chosen]), ""),
    }
    return Page("explanation.html", "Explanation", context, rows)


def _table(view: View, code: str, section: str, rows: Sequence[Explanation]) -> Table:
    largest = max((abs(row.change) for row in rows), default=0) or 1
    # A divisor's parts are market values, and a level's are prices or rates.
    show = formats.figure if section == "divisor" else formats.fine
    before, after = ("Value before", "Value after") if section == "divisor" else ("Before", "After")
    decimals = 2 if section == "divisor" and largest > 1000 else 4

    def link(row: Explanation) -> str | None:
        if not view.all_rules.has_members(code):
            is_index = row.cause in _OF_A_SOURCE and view.all_rules.knows(row.subject)
            return view.address.link("/explanation", index=row.subject, on=row.date) if is_index else None
        is_security = row.cause != "currency" and row.subject != code
        return view.address.link("/security", security=row.subject, index=code) if is_security else None

    def bar(row: Explanation) -> Bar:
        return Bar(abs(row.change) / largest * 100, style=formats.direction(row.change))

    figures = [
        number(
            "change",
            "Divisor" if section == "divisor" else "Points",
            lambda change: formats.signed(change, decimals),
            style="signed",
            bar=bar,
        ),
        *(
            []
            if section == "xd"
            else tables.spare(number("before", before, show), number("after", after, show))
        ),
    ]
    columns = [
        TableColumn("subject", "Subject", link=link),
        tables.name(view, "subject", is_given=True),
        TableColumn("cause", "Cause", formats.cause, "tag"),
        *([TableColumn("date", "Date")] if len({row.date for row in rows}) > 1 else []),
        *([] if section == "held" else figures),  # a holding's amount is in its note, with its unit
        *([words("note", "Note", show=formats.readable)] if any(row.note for row in rows) else []),
        *tables.citation(view.address, lambda row: row.subject),
    ]
    return Table(_SECTIONS[section], columns, rows, _EMPTY[section])


def _sides(row: Difference) -> tuple[str, str]:
    """A difference's two sides, shortened unless they are a user's figures or would then look alike."""
    was, now = formats.readable(row.against_words), formats.readable(row.known_at_words)
    return (row.against_words, row.known_at_words) if row.section == "facts" or was == now else (was, now)


def differences(view: View) -> Page:
    address, code = view.address, view.address.need("index")
    asked = batch_at(view.ledger, address.get("against"))
    against = asked.batch if asked else view.batch - 1
    if not against:
        view.rulebook(None)  # refuses an unknown index
        message = "Batch 1 is the first, so there is nothing before it to compare it with."
        links = {"See what it recorded": address.link("/events", batch=1)}
        return Page("nothing.html", "Differences", {"message": message, "links": links})
    rows = view.remember(view.ledger.diff, code, against=against, known_at=view.batch)
    columns = [
        TableColumn("kind", "Kind", formats.topic),
        TableColumn("subject", "Subject", read=lambda row: row.subject or row.index),
        *([tables.name(view, "subject")] if any(view.names.every(row.subject) for row in rows) else []),
        TableColumn("date", "From"),
        words("against", f"At batch {against}", show=formats.brief, read=lambda row: _sides(row)[0]),
        words("known_at", f"At batch {view.batch}", show=formats.brief, read=lambda row: _sides(row)[1]),
        number("change_bp", "Change, bp", formats.signed, style="signed"),
        *tables.spare(
            TableColumn("through", "Through"),
            number("count", "Count", formats.whole),
            TableColumn("section", "Of", style="tag"),
        ),
        tables.batch(address),
    ]
    table = Table("Differences", columns, rows, "For this index the two do not differ.")
    context = {"listing": PagedTable.of(address, table, ""), "against": against}
    return Page("differences.html", "Differences", context, rows)
