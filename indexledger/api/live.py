"""Live levels: quotes, and what operators declare."""

from collections.abc import Callable
from contextlib import nullcontext
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from indexledger.api import arguments
from indexledger.api.arguments import File, Moment
from indexledger.api.session import Session
from indexledger.records.following import LiveLevel, Quote, RateQuote
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.errors import LedgerError

if TYPE_CHECKING:
    from indexledger.commands.unit_of_work import UnitOfWork
    from indexledger.live.backlog import Write
    from indexledger.live.desk import Desk


class LiveMethods(Session):
    def live(self, *, rehearsal: bool = False) -> "Desk":
        """A desk that takes quotes and gives live levels. It records holds, unless it is a rehearsal."""
        from indexledger.live.backlog import Backlog
        from indexledger.live.desk import Desk

        if rehearsal:
            return Desk(self._view)
        self._refuse_if_read_only()
        return Desk(self._view, self.declare, Backlog(self._write_for_desk))

    def _write_for_desk(self, write: "Write", reason: str, delayed: Callable[[], object]) -> None:
        from indexledger.live.declaring import AUTOMATIC, COMMAND

        def progress(*_: object) -> None:
            delayed()  # by another writer, or by filling the caches

        session = self.vouching()  # the desk is the actor, whoever's key signs
        session._progress = progress
        session._write(
            COMMAND,
            lambda work: write(work, datetime.now(UTC)),
            AUTOMATIC,
            reason,
            dry_run=False,
            automatic=True,
        )

    def read_quotes(self, path: File) -> list[tuple[datetime, list[Quote | RateQuote]]]:
        """Each time in a file of quotes with its quotes, earliest first, checked against the ledger."""
        from indexledger.files.quotes import read_quotes
        from indexledger.live.quotes import Quotable

        with self._view() as view:
            return read_quotes(arguments.source(path), Quotable(view).fault)

    def replay_quotes(
        self, path: File, *, index: str | None = None, known_at: Moment | None = None
    ) -> Records[LiveLevel]:
        """Each change of level or status that a file of quotes gives. Nothing is recorded."""
        from indexledger.files.quotes import read_quotes
        from indexledger.live.desk import Desk
        from indexledger.live.quote_replay import replay
        from indexledger.live.quotes import Quotable

        with self._view(known_at) as view:
            tape = read_quotes(arguments.source(path), Quotable(view).fault)
            if index is not None:
                view.rulebooks.on(index, tape[0][0].date())  # refuses an unknown one
            return replay(Desk(lambda: nullcontext(view)), tape, index)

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
        """`hold` or `release` an index's live level, or declare it `indicative` or `firm` again.

        `level` is the one to show during a hold, or the one accepted by a release.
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
