"""Publishing levels, and restating them."""

import sys
import warnings
from decimal import Decimal

from indexledger.api.arguments import Day, day
from indexledger.api.session import Session
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.records.checks import Finding
from indexledger.records.corrections import Correction, Drift, Impact, RestatedLevel, Restatement
from indexledger.records.journal import CloseReceipt, ClosingLevel
from indexledger.records.table import Records
from ledger.errors import LedgerError
from ledger.numbers import as_number


class PublicationMethods(Session):
    def publish(
        self,
        *,
        through: Day | None = None,
        strict: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> CloseReceipt:
        """Run each open day up to `through`, by default the last with prices: decide, tick and publish.

        It warns of what `check` finds in those days. With `strict` it closes only the days before the first
        finding, and the receipt says `stopped`. It always stops so before a day on which the fund disagrees
        or a tolerance is breached. The receipt's `levels` are those of the last day run, sound or held.
        """
        from indexledger.commands.closing import Closed, close

        last = day(through)

        def do(work: UnitOfWork) -> Closed:
            work.batch.journal.check_news(work.batch.before.closed)
            return close(work, last, strict=strict)

        closed, _, receipt = self._write("close", do, actor, reason, dry_run=dry_run)
        return CloseReceipt(
            **receipt,
            first=closed.first,
            last=closed.last,
            days=closed.days,
            decisions=closed.decisions,
            findings=Records(Finding, [*closed.stopped_by, *closed.findings]),
            stopped=bool(closed.stopped_by),
            levels=Records(ClosingLevel, closed.levels),
        )

    def close(
        self,
        *,
        through: Day | None = None,
        strict: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> CloseReceipt:
        """Another name for `publish`. With no arguments it warns, since it looks like `disconnect`."""
        if (through, strict, actor, reason, dry_run) == (None, False, None, None, False):
            _warn_caller(
                "Ledger.close() publishes index levels for good: it does not close the connection. "
                "Call publish() to publish, or disconnect() to give up the connections."
            )
        return self.publish(through=through, strict=strict, actor=actor, reason=reason, dry_run=dry_run)

    def restate(
        self,
        *,
        redecide: bool = False,
        threshold_bp: float | Decimal = 0,
        start: Day | None = None,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Restatement:
        """Publish again the levels that corrections have moved by more than a threshold.

        It recalculates from the earliest correction, or from `start` if that is earlier. With no `reason`
        it gives the corrections' own.
        """
        from indexledger.commands.restating import restate

        threshold, since = as_number(str(threshold_bp)), day(start)
        if threshold is None or threshold < 0:
            raise LedgerError(f"The threshold is a number of basis points, zero or more, not {threshold_bp}.")
        found, work, receipt = self._write(
            "restate",
            lambda work: restate(work, redecide=redecide, threshold=threshold, since=since),
            actor,
            reason,
            dry_run=dry_run,
        )
        return Restatement(
            **receipt,
            reason=work.batch.reason,
            impacts=Records(Impact, found.impacts),
            levels=Records(RestatedLevel, found.levels),
            corrections=Records(Correction, found.corrections),
            drift=Records(Drift, found.drift),
            redecided_from=found.redecided_from,
            actor=work.batch.actor,
        )


def _warn_caller(message: str) -> None:
    """The warning names the user's line, even when `contextlib.closing` made the call."""
    level, frame = 3, sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__") == "contextlib":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)
