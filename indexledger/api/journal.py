"""The journal: its head, batches, events and corrections, and a feed of it."""

from indexledger.api.arguments import Day, Moment, day, whole
from indexledger.api.session import Session, query
from indexledger.records.corrections import Correction
from indexledger.records.following import FeedPage, Head
from indexledger.records.journal import LoggedBatch, LoggedEvent
from indexledger.records.table import Records
from ledger.errors import LedgerError

_MOST_EVENTS = 10_000


class JournalMethods(Session):
    def head(self, *, known_at: Moment | None = None) -> Head:
        """The last batch, with the position and hash of its last event."""
        from indexledger.queries.feed import head

        with self._view(known_at) as view:
            return head(view)

    def cache_key(self, *, known_at: Moment | None = None) -> tuple[Head, str]:
        """The head, and a text under which its answers may be kept within a release.

        The text also changes with `rebuild`, which may have put a wrong answer right without a batch.
        """
        from indexledger.queries.feed import head
        from projections.caches.store import cache_id

        with self._view(known_at) as view:
            found = head(view)
            return found, f"{found.hash}-{cache_id(view.journal.connection) or ''}"

    def log(self, *, last: int | None = None, known_at: Moment | None = None) -> Records[LoggedBatch]:
        """The batches, or just the `last` so many, oldest first."""
        from indexledger.queries.log import batches

        with self._view(known_at) as view:
            return batches(view, whole(last))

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
        """The events beyond the position `after`, in recorded order. `topic` may be just one half of one."""
        from indexledger.queries.log import EventFilter, events

        with self._view(known_at) as view:
            return events(
                view,
                EventFilter(whole(batch), topic, security, index, day(start), day(end), whole(after)),
                whole(limit),
            )

    @query
    def corrections(
        self, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> Records[Correction]:
        """Each row that was corrected, retracted or late, with what stood before it."""
        from indexledger.queries.corrections import corrections

        with self._view(known_at) as view:
            return Records(Correction, corrections(view, day(start), day(end)))

    def feed(
        self,
        *,
        after: int = 0,
        limit: int = 1000,
        max_bytes: int = 4_000_000,
        stored: bool = False,
        known_at: Moment | None = None,
    ) -> FeedPage:
        """Whole events beyond the position `after`. `stored` adds the bytes that each hash covers."""
        from indexledger.queries.feed import page

        after, limit, max_bytes = whole(after), whole(limit), whole(max_bytes)
        if after < 0 or not 1 <= limit <= _MOST_EVENTS:
            raise LedgerError(f"Ask for 1 to {_MOST_EVENTS:,} events, after a position of 0 or more.")
        with self._view(known_at) as view:
            return page(view, after, limit, max_bytes, stored=stored)
