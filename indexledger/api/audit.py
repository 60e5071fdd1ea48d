"""Verifying a ledger, and packing its evidence for an auditor."""

from pathlib import Path

from indexledger.api import arguments
from indexledger.api.arguments import Day, Moment, PathLike, day
from indexledger.api.operations import Topic, read
from indexledger.api.session import Session
from indexledger.records.audit import Copy, Verification
from ledger.errors import LedgerError


class AuditMethods(Session):
    @read(
        Topic.AUDIT,
        "verify",
        "verify --pack audit.zip --format json",
        slow=True,
        reads_clock=True,
        local=("workers", "scheduler"),
    )
    def verify(
        self,
        *,
        head: str | None = None,
        pack: PathLike | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        public_key: PathLike | None = None,
    ) -> Verification:
        """Check that the ledger is whole, and that its figures can be reproduced.

        It checks the hash chain and the signatures. It then replays the journal from nothing, and compares
        the result with everything that is cached or published. Damage is reported as findings, and nothing is
        written.

        Args:
            pack: Check this audit pack instead. No ledger is needed.
            public_key: A public key that you kept elsewhere. It must have signed some batch.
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

    @read(
        Topic.AUDIT,
        "audit-pack 4G-EUROPE-50 --from 2024-06-03 --out audit.zip",
        route=None,
        slow=True,
        flags={"path": "--out"},
    )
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
        """Write a ZIP file from which an auditor can reproduce an index.

        The file holds the whole journal, so the auditor needs no access to the ledger.

        Args:
            path: The ZIP file to write.
        """
        from indexledger.audit.atomic_file import new_file
        from indexledger.audit.packs import scope_of, write_pack

        with (
            self._view(known_at) as view,
            new_file(Path(path), self._database, overwrite=overwrite) as file,
        ):
            return write_pack(view, scope_of(view, index, day(start), day(end)), file, self._progress)
