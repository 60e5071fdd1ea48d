"""Rebuilding what is derived."""

from indexledger.api.session import Session
from ledger.errors import NotFoundError
from ledger.journal import Journal
from ledger.view import LedgerView


class Rebuilding(Session):
    def rebuild(
        self, *, workers: int | None = None, scheduler: str | None = None, dry_run: bool = False
    ) -> int:
        """Drop every cache and fill it again from the journal. Gives the number of weekdays replayed.

        `workers` or `scheduler` shares the indices out on Dask, for the same result bit for bit.
        """
        from indexledger.audit.cluster import Cluster
        from indexledger.commands.recalculating import rebuild

        cluster = Cluster.of(self._database, workers, scheduler)
        missing = NotFoundError(f"There is no ledger at {self.name}. Name one with `Ledger(location)`.")
        if not self._database.backend.exists():
            raise missing
        with self._database.writing(commit=not dry_run, waiting=self._waiting) as connection:
            view = LedgerView.latest(Journal(connection))
            if not view.batch:
                raise missing  # which rolls back the tables just made
            if cluster and view.closed:
                from indexledger.audit.partitions import rebuild_on

                return rebuild_on(cluster, view, view.closed, self._progress)
            return rebuild(view, self._progress)
