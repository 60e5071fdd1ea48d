"""`export`, `restore` and `backup`. Each checks the hash chain as it copies, and stops at the first fault."""

import gzip
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext, suppress
from datetime import date
from pathlib import Path

import sqlalchemy as sa

from indexledger.audit.chain import Chain
from indexledger.audit.export_format import Source, Unpacking, format_lines, parse_lines
from indexledger.audit.raw_rows import RawRow, read_rows
from indexledger.commands.recalculating import rebuild
from indexledger.progress import Progress
from indexledger.records.audit import Copy
from ledger.database import Database
from ledger.entries import JOURNAL
from ledger.errors import CalculationError, InputError, LedgerError, Problem, StorageError
from ledger.journal import Journal
from ledger.view import LedgerView
from projections.caches.store import TABLES, caches_of, stamp

_ROWS_PER_WRITE, _BYTES_PER_WRITE = 100, 2**24
_GZIP_MAGIC = b"\x1f\x8b"


def export(view: LedgerView, path: Path, progress: Progress, *, compress: bool) -> Copy:
    chain = Chain()
    with (
        path.open("wb") as file,
        # Leave the name and time out of the gzip header, so the same ledger always gives the same file.
        gzip.GzipFile("", "wb", 1, file, mtime=0) if compress else nullcontext(file) as out,
    ):
        out.writelines(format_lines(_own_rows(view, chain, progress), chain))
    return chain.copy()


def backup(view: LedgerView, path: Path, progress: Progress) -> Copy:
    """Copy the database snapshot that `view` reads to a new ledger. Others can write during the copy."""
    chain = Chain()
    with closing(Database(path)) as database, database.writing() as target:
        _insert(target, _own_rows(view, chain, progress))
        current = caches_of(view.journal).are_current
        for table in TABLES if current else ():
            query = sa.select(table).execution_options(yield_per=_ROWS_PER_WRITE)
            try:
                for rows in view.journal.connection.execute(query).partitions():
                    target.execute(table.insert(), [row._asdict() for row in rows])
            except (ValueError, TypeError, sa.exc.StatementError) as error:
                if isinstance(error, sa.exc.DBAPIError):
                    raise
                raise StorageError("A cache is damaged. Run `rebuild()`, and back up again.") from None
        if current:
            stamp(target)  # a new stamp, since this copy may one day replace caches that were damaged
    return chain.copy()


def restore(connection: sa.Connection, path: Path, head: str | None, progress: Progress) -> Copy:
    chain, positions = Chain(), sa.select(JOURNAL.c.position).limit(1)
    if connection.execute(positions).first():
        raise LedgerError(
            "That place already holds a ledger. Give `Ledger(location)` a new file or an empty database."
        )
    with path.open("rb") as file:
        source: Source = file
        if file.peek(2).startswith(_GZIP_MAGIC):
            source = Unpacking(gzip.GzipFile(fileobj=file), str(path), path.stat().st_size)
        load(connection, source, str(path), chain, progress)
    if head and not connection.execute(positions.where(JOURNAL.c.hash == head)).first():
        raise LedgerError(
            f"{path} does not hold the head {head}: it is older, rewritten or another ledger's."
        )
    fill_caches(connection, str(path), progress)
    return chain.copy()


def load(connection: sa.Connection, source: Source, name: str, chain: Chain, progress: Progress) -> None:
    """Insert an export's events into an empty journal."""
    progress("Reading the journal", 0, 1)
    _insert(connection, _sound(parse_lines(source, name, chain), chain, name, "Use another copy."))
    if not chain.events:
        raise InputError([Problem("it holds no events; export the ledger again", name)])


def fill_caches(connection: sa.Connection, name: str, progress: Progress) -> None:
    try:
        view = LedgerView.latest(Journal(connection))
        # Restore an earlier edition's ledger even if this edition cannot calculate it, so that its facts can
        # be corrected.
        with suppress(CalculationError) if view.last_outdated_batch else nullcontext():
            rebuild(view, progress)
    except (sa.exc.DBAPIError, OSError, MemoryError):
        raise
    except Exception as error:  # events that decode can still be nonsense
        raise InputError(
            [Problem(f"its events cannot be replayed ({error!r}); use another copy", name)]
        ) from None


def _own_rows(view: LedgerView, chain: Chain, progress: Progress) -> Iterator[RawRow]:
    last = view.end(view.batch)
    rows = read_rows(view.journal.connection, last)
    for row in _sound(rows, chain, "The ledger", "Run `verify()`."):
        progress("Copying", row.position, last)
        yield row


def _sound(rows: Iterable[RawRow], chain: Chain, name: str, way_out: str) -> Iterator[RawRow]:
    for row in rows:
        chain.follow(row)
        chain.insist(name, way_out)
        yield row
    chain.end()
    chain.insist(name, way_out)


def _insert(connection: sa.Connection, rows: Iterator[RawRow]) -> None:
    page, size = [], 0
    for row in rows:
        page.append(row._asdict() | {"day": row.day and date.fromisoformat(row.day)})
        size += len(row.state)
        if len(page) == _ROWS_PER_WRITE or size > _BYTES_PER_WRITE:
            connection.execute(JOURNAL.insert(), page)
            page, size = [], 0
    if page:
        connection.execute(JOURNAL.insert(), page)
