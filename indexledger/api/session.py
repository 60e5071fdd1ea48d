"""The connection that all of `Ledger`'s methods share: a view for a query, or a batch for a write."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from datetime import UTC, date, datetime
from functools import cache, partial, wraps
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar, cast

from attrs import define, evolve, frozen

from indexledger.api import arguments
from indexledger.api.arguments import Day, Files, Moment, PathLike
from indexledger.api.commits import note_commit, receipt_line
from indexledger.files.options import ReadOptions
from indexledger.progress import Progress, quiet
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.database import Database
from ledger.entries import Entry
from ledger.errors import LedgerError, LostCommitError, NotFoundError, StorageError
from ledger.journal import Journal
from ledger.memo import Memo
from ledger.view import LedgerView

if TYPE_CHECKING:
    from indexledger.commands.unit_of_work import UnitOfWork
    from indexledger.files.rows import Source
    from ledger.signatures import SigningKey

T = TypeVar("T")
P = ParamSpec("P")
S = TypeVar("S", bound="Session")

_ONLY_QUERIES = "A what-if only answers queries. Call this on the ledger itself."


@frozen
class Supposition:
    """The files of a what-if, which queries treat as if they had been imported."""

    files: list["Source"]
    options: ReadOptions
    from_date: date | None


def under_what_if(method: Callable[Concatenate[S, P], T]) -> Callable[Concatenate[S, P], T]:
    """Decorate a query so that it can run on a what-if. Its answer's notes then say that it is a what-if."""

    @wraps(method)
    def marked(session: S, /, *arguments: P.args, **options: P.kwargs) -> T:
        if session._supposition is None:
            return method(session, *arguments, **options)
        asking = copy(session)
        caveats: list[str] = []
        asking._caveats = caveats
        found: Any = method(asking, *arguments, **options)
        if isinstance(found, Records):
            found = Records(found.record, found, [*caveats, *found.notes])
        elif isinstance(found, str):
            found = "".join(f"# {' '.join(each.split())}\n" for each in caveats) + found
        elif hasattr(found, "notes"):
            found = evolve(found, notes=(*caveats, *found.notes))
        return cast(T, found)

    return marked


@define
class _Answered:
    """The latest `known_at` time that a query has used, capped at the time of that query.

    No new batch may be timed before this moment, or the query's answer would change.
    """

    moment: datetime | None = None


def _signing_key(path: PathLike | None, passphrase: str | Callable[[], str] | None) -> "SigningKey | None":
    if not path:
        return None
    from ledger.signatures import SigningKey

    def ask() -> str:
        if isinstance(passphrase, str):
            return passphrase
        return os.environ.get("INDEXLEDGER_PASSPHRASE") or (passphrase() if passphrase else "")

    return SigningKey(arguments.key_file(path), os.fspath(path), ask)


