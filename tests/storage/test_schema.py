"""The tables, their guards, and the databases that must be refused."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from threading import Event

import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

from indexledger import Ledger
from ledger import schema
from ledger.database import Database
from ledger.entries import JOURNAL
from ledger.errors import InputError, NotFoundError, StorageError
from ledger.subjects import SUBJECTS
from projections.caches.checkpoints import CHECKPOINTS, PARTS, USES
from projections.caches.levels import LEVELS
from projections.caches.ratings import RATINGS
from projections.caches.store import STAMP
from tests.promises.answers import journal, sql
from tests.support import Books
from tools import new_ledger

FIRST_ROW = (
    "INTO journal SELECT {}, stream, {}, batch, topic, day, 'x', state, NULL FROM journal WHERE position = 1"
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


def test_a_new_ledger_in_sqlite_gets_exactly_what_the_migrations_make():
    def words(statements):
        return sorted(each.strip().removesuffix(";").split() for each in statements)

    assert words(schema.new_ledger_statements()) == words(new_ledger.statements()), "run `make docs`"


def test_the_migrations_make_the_tables_that_the_code_declares(either_books, location):
    def shapes(found):
        return {t.name: {column.name: column.type.python_type for column in t.columns} for t in found}

    either_books.start()
    made = [table for name, table in tables(location).items() if name != "alembic_version"]
    assert shapes(made) == shapes([JOURNAL, LEVELS, CHECKPOINTS, USES, PARTS, STAMP, RATINGS, SUBJECTS])


def definition(table):
    columns = {each.name: (str(each.type), each.nullable, each.server_default) for each in table.columns}
    indexes = {each.name: each.columns.keys() for each in table.indexes}
    return columns, table.primary_key.columns.keys(), indexes, dict(table.dialect_kwargs)


@pytest.mark.parametrize(
    "name", [each.name for each in (LEVELS, CHECKPOINTS, USES, PARTS, STAMP, RATINGS, SUBJECTS)]
)
def test_a_dropped_cache_changes_no_answer_and_is_made_again(either_books, location, name):
    either_books.start(prices_next="date,security,close\n2021-01-05,A,13")
    either_books.publish()
    made = definition(tables(location)[name])
    sql(location, f"DROP TABLE {name}")
    assert (either_books.on("2021-01-05").level, either_books.members("2021-01-05")) == (1100, ["A", "B"])
    (finding,) = either_books.verify().findings
    assert f"the table {name} is gone" in finding.detail
    either_books.rebuild()
    assert definition(tables(location)[name]) == made
    assert either_books.verify().ok

    sql(location, f"DROP TABLE {name}")
    either_books.publish(through="2021-01-06")
    assert either_books.verify().ok


def test_a_cache_dropped_from_an_older_schema_is_made_again(either_books, location):
    either_books.start()
    either_books.publish()
    older = "UPDATE alembic_version SET version_num = '0001'"
    unsigned = "ALTER TABLE journal DROP COLUMN signature"
    sql(
        location,
        "DROP TABLE levels",
        "DROP TABLE cache_stamp",
        "DROP TABLE standing_ratings",
        "DROP TABLE subjects",
        unsigned,
        older,
    )
    assert either_books.rebuild() == 1
    assert either_books.verify().ok


@pytest.mark.parametrize("older", ["ALTER TABLE cache_stamp DROP COLUMN id", "DROP TABLE cache_stamp"])
def test_caches_that_have_no_id_get_one_when_rebuilt(either_books, location, older):
    either_books.start()
    either_books.publish()
    sql(location, older, "DROP TABLE subjects", "UPDATE alembic_version SET version_num = '0005'")
    head, key = either_books.cache_key()
    either_books.rebuild()
    assert either_books.head() == head
    assert either_books.cache_key()[1] != key
    assert either_books.verify().ok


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


def test_a_refused_first_write_creates_nothing(either_books, location, tmp_path):
    folder = either_books.write(prices="date,security,close\n2021-01-04,A,ten")
    for words in (["import", folder], ["restore", folder / "prices.csv"]):
        assert either_books.cli(*words).status == 2
        assert not (tables(location) if location.startswith("postgres") else list(tmp_path.glob("ledger*")))
    with pytest.raises(InputError):
        either_books.import_files(folder)
    assert not list(tmp_path.glob("ledger*"))
    assert either_books.start().batch == 1


def test_a_refused_first_write_leaves_a_file_that_it_did_not_make(books):
    Path(books.location).touch()
    with pytest.raises(InputError):
        books.load(prices="date,security,close\n2021-01-04,A,ten")
    assert Path(books.location).exists()


def test_a_refused_first_write_leaves_the_file_to_a_writer_that_waits(tmp_path):
    waiting = Event()
    with (
        Books(tmp_path, progress=lambda task, *_: task.startswith("Waiting") and waiting.set()) as second,
        closing(Database(second.location)) as first,
        ThreadPoolExecutor(1) as thread,
    ):
        with suppress(InputError), first.writing():
            started = thread.submit(second.start)
            assert waiting.wait(60)
            raise InputError([])
        assert started.result().batch == 1
    with Ledger(second.location) as ledger:
        assert len(ledger.log()) == 1


def test_an_old_sqlite_is_given_no_newer_sql(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 24, 0))  # which SQLAlchemy heeds
    books, statements = Books(tmp_path), []
    sa.event.listen(
        books._database.backend.engine, "before_cursor_execute", lambda *on: statements.append(on[2])
    )
    books.start()
    for day in ("2021-01-04", "2021-01-05"):
        books.publish(through=day)
    books.load(prices="date,security,close\n2021-01-05,A,13", reason="Late")
    assert books.verify().ok  # which looks for parts that a deleted checkpoint left
    assert any(each.startswith("DELETE FROM parts WHERE") for each in statements)
    assert not any("RETURNING" in each for each in statements)
    books.disconnect()


def test_a_sqlite_that_is_too_old_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    with pytest.raises(StorageError, match=r"needs SQLite 3\.24"):
        Ledger(tmp_path / "ledger.db")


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
