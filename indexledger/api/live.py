"""Live levels: reading and replaying quotes, and operators' declarations such as a hold."""

from collections.abc import Callable
from contextlib import nullcontext
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from indexledger import records
from indexledger.api import arguments
from indexledger.api.arguments import File, Moment
from indexledger.api.operations import Topic, read, write
from indexledger.api.session import Session
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.errors import LedgerError

if TYPE_CHECKING:
    from indexledger.commands.unit_of_work import UnitOfWork
    from indexledger.live.backlog import Write
    from indexledger.live.desk import Desk


class LiveMethods(Session):
    def live(self, *, rehearsal: bool = False) -> "Desk":
        """Start a live desk, which takes quotes and gives live levels.

        Args:
            rehearsal: Record nothing. Otherwise the desk records a hold when a level moves beyond its limit.
        """
        from indexledger.live.backlog import Backlog
        from indexledger.live.desk import Desk

        if rehearsal:
            return Desk(self._view)
        self._refuse_if_read_only()
        return Desk(self._view, self.declare, Backlog(self._write_for_desk))

    def _write_for_desk(self, write: "Write", reason: str, delayed: Callable[[], object]) -> None:
        from indexledger.live.declaring import AUTOMATIC, COMMAND

        def progress(*_: object) -> None:
            delayed()  # the write is held up by another writer, or by filling the caches

        session = self.vouching()  # the live desk is recorded as the actor, whoever's key signs
        session._progress = progress
        session._write(
            COMMAND,
            lambda work: write(work, datetime.now(UTC)),
            AUTOMATIC,
            reason,
            dry_run=False,
            automatic=True,
        )

    def read_quotes(
        self, path: File
    ) -> "list[tuple[datetime, list[records.following.Quote | records.following.RateQuote]]]":
        """Read a file of quotes, checked against the ledger. It gives each time with its quotes, earliest
        first.

        Args:
            path: The file, or a DataFrame with the same columns.
        """
        from indexledger.files.quotes import read_quotes
        from indexledger.live.quotes import Quotable

        with self._view() as view:
            return read_quotes(arguments.source(path), Quotable(view).fault)

    @read(Topic.SHARE, "live quotes.csv --index 4G-EUROPE-50", command="live", route=None)
    def replay_quotes(
        self, path: File, *, index: str | None = None, known_at: Moment | None = None
    ) -> "Records[records.following.LiveLevel]":
        """Replay a file of quotes, and show each change of live level or status.

        Nothing is recorded.

        Args:
            path: A file with the columns at, security and price. For exchange rates it also has currency and
                per_usd.
            index: Show only this index.
        """
        from indexledger.files.quotes import read_quotes
        from indexledger.live.desk import Desk
        from indexledger.live.quote_replay import replay
        from indexledger.live.quotes import Quotable

        with self._view(known_at) as view:
            tape = read_quotes(arguments.source(path), Quotable(view).fault)
            if index is not None:
                view.rulebooks.on(index, tape[0][0].date())  # raises an error for an unknown index
            return replay(Desk(lambda: nullcontext(view)), tape, index)

    @write(Topic.SHARE, 'declare 4G-EUROPE-50 indicative --reason "Fast market"', route=None)
    def declare(
        self,
        index: str,
        change: str,
        *,
        at: datetime | str | None = None,
        level: float | None = None,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Hold or release a live level, or declare it indicative or firm.

        Args:
            change: One of hold, release, indicative and firm.
            at: The time from which it counts. By default now.
            level: The level to show during a hold, or the level that a release accepts. By default the
                server's.
        """
        from indexledger.live.declaring import COMMAND, declare

        given = _past_time(at)

        def record(work: "UnitOfWork") -> None:
            now = datetime.now(UTC)  # under the write lock, so that declarations are in order of time
            declare(work, index, change, given or now, level, now)

        _, _, receipt = self._write(COMMAND, record, actor, reason, dry_run=dry_run)
        return Receipt(**receipt)


def _past_time(value: datetime | str | None) -> datetime | None:
    from indexledger.live.declaring import CLOCK_SKEW

    at = arguments.moment(value)
    if isinstance(at, int) or (at is not None and at - datetime.now(UTC) > CLOCK_SKEW):
        raise LedgerError(f"A declaration counts from now or from an earlier time, not from {value}.")
    arguments.day(at)
    return at
