"""Comparing what several sources say about corporate actions and dividends, and choosing between them."""

from indexledger import records
from indexledger.api.arguments import Day, Moment, day
from indexledger.api.operations import Topic, query, write
from indexledger.api.session import Session
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.errors import LedgerError


class SourceMethods(Session):
    @query(Topic.RECORD, "conflicts", "conflicts --from 2024-07-01 --format csv")
    def conflicts(
        self, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> "Records[records.sources.Conflict]":
        """List what each source says of the actions and dividends on which they disagree.

        An event is listed if any source's ex-date is in the period. It stays listed once it is settled.
        """
        from indexledger.queries.announcements import conflicts

        with self._view(known_at) as view:
            return conflicts(view, day(start), day(end))

    @write(Topic.RECORD, 'prefer LARH 2024-08-15 --source BETA --reason "The company announced it"')
    def prefer(
        self,
        security: str,
        date: Day,
        *,
        source: str,
        reason: str,
        action: str | None = None,
        reference: str | None = None,
        actor: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Settle a disagreement about an action or a dividend, by choosing one source.

        The choice lapses if that source changes its terms. If the security has several disputed events on
        that date, this settles all of them.

        Args:
            security: The security's id.
            date: Any of the ex-dates that the sources give.
            source: The source to believe, or desk for the row that was recorded with none.
            reason: Why that source is right. It is required, and is kept with the batch.
            action: Settle only this kind of event, such as dividend or split.
            reference: Settle only the event to which any source gives this id.
        """
        from indexledger.commands.preferring import prefer

        if (dated := day(date)) is None:
            raise LedgerError("Give one of the event's ex-dates.")
        *_, receipt = self._write(
            "prefer",
            lambda work: prefer(work, security, dated, source, action, reference),
            actor,
            reason,
            dry_run=dry_run,
        )
        return Receipt(**receipt)

    @query(Topic.AUDIT, "announcements LARH --from 2024-07-01")
    def announcements(
        self,
        security: str | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> "Records[records.sources.AnnouncementEntry]":
        """List who said what about each action and dividend, which version stands, and why.

        There is a row for every version that every source has sent.

        Args:
            security: List only this security's events.
        """
        from indexledger.queries.announcements import announcements

        with self._view(known_at) as view:
            return announcements(view, security, day(start), day(end))

    @query(Topic.AUDIT, "sources --from 2024-01-01")
    def sources(
        self, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> "Records[records.sources.SourceSummary]":
        """Show how many events each source covered, and how often it was first or was overruled."""
        from indexledger.queries.announcements import sources

        with self._view(known_at) as view:
            return sources(view, day(start), day(end))
