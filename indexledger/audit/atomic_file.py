"""Writing a file so that it appears whole or not at all. An existing file is replaced only on request."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ledger.database import Database
from ledger.errors import LedgerError
from ledger.sqlite import Sqlite

_BESIDE_A_DATABASE = ("-wal", "-shm", "-journal")


@contextmanager
def new_file(path: Path, source: Database, *, overwrite: bool) -> Iterator[Path]:
    """Give a temporary path to write to. If no error is raised, that file is then renamed to `path`."""
    _check(path, source, overwrite=overwrite)
    with TemporaryDirectory(prefix=".indexledger-partial-", dir=path.parent) as folder:
        partial = Path(folder, "file")
        yield partial
        with partial.open("r+b") as file:
            _sync(file.fileno())
        _check(path, source, overwrite=overwrite)  # another process may have made the file meanwhile
        partial.replace(path)
    if os.name == "posix":
        handle = os.open(path.parent, os.O_RDONLY)
        try:
            _sync(handle)  # sync the folder too, or a power cut could lose the new name
        finally:
            os.close(handle)


def _sync(handle: int) -> None:
    os.fsync(handle)
    if sys.platform == "darwin":  # on macOS, fsync leaves the data in the drive's cache
        import fcntl

        with suppress(OSError):  # some file systems cannot do more
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)


def _check(path: Path, source: Database, *, overwrite: bool) -> None:
    if isinstance(source.backend, Sqlite):
        own = source.backend.path.resolve()
        if str(path.resolve()) in [f"{own}{ending}" for ending in ("", *_BESIDE_A_DATABASE)]:
            raise LedgerError(f"{path} is the ledger itself. Give another name.")
    if not path.parent.is_dir():
        raise LedgerError(f"The folder of {path} does not exist. Make it, or give another place.")
    if path.exists() and not path.is_file():
        raise LedgerError(f"{path} is a folder or a device. Give the name of a file.")
    if os.path.lexists(path) and not overwrite:
        raise LedgerError(f"{path} exists. Give another name, or replace it with `overwrite=True`.")
    # SQLite would apply a leftover write-ahead log of that name to the new file.
    if Path(f"{path}-wal").exists():
        raise LedgerError(f"{path}-wal exists, so a database of that name may be in use. Give another name.")
