"""The connection that all of `Ledger`'s methods share: a view for a query, or a batch for a write."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self, TypeVar

from indexledger.api import arguments
from indexledger.api.arguments import Moment, PathLike
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.progress import Progress, quiet
from ledger.batch import Batch
from ledger.database import Database
from ledger.errors import LedgerError, NotFoundError
from ledger.journal import Journal
from ledger.memo import Memo
from ledger.view import LedgerView

T = TypeVar("T")


class Session:
    def __init__(
        self, location: PathLike | None = None, *, progress: Progress | None = None, read_only: bool = False
    ) -> None:
        self._database = Database(location or os.environ.get("INDEXLEDGER_DB") or "indexledger.db")
        self._progress = progress or quiet
        self._read_only = read_only
        self._memo = Memo()

    @property
    def name(self) -> str:
        """Where the ledger is, without any password."""
        return self._database.name

    def disconnect(self) -> None:
        """Give up the connections. Leaving a `with` block does the same."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.disconnect()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"

    @contextmanager
    def _view(self, known_at: Moment | None = None) -> Iterator[LedgerView]:
        moment = arguments.moment(known_at)
        with self._database.reading() as connection:
            view = LedgerView.latest(Journal(connection, self._memo))
            if not view.batch:
                raise NotFoundError(f"The ledger at {self.name} is empty. Start it with `import_files()`.")
            yield view if moment is None else view.at(moment)

    def _write(
        self,
        command: str,
        do: Callable[[UnitOfWork], T],
        actor: str | None,
        reason: str | None,
        *,
        dry_run: bool,
        creates: bool = False,
    ) -> tuple[T, UnitOfWork, dict[str, Any]]:
        """Run `do` on a batch under the write lock. The dictionary holds the fields of a `Receipt`."""
        from indexledger.commands.recalculating import renew_caches

        self._refuse_if_read_only()
        actor, reason = arguments.actor(actor), arguments.text(reason, "reason")
        if not creates:
            with self._view():
                pass  # refuses a missing ledger, rather than making an empty one
        with (
            self._writable(dry_run=dry_run) as database,
            database.writing(commit=not dry_run, waiting=self._waiting) as connection,
        ):
            journal = Journal(connection, self._memo)
            work = UnitOfWork(Batch(journal, actor=actor, reason=reason, command=command), self._progress)
            renew_caches(work.batch.before, self._progress)
            result, seal = do(work), None
            if work.batch.events and not dry_run:
                work.batch.seal()
                seal = journal.seal()
        receipt = {"batch": seal and seal.batch, "head": seal and seal.hash}
        return result, work, {**receipt, "notes": tuple(work.notes), "warnings": tuple(work.warnings)}

    def _refuse_if_read_only(self) -> None:
        """A dry run is refused too, since it takes the write lock."""
        if self._read_only:
            raise LedgerError(
                f"The ledger at {self.name} was opened read-only. To write to it, or to try a dry run, "
                "open it without read_only=True."
            )

    def _waiting(self) -> None:
        self._progress("Waiting for another writer", 0, 1)

    @contextmanager
    def _writable(self, *, dry_run: bool) -> Iterator[Database]:
        if not dry_run or self._database.backend.exists():
            yield self._database
            return
        # Even a rolled-back write would leave an empty file behind.
        with TemporaryDirectory() as folder:
            scratch = Database(Path(folder, "scratch.db"))
            try:
                yield scratch
            finally:
                scratch.close()
