"""Finding data that is well-formed but looks wrong, and accepting it where it is right."""

from indexledger.api.arguments import Day, Moment, day
from indexledger.api.operations import Topic, query, write
from indexledger.api.session import Session
from indexledger.queries.dates import refuse_backwards
from indexledger.records.checks import Finding
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.errors import LedgerError


class CheckMethods(Session):
    @query(Topic.RECORD, "check", "check --from 2024-07-01 --format csv", slow=True)
    def check(
        self, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> Records[Finding]:
        """List data that looks wrong, with its likely cause and the cure.

        By default it looks at all the data. Findings that someone has accepted are left out.
        """
        from indexledger.checks.acceptance import unaccepted
        from indexledger.checks.run_checks import survey_with_indices

        first, last = day(start), day(end)
        refuse_backwards(first, last)
        with self._view(known_at) as view:
            found, notes = survey_with_indices(view, first, last, self._progress)
            left = unaccepted(view, found)
        quiet = len(found) - len(left)
        return Records(Finding, left, notes + [f"Accepted findings not shown: {quiet:,}."] * bool(quiet))

    @write(Topic.RECORD, 'accept 2024-07-31 LARH price_jump --reason "Confirmed with the exchange"')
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
        """Record that the data behind a finding is right.

        The finding is then no longer reported, and no longer stops a close.

        Args:
            date: The finding's date.
            security: The finding's security or currency, or * if it has none.
            check: The name of the finding's check, such as price_jump.
            reason: Why the data is right. It is required, and is kept with the batch.
        """
        from indexledger.commands.accepting import accept

        if (dated := day(date)) is None:
            raise LedgerError("Give the finding's date.")
        *_, receipt = self._write(
            "accept", lambda work: accept(work, dated, security, check), actor, reason, dry_run=dry_run
        )
        return Receipt(**receipt)
