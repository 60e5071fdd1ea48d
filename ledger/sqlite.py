"""A ledger in one SQLite file."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from time import monotonic, sleep
from typing import cast
from urllib.parse import quote

import sqlalchemy as sa

from ledger.errors import StorageError

_OLDEST = (3, 24)  # for ON CONFLICT DO NOTHING

# SQLite cannot be interrupted while it waits for a lock, so short waits let Ctrl-C work.
_TURN_MILLISECONDS = 500
_PATIENCE_SECONDS = 3600

# SQLite writes -wal and -shm files even to read. These URI options read a ledger where it cannot write them.
_FILE_ALONE = "?mode=ro&immutable=1"
_FILE_AND_LOG = "?mode=ro&vfs=unix-none"  # in exclusive mode, which keeps the log's index in memory
_WITH_LOCKS = "?mode=ro&readonly_shm=1"  # needs a -shm file, though that may be empty
_NO_ROOM = (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN)

_ANYTHING = "SELECT name FROM sqlite_master LIMIT 1"
_EMPTY_OR_OURS = "SELECT count(*) = 0 OR max(name = 'journal_by_batch') FROM sqlite_master"

_ADVICE = {
    sqlite3.SQLITE_NOTADB: "It is not a ledger; give `Ledger(location)` another place.",
    sqlite3.SQLITE_CORRUPT: "The file is damaged; restore it from a backup.",
    sqlite3.SQLITE_READONLY: "Recording needs the right to write to the file and to its folder.",
    sqlite3.SQLITE_FULL: "Free some space on its disk.",
    sqlite3.SQLITE_IOERR: "Check its disk, which may be full.",
}


class _Connection(sqlite3.Connection):
    """A SQLite connection that remembers the state of the file when it was opened."""

    frozen: bool  # whether it reads without locks, as if nobody could write
    stamp: tuple[int, ...]  # of the file as it was opened
    beside: dict[str, int]  # the sizes of the -wal and -shm files at that time
    fault: sqlite3.Error | None = None  # why it can only read, if the disk is to blame


class Sqlite:
    """The SQLite back end of `Database`: opening the file, locking and explaining errors."""

    def __init__(self, path: Path) -> None:
        if sqlite3.sqlite_version_info < _OLDEST:
            raise StorageError(
                f"A ledger in a file needs SQLite {_OLDEST[0]}.{_OLDEST[1]} or later, and this Python has "
                f"{sqlite3.sqlite_version}. Use a newer Python or system, or PostgreSQL."
            )
        self.name = str(path)
        try:
            self.path = path.expanduser().resolve()
            is_folder = self.path.is_dir()
        except (OSError, RuntimeError, ValueError) as error:
            raise self._unusable(error) from None
        if is_folder:
            raise StorageError(
                f"{self.name} is a folder. Give `Ledger(location)` a file, such as {path / 'indexledger.db'}."
            )
        self.engine = sa.create_engine(
            "sqlite://", creator=self._connect, poolclass=sa.QueuePool, max_overflow=-1
        )
        sa.event.listen(self.engine, "checkout", self._renew_if_stale)
        sa.event.listen(self.engine, "checkin", _drop_if_faulty)

    def exists(self) -> bool:
        try:
            self.path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            raise self._unusable(error) from None
        return True

    def refuse_if_hidden(self, connection: sa.Connection) -> None:
        """Nothing to do: whoever can open the file sees all of its tables."""

    @contextmanager
    def place(self) -> Iterator[None]:
        """Wrap a write. If the write creates the file but records nothing, the file is removed again."""
        is_new = not self.exists()
        if not self.path.parent.is_dir():
            raise StorageError(
                f"The folder of {self.name} does not exist. "
                "Make it, or give `Ledger(location)` another place."
            )
        try:
            yield
        finally:
            if is_new:
                self._remove_if_empty()

    @contextmanager
    def snapshot(self, connection: sa.Connection) -> Iterator[None]:
        driver = cast(_Connection, connection.connection.driver_connection)
        connection.exec_driver_sql("BEGIN")
        self._when_free(lambda: connection.exec_driver_sql("PRAGMA schema_version").all())
        try:
            yield
        finally:
            # This connection reads without locks, so another user may have written meanwhile. If so, neither
            # the result nor an error from the read can be trusted.
            if driver.frozen and driver.stamp != self._stamp(frozen=True):
                raise StorageError(f"{self.name} changed while it was being read. Ask again.")

    def begin_writing(self, connection: sa.Connection, waiting: Callable[[], object]) -> None:
        def begin() -> None:
            # Set WAL mode on every write, since a copied ledger may have lost it. Leave another application's
            # database unchanged.
            if connection.exec_driver_sql(_EMPTY_OR_OURS).scalar():
                connection.exec_driver_sql("PRAGMA page_size = 8192")
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
            connection.exec_driver_sql("BEGIN IMMEDIATE")

        driver = cast(_Connection, connection.connection.driver_connection)
        if driver.fault:
            raise sa.exc.OperationalError(None, None, driver.fault)
        driver.execute("PRAGMA busy_timeout = 0")  # so that `waiting` is told at once
        self._when_free(begin, waiting)
        driver.execute(f"PRAGMA busy_timeout = {_TURN_MILLISECONDS}")
        if not driver.frozen and driver.stamp != self._stamp(frozen=False):
            raise StorageError(f"{self.name} was removed while this command waited for it. Run it again.")

    def explain(self, error: BaseException | None) -> str:
        """A database error as a message with advice."""
        return (
            f"{error}. {_ADVICE.get(_code(error), 'Check the path, your rights to it and the free space.')}"
        )

    def _connect(self) -> _Connection:
        exists, beside = self.exists(), self._beside()
        may_add_files = os.access(self.path.parent, os.W_OK)
        if exists and beside.keys() <= {"shm"} and not (may_add_files and os.access(self.path, os.W_OK)):
            return self._open(_FILE_ALONE)
        # Without a -shm file, nobody has the ledger open: it was copied together with its log.
        if exists and beside.keys() == {"wal"} and not may_add_files and os.name == "posix":
            return self._open(_FILE_AND_LOG)
        try:
            return self._open("")
        except sqlite3.OperationalError as error:
            beside = self._beside()
            if not exists or _code(error) not in _NO_ROOM or ("shm" not in beside and any(beside.values())):
                raise
            connection = self._open(_WITH_LOCKS if "shm" in beside else _FILE_ALONE)
            connection.execute("PRAGMA temp_store = MEMORY")
            connection.fault = error
            return connection

    def _open(self, how: str) -> _Connection:
        stamp, beside = self._stamp(frozen=True), self._beside()
        connection = sqlite3.connect(
            file_uri(self.path) + how,
            timeout=_TURN_MILLISECONDS / 1000,
            uri=True,
            isolation_level=None,
            check_same_thread=False,
            factory=_Connection,
        )
        connection.frozen, connection.beside = how in (_FILE_ALONE, _FILE_AND_LOG), beside
        connection.stamp = stamp if connection.frozen else self._stamp(frozen=False)
        try:
            if how == _FILE_AND_LOG:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._when_free(lambda: connection.execute("PRAGMA synchronous = FULL"))
            # On macOS a plain fsync leaves the data in the drive's cache. Other systems ignore this.
            connection.execute("PRAGMA fullfsync = ON")
            connection.execute("PRAGMA journal_size_limit = 16777216")
        except BaseException:
            connection.close()
            raise
        return connection

    def _remove_if_empty(self) -> None:
        with (
            suppress(sqlite3.Error, OSError),
            closing(sqlite3.connect(f"{file_uri(self.path)}?mode=rw", timeout=0, uri=True)) as connection,
        ):
            if connection.execute(_ANYTHING).fetchall():
                return
            self.engine.dispose()
            # SQLite refuses this if another writer has the file open, and the file is then kept.
            connection.execute("PRAGMA journal_mode = DELETE").fetchall()
            connection.execute("BEGIN EXCLUSIVE")
            if not connection.execute(_ANYTHING).fetchall():
                if os.name != "posix":
                    connection.close()  # Windows removes no open file
                self.path.unlink()

    def _renew_if_stale(self, connection: _Connection, *_: object) -> None:
        """Replace a pooled connection whose file was deleted or replaced.

        A connection that reads without locks is also replaced if the file has changed.
        """
        if connection.stamp != self._stamp(frozen=connection.frozen) or (
            connection.frozen and connection.beside != self._beside()
        ):
            raise sa.exc.DisconnectionError

    def _stamp(self, *, frozen: bool) -> tuple[int, ...]:
        try:
            found = self.path.stat()
        except OSError:
            return ()
        return found.st_dev, found.st_ino, *((found.st_size, found.st_ctime_ns) if frozen else ())

    def _beside(self) -> dict[str, int]:
        sizes = {}
        for ending in ("wal", "shm", "journal"):
            with suppress(OSError):
                sizes[ending] = Path(f"{self.path}-{ending}").stat().st_size
        return sizes

    def _unusable(self, error: Exception) -> StorageError:
        return StorageError(
            f"{self.name!r} cannot be used: {error}. "
            "Check the path and your rights, or give `Ledger(location)` another place."
        )

    def _when_free(self, attempt: Callable[[], object], waiting: Callable[[], object] = lambda: None) -> None:
        deadline, told = monotonic() + _PATIENCE_SECONDS, False
        while monotonic() < deadline:
            try:
                attempt()
                return
            except (sqlite3.OperationalError, sa.exc.OperationalError) as error:
                if "database is locked" not in str(error):
                    raise
            if not told:
                waiting()
                told = True
            sleep(0.02)
        raise StorageError(
            f"Another writer has held {self.name} for an hour. Try again when it has finished."
        )


def file_uri(path: PurePath) -> str:
    """A path as a URI for SQLite.

    A Windows share becomes file:////host/share/name, because SQLite allows no host in a URI.
    """
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def _drop_if_faulty(connection: _Connection | None, entry: sa.pool.ConnectionPoolEntry) -> None:
    """Close a connection that a full disk made read-only, so that the next command tries the disk again."""
    if connection and connection.fault:
        entry.close()


def _code(error: BaseException | None) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF  # the higher bits only refine it
