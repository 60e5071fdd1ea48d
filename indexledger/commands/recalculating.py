"""Bringing the caches up to date, by a replay that applies the decisions already recorded."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date

from indexledger.commands.unit_of_work import UnitOfWork, tracked
from indexledger.progress import Progress
from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.view import LedgerView
from projections.caches.store import caches_of
from projections.caches.writer import CacheWriter
from projections.replay import Replay
from projections.state import State


def recalculate(work: UnitOfWork) -> None:
    """Recalculate the closed days that new facts affect. Facts that cannot be calculated are refused."""
    batch = work.batch
    if batch.reaches_back is None or batch.closed is None:
        return
    view, first = batch.view(), WEEKDAYS.on_or_after(batch.reaches_back)
    writer = CacheWriter.for_batch(batch.before, view, first, batch.closed)
    replay = writer.resume()
    published, differing = view.published(first, batch.closed), 0
    for today in tracked(replay, batch.closed, work.progress, "Recalculating"):
        writer.keep(today, replay.state)
        for figures in today.figures:
            if official := published.pop((figures.code, figures.day), None):
                differing += bool(set(official.differences(figures)) - {"divisor"})
    work.warnings += vanished(view, published)
    if differing:
        work.notes.append(
            f"Published levels that now differ from the calculated ones: {differing:,}. "
            "See them with `restate(dry_run=True)`."
        )


def vanished(view: LedgerView, uncalculated: Iterable[tuple[str, date]]) -> list[str]:
    """A warning for each index that, as now known, has no level on days for which one was published."""
    days = Counter(code for code, _ in uncalculated if code in view.rulebooks)
    return [
        f"as now known, {code} has no level on {count:,} days that were published, since it has no members "
        "on its base date. The published figures stand and cannot be restated; import its first members again"
        for code, count in sorted(days.items())
    ]


def renew_caches(view: LedgerView, progress: Progress) -> None:
    """Rebuild the caches if another edition or layout wrote them. This runs before any write."""
    if not caches_of(view.journal).are_current:
        # Facts that this edition cannot calculate must not block the import that would correct them.
        with suppress(CalculationError):
            rebuild(view, progress)


def rebuild(view: LedgerView, progress: Progress) -> int:
    """Drop every cache and fill it from the journal. Return the number of weekdays replayed."""
    caches_of(view.journal).reset()
    if view.closed is None:
        return 0
    writer, replay, days = (
        CacheWriter(view, view.first_day, view.closed, first_true_batch(view)),
        Replay(view, State.empty()),
        0,
    )
    for today in tracked(replay, view.closed, progress, "Rebuilding"):
        writer.keep(today, replay.state)
        days += 1
    return days


def first_true_batch(view: LedgerView) -> Callable[[date], int]:
    """A function that gives, for a day, the batch since which its answers have not changed.

    That is the batch that closed the day, or the last one that corrected it.
    """
    headers = view.headers()
    closed = [header.closed or date.min for header in headers]
    reaches = [(header.reaches_back, header.number) for header in reversed(headers) if header.reaches_back]

    def batch(day: date) -> int:
        return max(
            bisect_left(closed, day) + 1, next((number for since, number in reaches if since <= day), 0)
        )

    return batch
