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
    columns = [tables.security(address), tables.name(view), *gap_columns(limits)]
    shown = sorted(groups[chosen][1], key=lambda row: -row.gap_percent)
    table = Table("Share gaps", columns, shown, "No security is in this group.")
    context = {
        "listing": PagedTable.of(address, table, ""),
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
        "lead": "A negative gap means fewer shares, as after a buyback. "
        "Each bar is a gap’s size, and the upright lines across it are the thresholds.",
    }
    return Page("listing.html", "Share gaps", context, rows)


def gap_columns(limits: ShareThresholds) -> list[TableColumn]:
    def by_percent(row: ShareGap) -> Bar:
        return _bar(row, row.gap_percent, [limits.quarterly_percent, limits.interim_percent])

    def by_value(row: ShareGap) -> Bar:
        return _bar(row, row.gap_usd or 0, [limits.interim_usd])

    return [
        number(
            "gap_percent",
            "Gap",
            lambda gap: f"{formats.signed(gap, 3)}%",
            bar=by_percent,
            read=lambda row: _signed(row, row.gap_percent),
        ),
        number(
            "gap_usd",
            "Gap, USD",
            lambda gap: formats.signed(gap, 0),
            style="spare",
            bar=by_value,
            read=lambda row: _signed(row, row.gap_usd),
        ),
        TableColumn("due", "Due"),
        TableColumn("rule", "Rule", style="tag"),
        number("index_shares", "Index shares", formats.whole),
        number("reported_shares", "Reported shares", formats.whole),
    ]


def _signed(row: ShareGap, size: float | None) -> float | None:
    """A gap's size with its sign, which is negative if fewer shares are reported, as after a buyback."""
    return -size if size and row.reported_shares < row.index_shares else size


def _bar(row: ShareGap, gap: float, thresholds: list[float]) -> Bar:
    scale = _AT_THRESHOLD / max(thresholds)
    return Bar(min(gap * scale, 100), tuple(each * scale for each in thresholds), row.rule or "under")
