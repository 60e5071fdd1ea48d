"""What one batch's corrections did to the levels of each index."""

from collections.abc import Iterator
from datetime import date

from attrs import frozen

from indexledger import Ledger
from indexledger.records.answers import PUBLISHED
from indexledger.web.explorer import formats
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, number
from indexledger.web.explorer.view import View


@frozen
class Effect:
    index: str
    days: int
    first: date
    last: date
    largest_bp: float | None  # the largest change in the level or a return; None if it was zero before


def effect(view: View) -> Page:
    address, batch = view.address, view.address.number("batch") or view.batch
    header = view.ledger.log(last=1, known_at=batch)[-1]
    rows = view.remember(_effects, view.ledger, batch)

    def link(row: Effect) -> str:
        return address.link("/differences", index=row.index, known_at=f"batch:{batch}")

    columns = [
        TableColumn("index", "Index", link=link),
        number("largest_bp", "Largest change, bp", formats.signed, style="signed"),
        number("days", "Days", formats.whole),
        TableColumn("first", "From"),
        TableColumn("last", "To", style="spare"),
    ]
    table = Table("Effect", columns, rows, "It changed no level or return of a day that was closed.")
    lead = (
        f"How the calculated levels and returns changed with batch {batch}, by {header.actor}"
        + f", “{header.reason}”" * bool(header.reason)
        + ". Each code leads to the daily figures. Published levels change only when they are restated."
    )
    context = {"listing": PagedTable.of(address, table, "index"), "lead": lead}
    return Page("listing.html", f"The effect of batch {batch}", context)


def _effects(ledger: Ledger, batch: int) -> list[Effect]:
    days = [row.date for row in ledger.corrections(known_at=batch) if row.batch == batch]
    return list(_compared(ledger, batch, min(days))) if days else []


def _compared(ledger: Ledger, batch: int, since: date) -> Iterator[Effect]:
    before, after = (ledger._extent(each).spans for each in (batch - 1, batch))
    for code in (code for code, span in before.items() if span and after.get(code)):
        was, now = (
            {row.date: row for row in ledger.level(code, start=since, known_at=each)}
            for each in (batch - 1, batch)
        )
        changes = [
            (day, (new / old - 1) * 10_000 if old else None)
            for day in sorted(was.keys() & now.keys())
            for old, new in ((getattr(was[day], name), getattr(now[day], name)) for name in PUBLISHED)
            if new is not None and old != new
        ]
        if changes:
            largest = max((bp for _, bp in changes if bp is not None), key=abs, default=None)
            yield Effect(code, len(dict(changes)), changes[0][0], changes[-1][0], largest)
