"""A ledger in one SQLite file."""

import os
import sqlite3
from collections.abc import Callable
from pathlib import Path
from time import sleep

import sqlalchemy as sa

from ledger.errors import StorageError

# SQLite cannot be interrupted while it waits, so a writer waits in short turns and Ctrl-C is heard.
_TURN_SECONDS = 0.5
_TURNS = 7200


class Sqlite:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self.path = path.expanduser().absolute()
        if self.path.is_dir():
            raise StorageError(
                f"{self.name} is a folder. Give --db a file, such as {path / 'indexledger.db'}."
            )
        self.engine = sa.create_engine(
            "sqlite://", creator=self._connect, poolclass=sa.QueuePool, max_overflow=-1
        )

    def exists(self) -> bool:
        return self.path.exists()

    def prepare(self) -> None:
        """Before the first write."""
        if not self.path.parent.is_dir():
            raise StorageError(
                f"The folder of {self.name} does not exist. Make it, or give --db another place."
            )

    def begin_reading(self, connection: sa.Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def begin_writing(self, connection: sa.Connection) -> None:
        self._when_free(lambda: connection.exec_driver_sql("BEGIN IMMEDIATE"))

    def hide_secrets(self, message: str) -> str:
        return message

    def _connect(self) -> sqlite3.Connection:
        # Even a reader writes beside a WAL file. With nowhere to write and no log, nothing can change.
        frozen = (
            self.exists()
            and not os.access(self.path.parent, os.W_OK)
            and not Path(f"{self.path}-wal").exists()
        )
        address = self.path.as_uri() + ("?immutable=1" if frozen else "")
        connection = sqlite3.connect(
            address, _TURN_SECONDS, uri=True, isolation_level=None, check_same_thread=False
        )
        try:
            self._when_free(lambda: _configure(connection))
        except BaseException:
            connection.close()
            raise
        return connection

    def _when_free(self, attempt: Callable[[], object]) -> None:
        for _ in range(_TURNS):
            try:
                attempt()
                return
            except (sqlite3.OperationalError, sa.exc.OperationalError) as error:
                if "database is locked" not in str(error):
                    raise
                sleep(0.01)
        raise StorageError(
            f"Another writer has held {self.name} for an hour. Try again when it has finished."
        )


def _configure(connection: sqlite3.Connection) -> None:
    # Only a file with no tables is given these, so that somebody else's database is left as it was.
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        connection.execute("PRAGMA page_size = 8192")
        connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA journal_size_limit = 16777216")
