"""Publishing levels, and restating them."""

import sys
import warnings
from decimal import Decimal
from typing import TYPE_CHECKING

from indexledger import records
from indexledger.api.arguments import Day, day
from indexledger.api.operations import Topic, documented, write
from indexledger.api.session import Session
from indexledger.records.checks import Finding
from indexledger.records.journal import CloseReceipt, ClosingLevel
from indexledger.records.table import Records
from ledger.errors import LedgerError
from ledger.numbers import as_number

if TYPE_CHECKING:
    from indexledger.commands.unit_of_work import UnitOfWork


class PublicationMethods(Session):
    @write(Topic.RECORD, "close", "close --through 2024-08-01 --strict", command="close", route="close")
    def publish(
        self,
        *,
        through: Day | None = None,
        strict: bool = False,
        partial: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> CloseReceipt:
        """Take each open day's decisions, and publish its levels.

        It warns of any data in those days that looks wrong. It stops before a day that fails its proof or
        breaches a tolerance. A day that is closed cannot be opened again.

        Args:
            through: The last day to close. By default the last day with prices, but never a day in the
                future.
            strict: Also stop before the first day on which any data looks wrong.
            partial: Hold back only the indices that a finding concerns, and publish the others. A later close
                catches them up.
        """
        from indexledger.commands.closing import Closed, close

        last = day(through)

        def do(work: "UnitOfWork") -> Closed:
            work.batch.journal.check_news(work.batch.before.closed)
            return close(work, last, strict=strict, partial=partial)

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
            held=tuple(closed.held),
        )

    @documented
    def close(
        self,
        *,
        through: Day | None = None,
        strict: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> CloseReceipt:
        """Another name for `publish`. Called with no arguments it warns, since it looks like `disconnect`.

        Args:
            through: As for `publish`.
            strict: As for `publish`.
        """
        if (through, strict, actor, reason, dry_run) == (None, False, None, None, False):
            _warn_caller(
                "Ledger.close() publishes index levels for good: it does not close the connection. "
                "Call publish() to publish, or disconnect() to give up the connections."
            )
        return self.publish(through=through, strict=strict, actor=actor, reason=reason, dry_run=dry_run)

    @write(
        Topic.AUDIT, "restate --dry-run", 'restate --redecide --reason "A missed split" --notice notice.txt'
    )
    def restate(
        self,
        *,
        redecide: bool = False,
        threshold_bp: float | Decimal = 0,
        start: Day | None = None,
        policy: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> "records.corrections.Restatement":
        """Publish again the levels that corrections have changed.

        The old levels stay on record, as known before this batch. An error that is left standing is recorded
        as such, and awaits restatement again only if it changes.

        Args:
            redecide: Also take again the decisions that the corrected facts would have changed.
            threshold_bp: Leave errors of up to this many basis points as they are.
            start: Recalculate from this day, if it is before the earliest correction. Errors that were left
                standing from this day on are looked at again.
            policy: Restate what each index's [index.policy] says, and leave the rest.
            reason: Why. By default the reasons that were given for the corrections.
        """
        from indexledger.commands.leaving import Terms
        from indexledger.commands.restating import restate

        threshold, since = as_number(str(threshold_bp)), day(start)
        if threshold is None or threshold < 0:
            raise LedgerError(f"The threshold is a number of basis points, zero or more, not {threshold_bp}.")
        found, work, receipt = self._write(
            "restate",
            lambda work: restate(work, Terms(redecide, threshold, policy, since)),
            actor,
            reason,
            dry_run=dry_run,
        )
        return records.corrections.Restatement(
            **receipt,
            reason=work.batch.reason,
            impacts=Records(records.corrections.Impact, found.impacts),
            levels=Records(records.corrections.RestatedLevel, found.levels),
            corrections=Records(records.corrections.Correction, found.corrections),
            drift=Records(records.corrections.Drift, found.drift),
            redecided_from=found.redecided_from,
            actor=work.batch.actor,
            left=Records(records.corrections.RestatedLevel, found.left),
        )


def _warn_caller(message: str) -> None:
    """Issue a warning that points at the user's own line, even if `contextlib.closing` made the call."""
    level, frame = 3, sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__") == "contextlib":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)
