"""A ledger in one SQLite file."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import sleep
from typing import cast

import sqlalchemy as sa

from ledger.errors import StorageError

# SQLite cannot be interrupted while it waits, so a writer waits in short turns and Ctrl-C is heard.
_TURN_SECONDS = 0.5
_TURNS = 7200

_EMPTY_OR_OURS = "SELECT count(*) = 0 OR max(name = 'journal_by_batch') FROM sqlite_master"

_ADVICE = {
    sqlite3.SQLITE_NOTADB: "It is not a ledger; give `Ledger(location)` another place.",
    sqlite3.SQLITE_CORRUPT: "The file is damaged; restore it from a backup.",
    sqlite3.SQLITE_READONLY: "Recording needs the right to write to the file and to its folder.",
    sqlite3.SQLITE_FULL: "Free some space on its disk.",
    sqlite3.SQLITE_IOERR: "Check its disk, which may be full.",
}


class _Connection(sqlite3.Connection):
    frozen: bool  # it reads without locks, as if nobody could write
    stamp: tuple[int, ...]  # of the file as it was opened


class Sqlite:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        try:
            self.path = path.expanduser().resolve()
            is_folder = self.path.is_dir()
        except (OSError, RuntimeError, ValueError) as error:
            raise StorageError(
                f"{self.name!r} cannot be used: {error}. Give `Ledger(location)` another place."
            ) from None
        if is_folder:
            raise StorageError(
                f"{self.name} is a folder. Give `Ledger(location)` a file, such as {path / 'indexledger.db'}."
            )
        self.engine = sa.create_engine(
            "sqlite://", creator=self._connect, poolclass=sa.QueuePool, max_overflow=-1
        )
        sa.event.listen(self.engine, "checkout", self._renew_if_stale)

    def exists(self) -> bool:
        return self.path.exists()

    def prepare(self) -> None:
        """Before the first write."""
        if not self.path.parent.is_dir():
            raise StorageError(
                f"The folder of {self.name} does not exist. "
                "Make it, or give `Ledger(location)` another place."
            )

    @contextmanager
    def snapshot(self, connection: sa.Connection) -> Iterator[None]:
        driver = cast(_Connection, connection.connection.driver_connection)
        connection.exec_driver_sql("BEGIN")
        self._when_free(lambda: connection.exec_driver_sql("PRAGMA schema_version").all())
        try:
            yield
        finally:
            # Somebody with more rights may have written. Then neither an answer nor an error can be trusted.
            if driver.frozen and driver.stamp != self._stamp(frozen=True):
                raise StorageError(f"{self.name} changed while it was being read. Ask again.")

    def begin_writing(self, connection: sa.Connection, waiting: Callable[[], object]) -> None:
        def begin() -> None:
            # Somebody else's database is left as it was. A copy of a ledger may have lost its mode.
            if connection.exec_driver_sql(_EMPTY_OR_OURS).scalar():
                connection.exec_driver_sql("PRAGMA page_size = 8192")
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
            connection.exec_driver_sql("BEGIN IMMEDIATE")

        self._when_free(begin, waiting)

    def explain(self, error: BaseException | None) -> str:
        """The cause and the way out."""
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # the higher bits only refine it
        return f"{error}. {_ADVICE.get(code, 'Check the path, your rights to it and the free space.')}"

    def _connect(self) -> _Connection:
        # SQLite makes -wal and -shm files even to read, and without write access cannot make or remove them.
        stamp = self._stamp(frozen=True)
        writable = all(os.access(path, os.W_OK) for path in (self.path, self.path.parent))
        frozen = bool(stamp) and not writable and not self._has_log()
        connection = sqlite3.connect(
            self.path.as_uri() + ("?mode=ro&immutable=1" if frozen else ""),
            _TURN_SECONDS,
            uri=True,
            isolation_level=None,
            check_same_thread=False,
            factory=_Connection,
        )
        connection.frozen, connection.stamp = frozen, stamp if frozen else self._stamp(frozen=False)
        try:
            self._when_free(lambda: connection.execute("PRAGMA synchronous = FULL"))
            connection.execute("PRAGMA journal_size_limit = 16777216")
        except BaseException:
            connection.close()
            raise
        return connection

    def _renew_if_stale(self, connection: _Connection, *_: object) -> None:
        """A pooled connection would go on with a file that was deleted, or if frozen miss new batches."""
        if connection.stamp != self._stamp(frozen=connection.frozen) or (
            connection.frozen and self._has_log()
        ):
            raise sa.exc.DisconnectionError

    def _stamp(self, *, frozen: bool) -> tuple[int, ...]:
        try:
            found = self.path.stat()
        except OSError:
            return ()
        return found.st_dev, found.st_ino, *((found.st_size, found.st_ctime_ns) if frozen else ())

    def _has_log(self) -> bool:
        return any(Path(f"{self.path}-{log}").exists() for log in ("wal", "journal"))

    def _when_free(self, attempt: Callable[[], object], waiting: Callable[[], object] = lambda: None) -> None:
        for turn in range(_TURNS):
            try:
                attempt()
                return
            except (sqlite3.OperationalError, sa.exc.OperationalError) as error:
                if "database is locked" not in str(error):
                    raise
            if not turn:
                waiting()
            sleep(0.01)
        raise StorageError(
            f"Another writer has held {self.name} for an hour. Try again when it has finished."
        )