class Session:
    def __init__(
        self,
        location: PathLike | None = None,
        *,
        progress: Progress | None = None,
        read_only: bool = False,
        key: PathLike | None = None,
        passphrase: str | Callable[[], str] | None = None,
    ) -> None:
        self._key = cache(partial(_signing_key, key or os.environ.get("INDEXLEDGER_KEY"), passphrase))
        self._vouches = False
        self._answered = _Answered()
        self._database = Database(location or os.environ.get("INDEXLEDGER_DB") or "indexledger.db")
        self._progress = progress or quiet
        self._read_only = read_only
        self._memo = Memo()
        self._around_writes: Callable[[Any, UnitOfWork], Any] | None = None  # see `Confirmation`
        self._supposition: Supposition | None = None
        self._last_recorded = 0  # the last real batch beneath a what-if
        self._caveats: list[str] | None = None  # notes gathered while a query runs on a what-if

    def supposing(
        self,
        paths: Files,
        *,
        options: ReadOptions | None = None,
        from_date: Day | None = None,
    ) -> Self:
        """Give a what-if: a read-only ledger whose queries answer as if these files had been imported.

        Args:
            paths: Files or folders. A DataFrame can stand for a file.
            options: What the files do not say for themselves, such as the order of their dates.
            from_date: The day from which a rulebook among the files would amend its index.
        """
        from indexledger.files.reading import input_files

        earlier = self._supposition.files if self._supposition else []
        files = input_files(arguments.sources(paths, earlier))
        supposed = copy(self)
        supposed._supposition = Supposition(
            [*earlier, *files], options or ReadOptions(), arguments.day(from_date)
        )
        return supposed

    def vouching(self) -> Self:
        """Give a copy of this ledger for a server that identifies its own callers.

        Each write keeps the `actor` that it is given, and the server's key signs on that actor's behalf. The
        key is read now, so that any passphrase is asked for at the start.
        """
        self._key()
        vouching = copy(self)
        vouching._vouches = True
        return vouching

    @property
    def name(self) -> str:
        """Where the ledger is, without any password."""
        return self._database.name

    def disconnect(self) -> None:
        """Close the database connections. Leaving a `with` block does the same."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.disconnect()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"

    @contextmanager
    def _view(self, known_at: Moment | None = None, *, checked: bool = False) -> Iterator[LedgerView]:
        moment = arguments.moment(known_at)
        # No later batch may be timed before this moment, even if the clock goes back.
        if isinstance(moment, datetime):
            past = min(moment, datetime.now(UTC))
            self._answered.moment = max(past, self._answered.moment or past)
        with self._database.reading() as connection:
            view = LedgerView.latest(Journal(connection, self._memo, checked=checked))
            if not view.batch:
                raise NotFoundError(f"The ledger at {self.name} is empty. Start it with `import_files()`.")
            view = view if moment is None else view.at(moment)
            yield self._supposed(view, self._supposition) if self._supposition else view

    def _supposed(self, view: LedgerView, supposition: Supposition) -> LedgerView:
        from indexledger.commands.what_if import supposing

        if self._caveats is None:
            raise LedgerError(_ONLY_QUERIES)
        files, options, from_date = supposition.files, supposition.options, supposition.from_date
        supposed, warnings = supposing(view, files, options, from_date, self._progress)
        self._last_recorded, names = view.batch, ", ".join(path.name for path in files)
        self._caveats[:] = [
            f"WHAT IF: as it would be with {names}, which is not recorded.",
            *(f"With that: {each}" for each in warnings),
        ]
        return supposed

    def _write(
        self,
        command: str,
        do: "Callable[[UnitOfWork], T]",
        actor: str | None,
        reason: str | None,
        *,
        dry_run: bool,
        creates: bool = False,
        automatic: bool = False,
    ) -> "tuple[T, UnitOfWork, dict[str, Any]]":
        """Run `do` on a new batch under the write lock.

        Returns `do`'s result, the unit of work, and the fields for a `Receipt`. An `automatic` write is made
        by the program itself, so its actor is not a caller's name.
        """
        from indexledger.commands.authorising import Credentials, authorised
        from indexledger.commands.recalculating import renew_caches
        from indexledger.commands.unit_of_work import UnitOfWork
        from ledger.batch import Batch

        self._refuse_if_read_only()
        who = Credentials(self._key(), arguments.text(actor, "actor"), self._vouches)
        actor, reason = arguments.actor(actor), arguments.text(reason, "reason")
        if not creates:
            with self._view(checked=True):
                pass  # refuses a missing ledger, rather than making an empty one
        if self._around_writes:
            do = partial(self._around_writes, do)
        seal = None
        try:
            with (
                self._writable(dry_run=dry_run) as database,
                database.writing(commit=not dry_run, waiting=self._waiting) as connection,
            ):
                journal = Journal(connection, self._memo, checked=True)
                journal.check_topics()
                batch = Batch(journal, actor=actor, reason=reason, command=command)
                if who.vouches and not automatic:
                    batch.before.authority.refuse_if_revoked(who.actor)
                work = UnitOfWork(batch, self._progress)
                renew_caches(batch.before, self._progress)
                result = authorised(work, do, who, dry_run=dry_run)
                if batch.events and not dry_run:
                    sign = who.key.sign if who.key and batch.signer else None
                    work.warnings += batch.seal(sign, self._answered.moment)
                    seal = journal.seal()
        except LostCommitError as error:
            if not (seal and self._was_committed(seal, error)):
                raise
        fields: dict[str, Any] = {
            "batch": seal and seal.batch,
            "head": seal and seal.hash,
            "proposed": work.proposed,
            "notes": tuple(work.notes),
            "warnings": tuple(work.warnings),
        }
        if seal:
            receipt = Receipt(**fields)
            note_commit(receipt_line(receipt), receipt)
        return result, work, fields

    def _was_committed(self, seal: Entry, lost: LostCommitError) -> bool:
        """Whether a batch was recorded, after the connection was lost during its commit.

        The check takes the write lock, and so waits until the server has finished the lost transaction.
        """
        try:
            with self._database.writing(commit=False, waiting=self._waiting) as connection:
                found = Journal(connection).seal(seal.batch)
        except StorageError:
            doubt = f"Batch {seal.batch} may have been recorded. If so, `log()` shows the head {seal.hash}"
            note_commit(doubt)
            lost.add_note(doubt)
            return False
        return found is not None and found.hash == seal.hash

    def _refuse_if_read_only(self) -> None:
        """Refuse a write to a what-if or a read-only ledger. A dry run counts, since it takes the lock."""
        if self._supposition:
            raise LedgerError(_ONLY_QUERIES)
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
        # Use a scratch ledger, since even a rolled-back write would leave an empty file behind.
        with TemporaryDirectory() as folder:
            scratch = Database(Path(folder, "scratch.db"))
            try:
                yield scratch
            finally:
                scratch.close()
