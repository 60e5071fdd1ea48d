"""Copying a ledger, restoring it, and rebuilding its caches."""

import os
from pathlib import Path

from indexledger.api.arguments import Moment, PathLike
from indexledger.api.commits import note_commit
from indexledger.api.operations import Topic, read
from indexledger.api.session import Session
from indexledger.records.audit import Copy
from ledger import schema
from ledger.errors import LedgerError, NotFoundError
from ledger.journal import Journal
from ledger.view import LedgerView


class StorageMethods(Session):
    @read(Topic.AUDIT, "export ledger.jsonl", "export ledger.jsonl.gz --known-at 3", route=None, slow=True)
    def export(self, path: PathLike, *, known_at: Moment | None = None, overwrite: bool = False) -> Copy:
        """Write the whole journal, with its hashes, as lines of JSON.

        Args:
            path: The file to write. It is compressed if its name ends in .gz.
        """
        from indexledger.audit.atomic_file import new_file
        from indexledger.audit.copying import export

        with (
            self._view(known_at) as view,
            new_file(Path(path), self._database, overwrite=overwrite) as file,
        ):
            return export(view, file, self._progress, compress=Path(path).suffix.lower() == ".gz")

    @read(Topic.AUDIT, "restore ledger.jsonl --db restored.db", route=None, slow=True)
    def restore(self, path: PathLike, *, head: str | None = None, dry_run: bool = False) -> Copy:
        """Fill an empty ledger from an export, whole or not at all.

        It records no batch of its own, so the head hash stays the same.

        Args:
            path: The file that `export()` wrote.
        """
        from indexledger.audit.copying import restore
        from indexledger.audit.verifying import earlier_head

        self._refuse_if_read_only()
        head = earlier_head(head)
        if not Path(path).exists() or Path(path).is_dir():
            raise LedgerError(f"There is no file {os.fspath(path)}. Give one that `export()` wrote.")
        with (
            self._writable(dry_run=dry_run) as database,
            database.writing(commit=not dry_run, waiting=self._waiting) as connection,
        ):
            copy = restore(connection, Path(path), head, self._progress)
        if not dry_run:
            note_commit(f"Restored batches 1 to {copy.batches}. Head: {copy.head}")
        return copy

    @read(Topic.AUDIT, "backup monday.db", route=None, slow=True)
    def backup(self, path: PathLike, *, overwrite: bool = False) -> Copy:
        """Copy the ledger to one SQLite file, even while it is in use.

        Args:
            path: The copy to write. It is itself a ledger.
        """
        from indexledger.audit.atomic_file import new_file
        from indexledger.audit.copying import backup

        with self._view() as view, new_file(Path(path), self._database, overwrite=overwrite) as file:
            return backup(view, file, self._progress)

    @read(Topic.AUDIT, "rebuild", route=None, slow=True)
    def rebuild(
        self, *, workers: int | None = None, scheduler: str | None = None, dry_run: bool = False
    ) -> int:
        """Drop every cache, and fill it again from the journal.

        It records no batch, and gives the number of weekdays that it replayed.
        """
        from indexledger.audit.cluster import Cluster
        from indexledger.commands.recalculating import rebuild
        from projections.caches.store import STAMP, TABLES

        self._refuse_if_read_only()
        cluster = Cluster.of(self._database, workers, scheduler)
        missing = NotFoundError(f"There is no ledger at {self.name}. Name one with `Ledger(location)`.")
        if not self._database.backend.exists():
            raise missing
        with self._database.writing(commit=not dry_run, waiting=self._waiting) as connection:
            journal = Journal(connection)
            journal.check_hashes()
            view = LedgerView.latest(journal)
            if not view.batch:
                raise missing  # raising also rolls back the tables that were just created
            schema.share_like_the_journal(connection, [table.name for table in (STAMP, *TABLES)])
            if cluster and view.closed:
                from indexledger.audit.partitions import rebuild_on

                return rebuild_on(cluster, view, view.closed, self._progress)
            return rebuild(view, self._progress)
