"""Tracker files, and reconciling others' figures with the ledger."""

from decimal import Decimal
from pathlib import Path

from indexledger import records
from indexledger.api import arguments
from indexledger.api.arguments import Day, Files, Moment, PathLike, day
from indexledger.api.operations import Topic, query, read
from indexledger.api.session import Session
from indexledger.files.options import ReadOptions
from indexledger.records.table import Records
from ledger.errors import LedgerError


class TrackerMethods(Session):
    @read(Topic.SHARE, "tracker 4G-EUROPE-50 --on 2024-06-24 --out files", local=("start", "end"))
    def tracker(
        self,
        index: str,
        *,
        out: PathLike,
        on: Day | None = None,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> "Records[records.tracking.WrittenFile]":
        """Write the tracker file for an open, and the exchange rates before it.

        It works on the evening before, as soon as that day's prices are in.

        Args:
            out: The folder to write in.
            on: The day of the open. By default the one after the last close.
        """
        from indexledger.tracker.publishing import publish

        if on is not None and (start is not None or end is not None):
            raise LedgerError("Ask either for one open (`on=`) or for a period (`start=`, `end=`), not both.")
        with self._view(known_at, checked=True) as view:
            return publish(view, index, Path(out), day(on), day(start), day(end))

    @query(Topic.AUDIT, "reconcile files", "reconcile dividends.csv --tolerance 5")
    def reconcile(
        self,
        paths: Files,
        *,
        index: str | None = None,
        tolerance: float | Decimal | str | None = None,
        returns: bool = False,
        on: Day | None = None,
        options: ReadOptions | None = None,
        known_at: Moment | None = None,
    ) -> "Records[records.tracking.Discrepancy]":
        """Compare other people's figures with the ledger's.

        Nothing is recorded. A note that starts with "Not compared:" names something that was left out.

        Args:
            paths: Input files, lists of constituents, series of levels, tracker files, or folders of them.
                In Python a DataFrame can stand for a file.
            index: The ledger's index, where a file does not name it.
            tolerance: The difference to allow, such as 0.5bp or 0.1%. A plain number is in basis points,
                except that for levels and tracker files it is in each figure's own unit. By default only the
                file's rounding is allowed.
            returns: Compare daily returns, so that one bad day is one row.
            on: The day of a file that has no column of dates.
        """
        from indexledger.reconciling.run import reconcile
        from indexledger.tracker.comparing import Tolerance
        from indexledger.tracker.tally import Reconciliation

        allowed = None if tolerance is None else Tolerance.parse(tolerance)
        files = arguments.sources(paths)
        with self._view(known_at) as view:
            return reconcile(
                Reconciliation(view, index, allowed),
                files,
                options or ReadOptions(),
                day(on),
                returns=returns,
            )
