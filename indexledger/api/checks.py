"""Data that is well-formed but looks wrong."""

from indexledger.api.arguments import Day, Moment, day
from indexledger.api.session import Session, query
from indexledger.queries.dates import refuse_backwards
from indexledger.records.checks import Finding
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.errors import LedgerError


class CheckMethods(Session):
    @query
    def check(
        self, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> Records[Finding]:
        """What looks wrong in a period, by default in all the data. Accepted findings are left out."""
        from indexledger.checks.run_checks import survey_with_indices, unaccepted

        first, last = day(start), day(end)
        refuse_backwards(first, last)
        with self._view(known_at) as view:
            found, notes = survey_with_indices(view, first, last, self._progress)
            left = unaccepted(view, found)
        quiet = len(found) - len(left)
        return Records(Finding, left, notes + [f"Accepted findings not shown: {quiet:,}."] * bool(quiet))

    def accept(
        self,
        date: Day,
        security: str,
        check: str,
        *,
        reason: str,
        actor: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Record that the data behind a finding is right, so that `check` and `publish` pass over it."""
        from indexledger.commands.accepting import accept

        if (dated := day(date)) is None:
            raise LedgerError("Give the finding's date.")
        *_, receipt = self._write(
            "accept", lambda work: accept(work, dated, security, check), actor, reason, dry_run=dry_run
        )
        return Receipt(**receipt)
