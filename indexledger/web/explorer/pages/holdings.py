"""An index's constituents and weights, and the changes that led to them."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from indexledger import NotFoundError
from indexledger.records.answers import Change
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.periods import Period
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import Bar, PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View

_MOMENTS = {"close": "At the close", "open": "At the next open", "pro-forma": "Pro forma"}
_RENAMINGS = ("NC", "MC", "CU", "SC", "CS", "SS")  # the codes whose note holds only the former value
_TERMS: dict[str, Callable[[Any], str]] = {
    "price": formats.fine,
    "shares": formats.whole,
    "investability": formats.fraction,
    "capping_factor": formats.fine,
    "units": formats.units,
}


def constituents(view: View) -> Page:
    address, code = view.address, view.address.need("index")
    (level,) = view.ledger.level(code, on=view.day, known_at=view.batch)
    moment = address.choice("at", _MOMENTS, "close")
    try:
        rows = view.ledger.constituents(
            code, on=view.on, at_open=moment == "open", pro_forma=moment == "pro-forma", known_at=view.batch
        )
    except NotFoundError as error:
        if moment == "close" or address.get("format") == "csv":
            raise
        # The close exists, so "nothing is pending" or "there is no next open" is the answer, and no mistake.
        links = {"See what is coming": address.link("/upcoming", index=code)}
        answer = {"moments": _MOMENTS, "moment": moment, "message": str(error), "links": links}
        return Page("nothing.html", "Constituents", answer)
    largest = max((row.weight for row in rows), default=0) or 1
    companies: dict[str, float] = defaultdict(float)
    for row in rows:
        companies[row.company] += row.weight
    columns = [
        tables.security(address, index=code),
        tables.name(view, is_given=True),
        number("weight", "Weight", formats.weight, bar=lambda row: Bar(row.weight / largest * 100)),
        *([TableColumn("company", "Company")] if any(row.company != row.security for row in rows) else []),
        TableColumn("currency", "Currency"),
        number("price", "Price", lambda price: formats.figure(price, 4)),
        number("shares", "Shares", formats.whole),
        number("investability", "Investability", formats.fraction),
        number("capping_factor", "Capping factor", lambda factor: formats.figure(factor, 6)),
        number("units", "Units", formats.units),
        number("market_value", f"Market value, {level.currency}", formats.whole),
    ]
    context = {
        "moments": _MOMENTS,
        "moment": moment,
        "listing": PagedTable.of(address, Table("Constituents", columns, rows), "-weight"),
        "figures": {
            "Securities": formats.whole(len(rows)),
            "Companies": formats.whole(len(companies)),
            f"Market value, {level.currency}": formats.whole(sum(row.market_value for row in rows)),
            "Largest company": formats.fraction(max(companies.values(), default=0)),
            "Ten largest": formats.fraction(sum(sorted(companies.values())[-10:])),
            "Capped securities": formats.whole(sum(row.capping_factor != 1 for row in rows)),
        },
    }
    return Page("listing.html", "Constituents", context, rows)


def changes(view: View) -> Page:
    # A month by default, since each day of the period is replayed.
    address, code, period = view.address, view.address.need("index"), Period.of(view, "1m")
    rows = view.remember(view.ledger.changes, code, start=period.start, end=period.end, known_at=view.batch)
    columns = [
        TableColumn(
            "date",
            "At the open of",
            link=lambda row: address.link("/explanation", index=code, on=row.date, show="divisor"),
        ),
        tables.security(address, index=code),
        tables.name(view),
        TableColumn("code", "Change", formats.cause, "tag"),
        number("value_change", "Change in value", lambda value: formats.signed(value, 0), style="signed"),
        words("note", "Note", read=_note),
        words("terms", "Figures", read=_terms),
    ]
    table = Table("Changes", columns, rows, _unchanged(view, period))
    return Page(
        "listing.html", "Changes", {"listing": PagedTable.of(address, table, "-date"), "period": period}, rows
    )


def _unchanged(view: View, period: Period) -> str:
    """What an empty table says. Only of closed days is it known that nothing changed."""
    closed = view.last_close
    if not (closed and period.end and period.end > closed):
        return "The index did not change in this period."
    if period.start and period.start > closed:
        return "No day of this period is closed."
    return f"The index did not change in this period up to {closed}, its last close."


def _note(change: Change) -> str:
    is_former_value = change.code in _RENAMINGS and change.note
    return f"Formerly {change.note}" if is_former_value else formats.readable(change.note)


def _terms(change: Change) -> str:
    """The figures that a change altered, as text.

    For a security that joins or leaves, every figure is listed unless its value is 1.
    """
    found = []
    for name, show in _TERMS.items():
        before, after = getattr(change, f"previous_{name}"), getattr(change, f"new_{name}")
        if before != after and {before, after} != {None, 1}:
            values = " → ".join(show(value) for value in (before, after) if value is not None)
            found.append(f"{name.replace('_', ' ')} {values}")
    return "; ".join(found)
