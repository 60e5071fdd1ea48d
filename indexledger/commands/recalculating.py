"""Bringing the caches up to date, by a replay that applies the decisions already recorded."""

from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date
from itertools import chain, groupby
from typing import TYPE_CHECKING

from indexledger.commands.unit_of_work import UnitOfWork, tracked
from indexledger.progress import Progress
from indexledger.queries.fact_cells import runs_of
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import CalculationError
from ledger.events import CORRECTED, LATE, RETRACTED, fact_topics
from ledger.facts import Holiday
from ledger.view import LedgerView
from projections.caches.store import caches_of
from projections.caches.writer import CacheWriter, resume
from projections.replay import Replay
from projections.schedule import first_moved_cutoff
from projections.state import State

if TYPE_CHECKING:
    from indexledger.commands.drift import DriftWatch


def recalculate(work: UnitOfWork) -> None:
    """Recalculate the closed days that new facts affect, and warn of decisions that now drift.

    Facts that cannot be calculated are refused.
    """
    batch = work.batch
    if batch.closed is None:
        return
    view = batch.view()
    # A corrected rating moves no level, so it does not set `reaches_back`. But it can change what a review
    # would decide.
    doubted = min(
        filter(None, [batch.reaches_back, first_corrected_day(view, batch.before.batch)]), default=None
    )
    if doubted is None or doubted > batch.closed:
        return
    from indexledger.commands.drift import DriftWatch  # late, so an ordinary import loads no rules

    doubted = WEEKDAYS.on_or_after(doubted)
    watch = DriftWatch(batch, doubted)
    if batch.reaches_back:
        _refill_caches(work, view, WEEKDAYS.on_or_after(batch.reaches_back), doubted, watch)
    else:
        replay = resume(view, doubted - ONE_DAY)
        deque(watch.follow(replay, work, batch.closed, "Checking decisions"), maxlen=0)
    work.warnings += watch.warnings()


def _refill_caches(
    work: UnitOfWork, view: LedgerView, first: date, doubted: date, watch: "DriftWatch"
) -> None:
    """Recalculate the caches from `first` on, and check for drift from `doubted` on, in one replay.

    `doubted` is the first day whose decisions may have drifted, and may be earlier than `first`.
    """
    batch = work.batch
    assert batch.closed is not None
    writer = CacheWriter.for_batch(batch.before, view, first, batch.closed)
    replay = resume(view, doubted - ONE_DAY, fund=True, trail=True)
    published, differing, shut = view.published(first, batch.closed), 0, []
    for today in watch.follow(replay, work, batch.closed, "Recalculating"):
        writer.keep(today, replay.state)
        for figures in today.figures:
            if official := published.pop((figures.code, figures.day), None):
                differing += bool(set(official.differences(figures)) - {"divisor"}) and not official.was_left(
                    figures
                )
                shut += [(figures.code, figures.day)] * (not figures.business_day)
    work.warnings += [*vanished(view, published), *withdrawn(shut)]
    if differing:
        work.notes.append(
            f"Published levels that now differ from the calculated ones: {differing:,}. "
            "See them with `restate(dry_run=True)`."
        )


def first_corrected_day(view: LedgerView, after: int) -> date | None:
    """The earliest day whose decisions could be affected by corrections recorded since batch `after`."""
    span = view.span(fact_topics(changes=(LATE, CORRECTED, RETRACTED)), after=after)
    return min([*(span[:1] if span else ()), *_moved_cutoffs(view, after)], default=None)


def _moved_cutoffs(view: LedgerView, after: int) -> Iterator[date]:
    """The review cut-offs on closed days that were moved by holidays recorded since batch `after`.

    A cut-off is counted back from its review, so even a future holiday can move it.
    """
    for batch in {entry.batch for entry in view.entries(fact_topics(Holiday.KIND), after=max(after, 1))}:
        # The view's own batch may not be sealed yet.
        was, now = view.at(batch - 1), view if batch == view.batch else view.at(batch)
        for rules in chain.from_iterable(view.rulebooks.versions.values()):
            if rules.review:
                moved = first_moved_cutoff(
                    rules.review, was.calendars[rules.calendar], now.calendars[rules.calendar]
                )
                if moved and was.is_closed(moved):
                    yield max(moved, view.first_day)


def vanished(view: LedgerView, uncalculated: Iterable[tuple[str, date]]) -> list[str]:
    """A warning for each index that has published levels on days for which it can no longer be calculated."""
    days = Counter(
        code
        for code, day in uncalculated
        if view.rulebooks.knows(code) and day <= view.last_days.get(code, day)
    )
    return [
        f"as now known, {code} has no level on {count:,} days that were published, since it has no members "
        "on its base date. The published figures stand and cannot be restated; import its first members again"
        for code, count in sorted(days.items())
    ]


def withdrawn(shut: Iterable[tuple[str, date]]) -> list[str]:
    """A warning for each index that was published on days that have since turned out not to be its own."""
    return [
        f"as now known, {code} was shut on {runs_of(day for _, day in own)[:200]}, so the level that was "
        "published then is withdrawn. Tell its users; the ledger as known earlier still has that level"
        for code, own in groupby(sorted(shut), key=lambda pair: pair[0])
    ]


def renew_caches(view: LedgerView, progress: Progress) -> None:
    """Rebuild the caches if they are from another edition or cache format. This runs before any write."""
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
