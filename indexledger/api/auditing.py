"""Verifying a ledger, and carrying it or its evidence elsewhere."""

import os
from pathlib import Path

from indexledger.api.arguments import Day, Moment, day
from indexledger.api.session import Session
from indexledger.records.audit import Copy, Verification
from ledger.errors import LedgerError


class Auditing(Session):
    def verify(
        self,
        *,
        head: str | None = None,
        pack: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Verification:
        """Check the hash chain, and replay from nothing against all that is cached and published.

        `head` is a hash kept from earlier, which the chain must still hold. With `pack` it checks that
        audit pack instead, and opens no ledger. `workers` or `scheduler` shares the replay out on Dask.
        Damage is reported in the findings, not raised. Nothing is written to the ledger.
        """
        from indexledger.audit.cluster import Cluster
        from indexledger.audit.verifying import earlier_head, verify

        head, cluster = earlier_head(head), Cluster.of(self._database, workers, scheduler)
        if pack is not None:
            from indexledger.audit.packs import verify_pack

            if cluster:
                raise LedgerError("A pack is checked in one process. Leave out `workers=` and `scheduler=`.")
            return verify_pack(Path(pack), head, self._progress)
        with self._database.reading() as connection:
            return verify(connection, head, self._progress, cluster)

    def export(
        self, path: str | os.PathLike[str], *, known_at: Moment | None = None, overwrite: bool = False
    ) -> Copy:
        """Write the journal as JSON lines, with its hashes. A name that ends in `.gz` is compressed."""
        from indexledger.audit.copying import export
        from indexledger.audit.destination import new_file

        with (
            self._view(known_at) as view,
            new_file(Path(path), self._database, overwrite=overwrite) as file,
        ):
            return export(view, file, self._progress, compress=Path(path).suffix.lower() == ".gz")

    def restore(
        self, path: str | os.PathLike[str], *, head: str | None = None, dry_run: bool = False
    ) -> Copy:
        """Fill an empty ledger from an export, whole or not at all. With `head`, only one that holds it."""
        from indexledger.audit.copying import restore
        from indexledger.audit.verifying import earlier_head

        head = earlier_head(head)
        if not Path(path).exists() or Path(path).is_dir():
            raise LedgerError(f"There is no file {os.fspath(path)}. Give one that `export()` wrote.")
        with (
            self._writable(dry_run=dry_run) as database,
            database.writing(commit=not dry_run, waiting=self._waiting) as connection,
        ):
            return restore(connection, Path(path), head, self._progress)

    def backup(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Copy:
        """Copy the ledger, even while it is in use, to one SQLite file that is itself a ledger."""
        from indexledger.audit.copying import backup
        from indexledger.audit.destination import new_file

        with self._view() as view, new_file(Path(path), self._database, overwrite=overwrite) as file:
            return backup(view, file, self._progress)

    def audit_pack(
        self,
        index: str,
        path: str | os.PathLike[str],
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
        overwrite: bool = False,
    ) -> Copy:
        """Write a ZIP file, with the whole journal, from which an auditor can reproduce an index."""
        from indexledger.audit.destination import new_file
        from indexledger.audit.packs import scope_of, write_pack

        with (
            self._view(known_at) as view,
            new_file(Path(path), self._database, overwrite=overwrite) as file,
        ):
            return write_pack(view, scope_of(view, index, day(start), day(end)), file, self._progress)
