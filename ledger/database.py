"""Transactions on a ledger, whether it is in SQLite or in PostgreSQL."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from ledger import schema
from ledger.errors import LostCommitError, NotFoundError, StorageError
from ledger.postgres import Postgres
from ledger.sqlite import Sqlite

# A mistyped database address must not be taken for a file name: file names are shown in messages, and the
# address may contain a password.
_LIKE_AN_ADDRESS = re.compile(
    r"^\s*postgres(ql)?(\+\w+)?:|\b(password|dbname)\s*=|(^|//)[^/\\:]{2,}:.*@", re.IGNORECASE
)
_IN_MEMORY = re.compile(r"(sqlite:///)?((file:)?:memory:(\?.*)?|file:.*[?&]mode=memory.*)")


class Database:
    """The database that holds a ledger. It opens transactions for reading and for writing."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.backend = _backend(os.fspath(location))
        self.name = self.backend.name  # safe to show: it holds no password

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A transaction that reads one consistent snapshot. It is an error if the ledger does not exist."""
        missing = NotFoundError(
            f"There is no ledger at {self.name}. "
            "Name one with `Ledger(location)`, or start one with `import_files()`."
        )
        if not self.backend.exists():
            raise missing
        with self._connection() as connection, self.backend.snapshot(connection):
            if self._revision(connection) is None:
                raise missing
            yield connection

    @contextmanager
    def writing(
        self, *, commit: bool = True, waiting: Callable[[], object] = lambda: None
    ) -> Iterator[sa.Connection]:
        """A transaction that holds the write lock. The ledger is created or migrated first, if need be.

        Any error rolls everything back. `waiting` is called if another writer has the lock.
        """
        with self.backend.place(), self._connection() as connection:
            self.backend.begin_writing(connection, waiting)
            if self._revision(connection) != schema.REVISIONS[-1]:
                schema.upgrade(connection)
            yield connection
            try:
                if commit:
                    connection.commit()
            except sa.exc.DBAPIError as error:
                if not error.connection_invalidated:
                    raise
                raise LostCommitError(self._failure(error)) from None

    def close(self) -> None:
        self.backend.engine.dispose()

    def _revision(self, connection: sa.Connection) -> str | None:
        found = schema.revision(connection, self.name)
        if found is None:
            self.backend.refuse_if_hidden(connection)
        return found

    @contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        try:
            with self.backend.engine.connect() as connection:
                yield connection
        except sa.exc.DBAPIError as error:
            # Not chained: the driver's own error may quote the password.
            raise StorageError(self._failure(error)) from None
        except sa.exc.TimeoutError:
            raise StorageError(f"Every connection to {self.name} is busy. Try again shortly.") from None

    def _failure(self, error: sa.exc.DBAPIError) -> str:
        return (
            f"The ledger at {self.name} cannot be used: {self.backend.explain(error.orig)} "
            "A batch is recorded whole or not at all, so it is safe to run the command again."
        )


def _backend(location: str) -> Sqlite | Postgres:
    if _IN_MEMORY.fullmatch(location):
        raise StorageError(
            "A ledger cannot be kept in memory. Give `Ledger(location)` a file, in a temporary folder if "
            "it need not last. For a file that has this very name, put ./ before it."
        )
    scheme, separator, rest = location.partition("://")
    if not separator and not _LIKE_AN_ADDRESS.search(location):
        return Sqlite(Path(location))
    if separator and scheme.lower().partition("+")[0] in ("postgresql", "postgres"):
        return Postgres(location)
    if scheme == "sqlite" and rest.startswith("/"):
        return Sqlite(Path(rest[1:]))
    raise StorageError(
        "`Ledger(location)` takes the path of a file, sqlite:///PATH or postgresql://USER@HOST/DATABASE."
    )
