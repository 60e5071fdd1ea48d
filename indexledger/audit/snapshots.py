"""The cached ratings, each against the journal as known at the batch that saved it."""

from indexledger.audit.findings import CACHE, Findings
from ledger.days import ONE_DAY
from ledger.view import LedgerView
from projections.caches.ratings_lookup import mark, newest_snapshot, read_on
from projections.caches.store import caches_of
from projections.ratings import Ratings


def check_snapshots(latest: LedgerView, findings: Findings) -> None:
    """Each is worked out from an earlier one, which is checked in its turn."""
    caches = caches_of(latest.journal)
    for day, batch, marked in caches.snapshots():
        if 1 <= batch <= latest.batch and marked == mark(view := latest.at(batch), day):
            true = read_on(view, newest_snapshot(view, day - ONE_DAY, Ratings()), day)
            if caches.ratings(day) == true:
                continue
        findings.add(
            CACHE, "the cached ratings are not those that the journal gives", sort="ratings", day=day
        )
