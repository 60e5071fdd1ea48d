"""Reading each month's trail from its checkpoint, or by a replay if the month has no checkpoint."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import TYPE_CHECKING

from ledger.days import ONE_DAY, WEEKDAYS, month_end
from ledger.view import LedgerView
from projections.caches.parts import Pages
from projections.caches.store import caches_of
from projections.trail_pages import PageName

if TYPE_CHECKING:
    from projections.replay import Replay


def monthly_pages(view: LedgerView, wanted: Collection[PageName], first: date, last: date) -> Iterator[Pages]:
    """Yield the `wanted` pages of the trail for each month that overlaps a period of closed days.

    A page is one named part of a trail, such as an index's amendments. It may hold days outside the period.
    """
    ends = list(_month_ends(first, last, view.closed or date.min))
    replay: Replay | None = None
    for year in sorted({day.year for day in ends}):  # a year at a time, to limit memory
        days = [day for day in ends if day.year == year]
        cached = caches_of(view.journal).pages(view.batch, days[0], days[-1], wanted)
        for day in days:
            if day in cached:
                replay = None
                yield cached[day]
            else:
                replay = replay or _resume(view, min(day, last), [code for _, code in wanted])
                trail = replay.run(min(day, last)).trail
                pages = trail.pages if trail else {}
                yield {name: bytes(pages[name]) for name in wanted if name in pages}


def _month_ends(first: date, last: date, closed: date) -> Iterator[date]:
    while (first := WEEKDAYS.on_or_after(first)) <= last:
        yield min(WEEKDAYS.on_or_before(month_end(first)), closed)
        first = month_end(first) + ONE_DAY


def _resume(view: LedgerView, day: date, codes: Collection[str]) -> "Replay":
    from projections.caches.writer import resume  # imported late, since it loads numpy

    return resume(view, day, only=codes, trail=True)
