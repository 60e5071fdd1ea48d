"""The journal: its head, batches, events and corrections, and a feed of it."""

from indexledger import records
from indexledger.api.arguments import Day, Moment, day, whole
from indexledger.api.operations import Topic, documented, query, read
from indexledger.api.session import Session
from indexledger.records.journal import LoggedBatch, LoggedEvent
from indexledger.records.table import Records
from ledger.errors import LedgerError

_MOST_EVENTS = 10_000


class JournalMethods(Session):
    @read(Topic.AUDIT, command=None)
    def head(self, *, known_at: Moment | None = None) -> "records.following.Head":
        """Give the last batch, with the position and the hash of its last event."""
        from indexledger.queries.feed import head

        with self._view(known_at) as view:
            return head(view)

    @documented
    def cache_key(self, *, known_at: Moment | None = None) -> "tuple[records.following.Head, str]":
        """Give the head, and a key under which answers may be cached within one release.

        The key changes with the head. It also changes after a `rebuild`, which may correct an answer without
        recording a batch.
        """
        from indexledger.queries.feed import head
        from projections.caches.store import cache_id

        with self._view(known_at) as view:
            found = head(view)
            return found, f"{found.hash}-{cache_id(view.journal.connection) or ''}"

    @query(Topic.AUDIT, "log --last 3")
    def log(self, *, last: int | None = None, known_at: Moment | None = None) -> Records[LoggedBatch]:
        """List the batches, with who recorded each, when and why.

        Args:
            last: List only this many of the newest batches.
        """
        from indexledger.queries.log import batches

        with self._view(known_at) as view:
            return batches(view, whole(last))

    @query(Topic.AUDIT, "log --security LARH --topic prices.corrected", command="log")
    def events(
        self,
        *,
        batch: int | None = None,
        topic: str | None = None,
        security: str | None = None,
        index: str | None = None,
        start: Day | None = None,
        end: Day | None = None,
        after: int = 0,
        limit: int | None = None,
        known_at: Moment | None = None,
    ) -> Records[LoggedEvent]:
        """List the journal's events, a line for each, in the order of recording.

        Args:
            batch: List only this batch's events.
            topic: List only events of this topic, or of one half of it: prices.corrected, prices or
                corrected.
            security: List only events about this security.
            index: List only events about this index.
            start: List only events that take effect on or after this day.
            end: List only events that take effect on or before this day.
            after: List only events beyond this position in the journal.
            limit: Stop after this many events.
        """
        from indexledger.queries.log import EventFilter, events

        with self._view(known_at) as view:
            return events(
                view,
                EventFilter(whole(batch), topic, security, index, day(start), day(end), whole(after)),
                whole(limit),
            )

    @query(Topic.AUDIT, "corrections")
    def corrections(
        self, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> "Records[records.corrections.Correction]":
        """List the rows that were corrected, retracted or late, with their earlier values."""
        from indexledger.queries.corrections import corrections

        with self._view(known_at) as view:
            return Records(records.corrections.Correction, corrections(view, day(start), day(end)))

    @read(Topic.AUDIT, command=None)
    def feed(
        self,
        *,
        after: int = 0,
        limit: int = 1000,
        max_bytes: int = 4_000_000,
        stored: bool = False,
        known_at: Moment | None = None,
    ) -> "records.following.FeedPage":
        """Give a page of whole events, in the order of recording.

        To follow the journal, pass each page's `next` as `after=`.

        Args:
            after: Give only events beyond this position in the journal.
            limit: Give at most this many events, up to 10,000.
            max_bytes: Stop at about this size. A page always has at least one event.
            stored: Add the exact bytes that each event's hash covers.
        """
        from indexledger.queries.feed import page

        after, limit, max_bytes = whole(after), whole(limit), whole(max_bytes)
        if after < 0 or not 1 <= limit <= _MOST_EVENTS:
            raise LedgerError(f"Ask for 1 to {_MOST_EVENTS:,} events, after a position of 0 or more.")
        with self._view(known_at) as view:
            return page(view, after, limit, max_bytes, stored=stored)
