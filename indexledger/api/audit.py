"""Verifying a ledger, and packing its evidence for an auditor."""

from pathlib import Path

from indexledger.api import arguments
from indexledger.api.arguments import Day, Moment, PathLike, day
from indexledger.api.session import Session
from indexledger.records.audit import Copy, Verification
from ledger.errors import LedgerError


class AuditMethods(Session):
    def verify(
        self,
        *,
        head: str | None = None,
        pack: PathLike | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        public_key: PathLike | None = None,
    ) -> Verification:
        """Check the hash chain, and replay from nothing against all that is cached and published.

        `head` is a hash kept from earlier, which the chain must still hold, and `public_key` a key kept
        elsewhere, which must have signed some batch. With `pack` it checks that
        audit pack instead, and opens no ledger. `workers` or `scheduler` shares the replay out on Dask.
        Damage is reported in the findings, not raised. Nothing is written to the ledger.
        """
        from indexledger.audit.cluster import Cluster
        from indexledger.audit.verifying import Anchors, earlier_head, verify

        anchors = Anchors(earlier_head(head), arguments.public_key(public_key))
        cluster = Cluster.of(self._database, workers, scheduler)
        if pack is not None:
            from indexledger.audit.packs import verify_pack

            if cluster:
                raise LedgerError("A pack is checked in one process. Leave out `workers=` and `scheduler=`.")
            return verify_pack(Path(pack), anchors, self._progress)
        with self._database.reading() as connection:
            return verify(connection, anchors, self._progress, cluster)

    def audit_pack(
        self,
        index: str,
        path: PathLike,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
        overwrite: bool = False,
    ) -> Copy:
        """Write a ZIP file, with the whole journal, from which an auditor can reproduce an index."""
        from indexledger.audit.atomic_file import new_file
        from indexledger.audit.packs import scope_of, write_pack

        with (
            self._view(known_at) as view,
            new_file(Path(path), self._database, overwrite=overwrite) as file,
        ):
            return write_pack(view, scope_of(view, index, day(start), day(end)), file, self._progress)
