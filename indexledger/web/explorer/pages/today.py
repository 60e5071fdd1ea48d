"""The day's work at a glance."""

from attrs import evolve

from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PAGE_SIZE, Table, TableColumn, number, words
from indexledger.web.explorer.view import View


def today(view: View) -> Page:
    address, found = view.address, view.remember(view.ledger.today, known_at=view.batch)
    index = TableColumn("index", "Index", link=lambda row: address.link("/levels", index=row.index))
    day, tag = TableColumn("date", "Date"), TableColumn("status", "Status", style="tag")
    sections = [
        Table(
            f"Inputs for {found.date}",
            [
                TableColumn("kind", "Input"),
                number("rows", "Arrived", formats.whole),
                number("missing", "Missing", formats.whole),
                words("names", "Which"),
            ],
            found.deliveries,
            "They cannot be told until a close can run.",
            lambda row: "differs" if row.missing else "",
        ),
        Table(
            "Findings",
            [
                day,
                TableColumn("security", "About"),
                TableColumn("check", "Check", style="tag"),
                words("detail", "Detail"),
            ],
            found.findings,
            "Nothing looks wrong in the days that are still open.",
        ),
        Table(
            "What a close would give",
            [
                index,
                day,
                number("level", "Level"),
                number("total_return", "Total return"),
                number("change_percent", "Change", formats.change, style="signed"),
                number("carried", "Prices carried", formats.whole),
                words("contributors", "Largest moves, in points"),
                tag,
            ],
            [view.shown(row) for row in found.levels],
            "There is no day to close.",
            lambda row: "differs" if row.status == "held" else "",
        ),
        Table(
            "Awaiting restatement",
            [
                index,
                number("days", "Days", formats.whole),
                TableColumn("first", "From"),
                TableColumn("last", "To"),
                number("largest_error_bp", "Largest error, bp"),
                words("causes", "Causes"),
            ],
            found.awaiting,
            "Every published figure stands.",
        ),
        Table(
            "Actions, through the next open",
            [
                day,
                tables.security(address),
                TableColumn("action", "Action"),
                words("terms", "Terms"),
                tag,
                words("indices", "Indices"),
            ],
            found.actions,
            "There are none.",
        ),
        Table(
            "Other changes, through the next open",
            [
                day,
                TableColumn("kind", "Change"),
                TableColumn("index", "Index"),
                TableColumn("security", "Security"),
                words("detail", "Detail"),
            ],
            found.changes,
            "There are none.",
        ),
    ]
    if waiting := view.remember(view.ledger.proposals, known_at=view.batch):
        columns = [
            tables.batch(address),
            TableColumn("author", "Author"),
            words("reason", "Reason"),
            words("changes", "Changes"),
            words("effect", "Effect"),
            tag,
        ]
        sections.insert(0, Table("Proposals that wait for a second person", columns, waiting))
    shown = [(evolve(each, rows=each.rows[:PAGE_SIZE]), len(each.rows)) for each in sections]
    return Page("today.html", "Today", {"sections": shown, "remarks": found.notes[-PAGE_SIZE:]})
