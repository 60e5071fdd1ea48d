"""Which securities or groups made an index's return over a period, or its gap to another index."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from math import fsum
from typing import Any

from indexledger import NotFoundError
from indexledger.api.arguments import day
from indexledger.records.performance import Contribution
from indexledger.web.explorer import formats
from indexledger.web.explorer.periods import Period
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import Bar, PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View

_GROUPINGS = {by: by.capitalize() for by in ("security", "sector", "country", "currency")}
_PARTS = {"price": "Price", "currency": "Exchange rates", "dividends": "Dividends"}


def attribution(view: View) -> Page:
    address, code = view.address, view.address.need("index")
    # This refuses a day that is not closed, for which `attribute` would end the period early.
    (last,) = view.ledger.level(code, on=view.day, known_at=view.batch)
    has_members, other = view.all_rules.has_members(code), address.get("versus")
    by = address.choice("by", _GROUPINGS, "security") if has_members else None
    period = Period.of(view, "1m")
    start = day(address.get("from")) or _first_day(view, code, period, last.date)
    context: dict[str, object] = {
        "period": period,
        "start": start,
        "chips": by and ("Group by", "by", _GROUPINGS, by),
        "others": [
            row.index
            for row in view.indices
            if row.index != code
            and row.level is not None
            and view.all_rules.has_members(row.index) == has_members
        ],
    }
    try:
        rows = view.remember(
            view.ledger.attribute, code, start=start, end=last.date, by=by, against=other, known_at=view.batch
        )
    except NotFoundError as error:
        if other and not view.all_rules.knows(other):
            raise
        # Keep the page's own controls, since another period or index may have an answer.
        return Page("attribution.html", "Attribution", context | {"message": str(error)})
    totals = {f"{'Total return' if has_members else 'Return'} of {code}": "contribution"}
    if other:
        totals |= {f"… and of {other}": "against_contribution", "Gap": "difference"}
    elif has_members:
        totals |= {f"From {name.lower()}": field for field, name in _PARTS.items()}
    context |= {
        "remarks": _remarks(rows.notes),
        "totals": {name: fsum(getattr(row, field) for row in rows) for name, field in totals.items()},
        "listing": PagedTable.of(
            address, _table(view, code, other, by, rows), "-difference" if other else "-contribution"
        ),
    }
    return Page("attribution.html", "Attribution", context, rows)


def _first_day(view: View, code: str, period: Period, end: date) -> date | None:
    """The first day whose move counts, chosen so that the return is that of the charts and the factsheet."""
    if period.name == "1w":
        return end - timedelta(days=6)
    (whole,) = view.ledger.performance(code, on=end, period=period.name, known_at=view.batch)
    return whole.start + timedelta(days=1) if whole.start and whole.start < end else None


def _remarks(notes: Sequence[str]) -> list[str]:
    """The answer's notes, without the figures that the page shows anyway, or their pointers to commands."""
    return [
        re.sub(r": price [+-].*| See `.*", "", note).rstrip(".") + "."
        for note in notes
        if not note.startswith("The gap,")
    ]


def _table(view: View, code: str, other: str | None, by: str | None, rows: Sequence[Contribution]) -> Table:
    charted = "difference" if other else "contribution"
    largest = max((abs(getattr(row, charted)) for row in rows), default=0) or 1

    def bar(row: Contribution) -> Bar:
        value = getattr(row, charted)
        return Bar(abs(value) / largest * 100, (50,), formats.direction(value))

    def part(field: str, heading: str, style: str = "", **more: Any) -> TableColumn:
        return number(field, heading, lambda value: f"{formats.signed(100 * value, 3)}%", style=style, **more)

    def name(row: Contribution) -> str:
        if by == "security" and row.group in view.securities:
            return view.securities[row.group].name or row.group
        is_cause = by is None and row.group in ("source", "currency", "financing", "fee", "hedge", "floor")
        return row.group.capitalize() if is_cause else row.group or "Not given"

    def link(row: Contribution) -> str | None:
        if by is None:
            return view.address.link_if_any("/levels", index=row.group)
        return (
            view.address.link_if_any("/security", security=row.group, index=code)
            if by == "security"
            else None
        )

    columns = [
        words("name", _GROUPINGS.get(by or "", "Cause"), read=name, link=link),
        *([TableColumn("group", "Id", style="spare")] if by == "security" else []),
        part(charted, charted.capitalize(), "signed", bar=bar),
    ]
    if other:
        columns += [part("contribution", f"In {code}"), part("against_contribution", f"In {other}")]
    elif by:
        columns += [part(field, heading) for field, heading in _PARTS.items()]
    if by:
        weights = (
            {"weight": f"Weight in {code}", "against_weight": f"Weight in {other}"}
            if other
            else {"weight": "Mean weight"}
        )
        columns += [number(field, heading, formats.fraction) for field, heading in weights.items()]
    return Table("Contributions", columns, rows, "The index has no move in this period.")
