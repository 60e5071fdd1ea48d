"""Finding the ratings in effect on a day, from the newest valid snapshot and the rows recorded since."""

from collections.abc import Callable
from datetime import date, timedelta

from ledger.days import ONE_DAY
from ledger.events import fact_topics
from ledger.facts import Rating
from ledger.view import LedgerView
from projections.caches.ratings import Snapshot
from projections.caches.store import caches_of
from projections.ratings import Ratings

_TOPICS = fact_topics(Rating.KIND)
_RECENT = timedelta(days=200)  # reading on from such a day is quicker than loading a snapshot


def ratings_on(view: LedgerView, day: date, earlier: Ratings | None = None) -> Ratings:
    """The ratings in effect on a day. Passing an `earlier` day's ratings may save reading older rows."""
    is_recent = earlier and day - earlier.day <= _RECENT
    return read_on(
        view, earlier if earlier and is_recent else newest_snapshot(view, day, earlier or Ratings()), day
    )


def newest_snapshot(view: LedgerView, day: date, otherwise: Ratings) -> Ratings:
    caches = caches_of(view.journal)
    for each in caches.snapshots():
        is_true = otherwise.day < each.day <= day and each.mark == mark(view, each.day)
        if is_true and (found := caches.ratings(each.day)):
            return found
    return otherwise


def read_on(view: LedgerView, ratings: Ratings, day: date) -> Ratings:
    return ratings.after(view.by_date(Rating, ratings.day + ONE_DAY, day), day)


def mark(view: LedgerView, day: date) -> str | None:
    return view.journal.fingerprint(_TOPICS, through=view.batch, last=day)


def keep_ratings(view: LedgerView, year: int, read: Callable[[date], Ratings] | None = None) -> None:
    """Cache the ratings at a year's end, unless they are cached already. `read` may give them sooner."""
    caches, day = caches_of(view.journal), date(year, 12, 31)
    if (true := mark(view, day)) and not any(
        (day, true) == (each.day, each.mark) for each in caches.snapshots()
    ):
        caches.save_ratings(Snapshot(day, view.batch, true), read(day) if read else ratings_on(view, day))
