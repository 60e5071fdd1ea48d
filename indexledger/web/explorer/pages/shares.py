"""The page that compares gaps between index shares and reported shares with the thresholds for an update."""

from indexledger.records.answers import ShareGap, ShareThresholds
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import Bar, PagedTable, Table, TableColumn, number
from indexledger.web.explorer.view import View

_AT_THRESHOLD = 75  # the threshold's place, in percent of the bar's width, so that a larger gap shows past it


def shares(view: View) -> Page:
    address = view.address
    rows = view.ledger.shares(on=view.on, known_at=view.batch)
    limits = view.ledger.share_thresholds(on=view.day, known_at=view.batch)
    groups = {
        "gaps": ("With a gap", [row for row in rows if row.gap_percent or row.due]),
        "due": ("Due", [row for row in rows if row.due]),
        "all": ("All", list(rows)),
    }
    chosen = address.choice("show", groups, "gaps")
    columns = [tables.security(address), *gap_columns(limits)]
    table = Table("Share gaps", columns, groups[chosen][1], "No security is in this group.")
    context = {
        "listing": PagedTable.of(address, table, "-gap_percent"),
        "chips": (
            "Show",
            "show",
            {key: f"{name} ({len(found):,})" for key, (name, found) in groups.items()},
            chosen,
        ),
        "figures": {
            "Quarterly test": f"over {limits.quarterly_percent:g}%",
            "Interim test": f"{limits.interim_percent:g}% or more",
            "Interim test by value": f"USD {formats.whole(limits.interim_usd)} or more",
            "Interim notice": f"{limits.notice_days} business days",
        },
        "lead": "Each bar is a gap, and the upright lines across it are the thresholds.",
    }
    return Page("listing.html", "Share gaps", context, rows)


def gap_columns(limits: ShareThresholds) -> list[TableColumn]:
    def by_percent(row: ShareGap) -> Bar:
        return _bar(row, row.gap_percent, [limits.quarterly_percent, limits.interim_percent])

    def by_value(row: ShareGap) -> Bar:
        return _bar(row, row.gap_usd or 0, [limits.interim_usd])

    return [
        number("index_shares", "Index shares", formats.whole),
        number("reported_shares", "Reported shares", formats.whole),
        number("gap_percent", "Gap", lambda gap: f"{formats.figure(gap, 3)}%", bar=by_percent),
        number("gap_usd", "Gap, USD", formats.whole, bar=by_value),
        TableColumn("due", "Due"),
        TableColumn("rule", "Rule", style="tag"),
    ]


def _bar(row: ShareGap, gap: float, thresholds: list[float]) -> Bar:
    scale = _AT_THRESHOLD / max(thresholds)
    return Bar(min(gap * scale, 100), tuple(each * scale for each in thresholds), row.rule or "under")
