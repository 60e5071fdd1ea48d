"""Verifying a ledger, and carrying it or its evidence elsewhere."""

from indexledger.api.session import Session
from indexledger.records.audit import Verification


class Auditing(Session):
    def verify(
        self, *, head: str | None = None, workers: int | None = None, scheduler: str | None = None
    ) -> Verification:
        """Check the hash chain, and replay from nothing against all that is cached and published.

        `head` is a hash kept from earlier, which the chain must still hold. `workers` or `scheduler` shares
        the replay out on Dask. Damage is reported in the findings, not raised. Nothing is written.
        """
        from indexledger.audit.cluster import Cluster
        from indexledger.audit.verifying import earlier_head, verify

        head, cluster = earlier_head(head), Cluster.of(self._database, workers, scheduler)
        with self._database.reading() as connection:
            return verify(connection, head, self._progress, cluster)
