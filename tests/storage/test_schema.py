"""The tables, their guards, and the databases that must be refused."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

from indexledger import Ledger
from ledger import schema
from ledger.database import Database
from ledger.entries import JOURNAL
from ledger.errors import NotFoundError, StorageError
from projections.caches.checkpoints import CHECKPOINTS, PARTS, USES
from projections.caches.levels import LEVELS
from projections.caches.store import STAMP
from tests.promises.answers import journal, sql
from tests.support import Books

FIRST_ROW = (
    "INTO journal SELECT {}, stream, {}, batch, topic, day, 'x', state FROM journal WHERE position = 1"
)
CHANGES = [
    "UPDATE journal SET batch = 9",
    "DELETE FROM journal WHERE position = 2",
    "DELETE FROM journal",
    f"INSERT {FIRST_ROW.format(1, 99)} ON CONFLICT (position) DO UPDATE SET hash = 'x'",
]
SQLITE_CHANGES = [f"REPLACE {FIRST_ROW.format(1, 99)}", f"INSERT OR REPLACE {FIRST_ROW.format(99, 1)}"]


def tables(location):
    database = Database(location)
    found = sa.MetaData()
    found.reflect(database.backend.engine)
    database.close()
    return found.tables


def test_the_journal_refuses_every_change(either_books, location):
    either_books.start()
    before = journal(location)
    own = ["TRUNCATE journal"] if location.startswith("postgres") else SQLITE_CHANGES
    for statement in CHANGES + own:
        with pytest.raises(sa.exc.DBAPIError, match="the journal is append-only"):
            sql(location, statement)
    assert journal(location) == before


def test_the_revisions_are_those_of_the_migrations():
    scripts = ScriptDirectory(str(schema.migrations_folder()))
    assert tuple(reversed([script.revision for script in scripts.walk_revisions()])) == schema.REVISIONS


def test_the_migrations_make_the_tables_that_the_code_declares(either_books, location):
    def shapes(found):
        return {t.name: {column.name: column.type.python_type for column in t.columns} for t in found}

    either_books.start()
    made = [table for name, table in tables(location).items() if name != "alembic_version"]
    assert shapes(made) == shapes([JOURNAL, LEVELS, CHECKPOINTS, USES, PARTS, STAMP])


def test_a_newer_schema_is_refused_untouched(either_books, location):
    either_books.start()
    sql(location, "UPDATE alembic_version SET version_num = '9999'")
    before = journal(location)
    for words in (["log"], ["close"], ["rebuild"], ["define", "ftse4good-2012"]):
        ran = either_books.cli(*words)
        assert ran.status == 2
        assert "schema revision 9999" in ran.err
        assert "Upgrade indexledger" in ran.err
    assert journal(location) == before


def test_an_older_schema_is_read_as_it_is_and_migrated_by_a_write(
    either_books, location, tmp_path, monkeypatch
):
    either_books.start()
    later = tmp_path / "migrations"
    (later / "versions").mkdir(parents=True)
    for path in schema.migrations_folder().rglob("*.py"):
        (later / path.relative_to(schema.migrations_folder())).write_bytes(path.read_bytes())
    (later / "versions/next.py").write_text(
        f"from alembic import op\nrevision, down_revision = 'next', {schema.REVISIONS[-1]!r}\n"
        "def upgrade(): op.execute('CREATE TABLE added (n INTEGER)')\n"
    )
    monkeypatch.setattr(schema, "migrations_folder", lambda: later)
    monkeypatch.setattr(schema, "REVISIONS", (*schema.REVISIONS, "next"))

    assert len(either_books.log()) == 1
    either_books.rebuild(dry_run=True)
    assert "added" not in tables(location)
    either_books.rebuild()
    assert "added" in tables(location)
    assert len(either_books.log()) == 1


@pytest.mark.parametrize("table", ["customers", "journal", "alembic_version"])
def test_somebody_elses_database_is_refused_untouched(either_books, location, table):
    sql(location, f"CREATE TABLE {table} (version_num TEXT)", f"INSERT INTO {table} VALUES ('abc')")
    for attempt in (either_books.start, either_books.log, either_books.rebuild):
        with pytest.raises(StorageError, match="holds other tables and is not a ledger"):
            attempt()
    assert list(tables(location)) == [table]
    assert sql(location, f"SELECT * FROM {table}") == [("abc",)]


def test_another_applications_journal_is_not_taken_for_ours(either_books, location):
    made = ("CREATE TABLE journal (entry TEXT)", "CREATE TABLE alembic_version (version_num TEXT)")
    sql(location, *made, "INSERT INTO alembic_version VALUES ('0001')")
    with pytest.raises(StorageError, match="is not a ledger"):
        either_books.start()


def foreign_database(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE customers (name)")


@pytest.mark.parametrize("make", [foreign_database, lambda path: path.write_text("date,close\n" * 50)])
def test_a_file_that_is_no_ledger_keeps_its_bytes(tmp_path, make):
    path = tmp_path / "kept" / "precious"
    path.parent.mkdir()
    make(path)
    before = path.read_bytes()
    with Books(tmp_path, path) as books:
        for attempt in (books.start, books.log, books.rebuild):
            with pytest.raises(StorageError, match="not a ledger"):
                attempt()
    assert {each.name: each.read_bytes() for each in path.parent.iterdir()} == {"precious": before}


def test_a_query_creates_nothing(either_books, location):
    with pytest.raises(NotFoundError, match="There is no ledger"):
        either_books.log()
    assert not tables(location) if location.startswith("postgres") else not Path(location).exists()


def test_a_query_leaves_an_empty_file_empty(tmp_path):
    path = tmp_path / "empty.db"
    path.touch()
    with Ledger(path) as ledger, pytest.raises(NotFoundError):
        ledger.log()
    assert path.read_bytes() == b""


def test_a_file_cut_short_is_called_damaged(books):
    books.start()
    books.disconnect()
    path = Path(books.location)
    path.write_bytes(path.read_bytes()[:10_000])
    ran = books.cli("log")
    assert ran.status == 2
    assert "damaged; restore it from a backup" in ran.err
