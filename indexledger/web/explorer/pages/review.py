"""A review: its ranks against the buffers, its reserves, and who is at risk."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

from attrs import frozen

from indexledger.api.rules_in_force import IndexRules
from indexledger.records.answers import ReviewLine
from indexledger.records.explanations import Security
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View

_LADDER = 200  # the most ranks drawn
_SELECTIONS: dict[str, tuple[str, Callable[[ReviewLine], object]]] = {
    "all": ("All", lambda line: True),
    "add": ("Added", lambda line: line.outcome == "add"),
    "delete": ("Deleted", lambda line: line.outcome == "delete"),
    "stay": ("Staying", lambda line: line.outcome == "stay"),
    "reserve": ("Reserves", lambda line: line.reserve),
    "risk": ("At risk", lambda line: line.at_risk_since),
    "unranked": ("Not eligible", lambda line: line.rank is None),
}
# These columns are shown only if some company has a value in them. Steps and weights have their own pages.
_WHERE_USED = [
    number("reserve", "Reserve", formats.whole),
    TableColumn("at_risk_since", "At risk since"),
    words("measures", "Measures", show=formats.readable),
]


@frozen
class Buffer:
    """A review's buffer. A company ranked between `insert_at` and `delete_at` neither joins nor leaves."""

    size: int
    insert_at: int
    delete_at: int

    def zone(self, line: ReviewLine) -> str:
        if line.rank is None:
            return ""
        return "entry" if line.rank <= self.insert_at else "buffer" if line.rank < self.delete_at else "exit"

    def ladder(self, lines: Sequence[ReviewLine]) -> dict[str, list[ReviewLine]]:
        """The companies ranked in or near the buffer, grouped into the entry, buffer and exit zones."""
        last = self.delete_at + 9
        near = [line for line in lines if line.rank and last - _LADDER < line.rank <= last]
        return {
            zone: [line for line in near if self.zone(line) == zone] for zone in ("entry", "buffer", "exit")
        }


def review(view: View) -> Page:
    address, code = view.address, view.address.need("index")
    preview = address.choice("preview", ("no", "yes"), "no") == "yes"
    if view.all_rules.of_members(code, view.day).review is None:
        return Page("unreviewed.html", "Review")
    lines = view.remember(view.ledger.review, code, on=view.on, preview=preview, known_at=view.batch)
    cutoff = lines[0].cutoff if lines else view.day
    rules = view.all_rules.of_members(code, cutoff)
    buffer, chosen = _buffer(rules), address.choice("show", _SELECTIONS, "all")
    counts = {
        key: f"{name} ({sum(bool(test(line)) for line in lines):,})"
        for key, (name, test) in _SELECTIONS.items()
    }
    companies = _lines_of_companies(view, cutoff)

    def link(line: ReviewLine) -> str:
        if len(held := companies.get(line.company, [])) == 1:
            return address.link("/security", security=held[0].security, index=code)
        return address.link("/securities", q=line.company, index=code)

    columns = [
        number("rank", "Rank", formats.whole),
        TableColumn("company", "Company", link=link),
        tables.name(view, "company", is_given=True),
        TableColumn("outcome", "Outcome", style="tag"),
        number("full_market_value", f"Full market value, {rules.currency}", formats.whole),
        *([TableColumn("zone", "Zone", read=buffer.zone)] if buffer else []),
        *(column for column in _WHERE_USED if any(getattr(line, column.field) for line in lines)),
        words("reason", "Reason", show=formats.readable),
    ]
    shown = [line for line in lines if _SELECTIONS[chosen][1](line)]
    table = Table(
        "Companies", columns, shown, "No company is in this group.", buffer.zone if buffer else None
    )
    context = {
        "listing": PagedTable.of(address, table, "rank"),
        "chips": ("Show", "show", counts, chosen),
        "preview": preview,
        "buffer": buffer,
        "earlier": cutoff - timedelta(days=1) if cutoff and _follows_another(cutoff, rules) else None,
    }
    return Page("review.html", "Review preview" if preview else "Review", context, lines)


def _lines_of_companies(view: View, cutoff: date | None) -> dict[str, list[Security]]:
    """Each company's securities at the cut-off, or at the last close if the cut-off is later."""
    on = min(cutoff, view.seal.closed) if cutoff and view.seal.closed else None
    found: dict[str, list[Security]] = {}
    for each in view.remember(view.ledger.securities, on=on, known_at=view.batch):
        found.setdefault(each.company, []).append(each)
    return found


def _buffer(rules: IndexRules) -> Buffer | None:
    review = rules.review
    if review is None or review.size is None:
        return None
    return Buffer(review.size, review.insert_at or review.size, review.delete_at or review.size + 1)


def _follows_another(cutoff: date, rules: IndexRules) -> bool:
    """Whether the review with this cut-off comes after the index's first review.

    The first review is on the base date, or on the next Monday if the base date is at a weekend.
    """
    return cutoff > rules.base_date + timedelta(days=2)
