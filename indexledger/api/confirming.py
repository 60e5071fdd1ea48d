"""A write in two steps: a dry run that a person looks at, and then the same write, if nothing has moved."""

from collections.abc import Callable
from copy import copy
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.progress import Progress
from indexledger.records.journal import ClosingLevel
from indexledger.records.previews import Preview
from indexledger.records.table import Records
from ledger.errors import LedgerError

if TYPE_CHECKING:
    from indexledger.api import Ledger


class MovedError(LedgerError):
    """The ledger is no longer as it was at the dry run."""


class Confirmation:
    """Refuses a write if the ledger has gained a batch, or the date has changed, since this was made.

    Make one just before a dry run, and use its `ledger` for both the dry run and the write. With
    `keeps_rows`, the dry run's events are kept for `preview`.
    """

    def __init__(self, ledger: "Ledger", progress: Progress, *, keeps_rows: bool = False) -> None:
        self._head, self._day = ledger.head(), datetime.now(UTC).date()
        self._keeps_rows = keeps_rows
        self._tried: Callable[[UnitOfWork], object] | None = None
        self._result: Any = None
        self.would_record = False
        self.ledger = copy(ledger)
        self.ledger._progress, self.ledger._around_writes = progress, self._watch

    def preview(self) -> Preview:
        """The rows of the write that was last tried, and their effect. This can be asked once."""
        assert self._tried
        # A whole history's prices should not stay in memory while a person decides.
        tried, self._tried, self._keeps_rows = self._tried, None, False
        return self._preview(tried)

    def preview_of_proposal(self, batch: int) -> Preview:
        """The rows of a proposal that waits, and the effect of approving it."""
        from indexledger.commands.approving import approve

        return self._preview(partial(approve, number=batch))

    def levels_of_close(self) -> Records[ClosingLevel]:
        """Every level that the close which was last tried would publish."""
        from indexledger.commands.previewing import published_by

        with self.ledger._view(self._head.batch) as view:
            return published_by(view, self._result)

    def _preview(self, do: Callable[[UnitOfWork], object]) -> Preview:
        from indexledger.commands.previewing import preview

        with self.ledger._view(self._head.batch) as view:
            return preview(view, do, self.ledger._progress)

    def _watch(self, do: Callable[[UnitOfWork], object], work: UnitOfWork) -> object:
        """Check that nothing has moved, and run a command. The write lock is held throughout."""
        latest = work.before.journal.seal(work.before.batch)
        if latest is None or latest.hash != self._head.hash:
            header = work.before.header(work.before.batch)
            raise MovedError(
                f"The ledger has changed since the dry run: {header.actor} has recorded batch "
                f"{header.number} ({header.command}). Nothing was recorded. Look at a new dry run."
            )
        if datetime.now(UTC).date() != self._day:  # a close may now reach one more day
            raise MovedError(f"The dry run is from {self._day}. Nothing was recorded. Look at a new dry run.")
        self._result = do(work)
        self.would_record = bool(work.batch.events)
        if self._keeps_rows and self.would_record:
            from indexledger.commands.previewing import repeating

            self._tried = repeating(work.batch)
        return self._result
