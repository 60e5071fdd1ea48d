"""Bringing the caches up to date under the decisions already made."""

from bisect import bisect_left
from collections.abc import Callable
from datetime import date

from indexledger.commands.work import Progress, Work, tracked
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.known import Known
from projections.caches.checkpoints import Checkpoints
from projections.caches.keeper import Keeper, resume
from projections.caches.levels import drop_levels
from projections.replay import Replay


def recalculate(work: Work) -> None:
    """After facts that reach into closed days. If they cannot be calculated, they are refused."""
    batch = work.batch
    if batch.reaches_back is None or batch.closed is None:
        return
    known, first = batch.known(), WEEKDAYS.on_or_after(batch.reaches_back)
    keeper = Keeper.for_batch(batch.before, known, first, batch.closed)
    replay = resume(known, first - ONE_DAY)
    published, differing = known.published(first, batch.closed), 0
    for today in tracked(replay, batch.closed, work.progress, "Recalculating"):
        keeper.keep(today, replay.state)
        for figures in today.figures:
            if official := published.get((figures.code, figures.day)):
                differing += (official.level, official.total_return) != (figures.level, figures.total_return)
    if differing:
        work.notes.append(
            f"Published levels that now differ from the calculated ones: {differing:,}. "
            "See them with `indexledger restate --dry-run`."
        )


def rebuild(known: Known, progress: Progress) -> int:
    """Drop every cache and fill it from the journal. Gives the number of weekdays replayed."""
    drop_levels(known.journal.connection)
    Checkpoints(known.journal.connection).drop_all()
    if known.closed is None:
        return 0
    keeper, replay, days = (
        Keeper(known, known.first_day, known.closed, first_true_batch(known)),
        Replay(known),
        0,
    )
    for today in tracked(replay, known.closed, progress, "Rebuilding"):
        keeper.keep(today, replay.state)
        days += 1
    return days


def first_true_batch(known: Known) -> Callable[[date], int]:
    """For a day, the batch that closed it or last reached back to it: since then its answers have stood."""
    headers = known.headers()
    closed = [header.closed or date.min for header in headers]
    reaches = [(header.reaches_back, header.number) for header in reversed(headers) if header.reaches_back]

    def batch(day: date) -> int:
        return max(
            bisect_left(closed, day) + 1, next((number for since, number in reaches if since <= day), 0)
        )

    return batch
