"""Every amendment to an index in a period."""

from datetime import date

from indexledger.queries.dates import closed_range, cut_short
from indexledger.queries.levels import weekday_figures
from indexledger.queries.trails import monthly_pages
from indexledger.records.answers import Change
from indexledger.records.table import Records
from ledger.view import LedgerView
from projections.trail_pages import AMENDMENTS, read_amendments


def changes(view: LedgerView, code: str, first: date | None, last: date | None) -> Records[Change]:
    view.rulebooks.on(code, date.max)  # refuses a derived index, which has no members
    notes = cut_short(view, code, last)
    first, last = closed_range(view, code, first, last)
    weekday_figures(view, code, last, last)  # refuses an index that has no levels
    months = monthly_pages(view, [(AMENDMENTS, code)], first, last)
    rows = (row for pages in months for row in read_amendments(pages.get((AMENDMENTS, code), b"")))
    return Records(Change, (Change(*row) for row in rows if first <= row[0] <= last), notes)
