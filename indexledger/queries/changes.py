"""Every amendment to an index in a period."""

from datetime import date

from indexledger.queries.dates import closed_range, cut_short
from indexledger.queries.levels import weekday_figures
from indexledger.queries.trails import monthly_pages
from indexledger.records.answers import Change
from indexledger.records.table import Records
from ledger.days import WEEKDAYS
from ledger.view import LedgerView
from projections.trail_pages import AMENDMENTS, read_amendments


def changes(view: LedgerView, code: str, first: date | None, last: date | None) -> Records[Change]:
    view.rulebooks.on(code, date.max)  # refuses a derived index, which has no members
    notes = cut_short(view, code, last) or _open_days(view, code, last or first)
    first, last = closed_range(view, code, first, last)
    weekday_figures(view, code, last, last)  # refuses an index that has no levels
    months = monthly_pages(view, [(AMENDMENTS, code)], first, last)
    rows = (row for pages in months for row in read_amendments(pages.get((AMENDMENTS, code), b"")))
    return Records(Change, (Change(*row) for row in rows if first <= row[0] <= last), notes)


def _open_days(view: LedgerView, code: str, asked: date | None) -> list[str]:
    """A note if the period runs past the last close, since an empty answer says nothing about those days."""
    if not (asked and view.closed and view.closed < WEEKDAYS.on_or_before(asked)):
        return []
    return [f"{code} is closed only through {view.closed}, so no later day is listed. See `upcoming()`."]
