"""Tracker files, and reconciling others' figures with the ledger."""

from decimal import Decimal
from pathlib import Path

from indexledger.api import arguments
from indexledger.api.arguments import Day, Files, Moment, PathLike, day
from indexledger.api.session import Session, query
from indexledger.files.options import ReadOptions
from indexledger.records.table import Records
from indexledger.records.tracking import Discrepancy, WrittenFile
from ledger.errors import LedgerError


class TrackerMethods(Session):
    def tracker(
        self,
        index: str,
        *,
        out: PathLike,
        on: Day | None = None,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> Records[WrittenFile]:
        """Write the tracker and exchange-rate files of an open, by default the next, into a folder."""
        from indexledger.tracker.publishing import publish

        if on is not None and (start is not None or end is not None):
            raise LedgerError("Ask either for one open (`on=`) or for a period (`start=`, `end=`), not both.")
        with self._view(known_at, checked=True) as view:
            return publish(view, index, Path(out), day(on), day(start), day(end))

    @query
    def reconcile(
        self,
        paths: Files,
        *,
        index: str | None = None,
        tolerance: float | Decimal | str | None = None,
        returns: bool = False,
        options: ReadOptions | None = None,
        known_at: Moment | None = None,
    ) -> Records[Discrepancy]:
        """Where tracker files, exchange-rate files or series of levels differ from the ledger.

        `tolerance` is in each figure's own unit, or relative as `"0.5bp"` or `"0.1%"`. By default only
        the file's rounding is allowed. With `returns`, a series is compared by its daily returns, and
        `tolerance` is in basis points. Each note that starts with `Not compared:` names something left out.
        """
        from indexledger.tracker.comparing import Tolerance
        from indexledger.tracker.reconciling import reconcile
        from indexledger.tracker.tally import Reconciliation

        allowed = None if tolerance is None else Tolerance.parse(tolerance)
        files = arguments.sources(paths)
        with self._view(known_at) as view:
            return reconcile(
                Reconciliation(view, index, allowed), files, options or ReadOptions(), returns=returns
            )
