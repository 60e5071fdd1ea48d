"""Neither the environment, a server's settings, a reader's rights nor another ledger changes an answer."""

import os
import resource
import shutil
import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from indexledger import Ledger
from indexledger.audit import atomic_file
from ledger.database import Database
from ledger.errors import NotFoundError, StorageError
from tests.promises.answers import journal, sql
from tests.promises.clock import load_product
from tests.support import BASE, Books

NEXT_DAY = "date,security,close\n2021-01-05,A,11\n2021-01-05,B,20"
NEXT_LEVEL = (11 + 20) * 1000 / 30  # it takes 17 digits to write
NOBODY = 65534


def two_days(books):
    books.start(prices_next=NEXT_DAY)
    books.publish()


def test_the_librarys_environment_cannot_redirect_the_store(either_books, location, tmp_path, monkeypatch):
    settings = {
        "PERSISTENCE_MODULE": "eventsourcing.sqlite",
        "SQLITE_DBNAME": str(tmp_path / "elsewhere.db"),
        "COMPRESSOR_TOPIC": "zlib",
        "CIPHER_TOPIC": "absent:Cipher",
        "IS_SNAPSHOTTING_ENABLED": "y",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
        monkeypatch.setenv(f"JOURNAL_{name}", value)
    monkeypatch.setenv("INDEXLEDGER_DB", settings["SQLITE_DBNAME"])
    with Books(tmp_path, location) as books:
        books.start()
    assert not (tmp_path / "elsewhere.db").exists()
    assert b'"command":"import"' in journal(location)[-1][-2]


def test_ledgers_open_at_once_stay_apart(either_books, tmp_path):
    def fill(number):
        folder = tmp_path / str(number)
        folder.mkdir()
        books = Books(folder) if number else either_books
        books.start(prices={f"S{number}": 10})
        books.publish()
        return books

    with ThreadPoolExecutor(6) as threads:
        ledgers = list(threads.map(fill, range(6)))
    for number, books in enumerate(ledgers):
        assert books.members(BASE) == [f"S{number}"]
        books.disconnect()


def test_an_open_ledger_follows_its_path_to_a_new_file(books, tmp_path):
    books.start(prices={"OLD": 10})
    for path in tmp_path.glob("ledger.db*"):
        path.unlink()
    (tmp_path / "again").mkdir()
    with Books(tmp_path / "again", books.location) as again:
        again.start(prices={"NEW": 10})
        books.publish()
        assert again.members(BASE) == ["NEW"]


def test_a_compacted_copy_can_be_read_while_it_is_written(books, tmp_path):
    books.start()
    copy = tmp_path / "copy.db"
    with closing(sqlite3.connect(books.location)) as connection:
        connection.execute("VACUUM INTO ?", [str(copy)])
    before = copy.read_bytes()
    with Ledger(copy) as ledger:
        ledger.log()
        assert copy.read_bytes() == before
        ledger.publish()
    assert sql(copy, "PRAGMA journal_mode") == [("wal",)]


@pytest.fixture
def archive():
    """A closed ledger in a folder that anybody may enter, which pytest's own are not."""
    folder = Path(tempfile.mkdtemp())
    with Books(folder) as books:
        two_days(books)
    load_product()  # while its files can still be read
    yield books
    folder.chmod(0o700)
    shutil.rmtree(folder)


@contextmanager
def without_rights(books, folder=0o555, file=0o444):
    Path(books.location).chmod(file)
    books.folder.chmod(folder)
    root = os.geteuid() == 0
    if root:
        os.setresuid(NOBODY, NOBODY, 0)  # root may write anywhere
    try:
        yield
    finally:
        if root:
            os.setresuid(0, 0, 0)
        books.folder.chmod(0o755)
        Path(books.location).chmod(0o644)


@pytest.mark.parametrize(("folder", "file"), [(0o555, 0o444), (0o555, 0o666), (0o777, 0o444)])
def test_a_read_only_file_can_be_queried_and_gains_no_neighbours(archive, folder, file):
    with without_rights(archive, folder, file), Ledger(archive.location) as ledger:
        assert ledger.level("X")[-1].level == NEXT_LEVEL
        with pytest.raises(StorageError, match="needs the right to write"):
            ledger.rebuild()
    assert [path.name for path in archive.folder.glob("ledger.db*")] == ["ledger.db"]


def copy_while_open(books, endings):
    """Leaves the files as a copy or a crash would, with a third batch that is only in the log."""
    books.load(prices="date,security,close\n2021-01-06,A,12")
    files = {path: path.read_bytes() for path in (Path(books.location + each) for each in ("", *endings))}
    books.disconnect()
    for path, content in files.items():
        path.write_bytes(content)
    return files


@pytest.mark.parametrize("endings", [["-wal"], ["-wal", "-shm"]])
@pytest.mark.parametrize("file", [0o444, 0o666])
def test_a_copy_with_its_log_is_read_whole_in_a_read_only_folder(archive, endings, file):
    files = copy_while_open(archive, endings)
    with Ledger(archive.location) as auditor:
        with without_rights(archive, file=file):
            assert len(auditor.log()) == 3
            assert auditor.verify().ok
            with pytest.raises(StorageError, match="needs the right to write"):
                auditor.rebuild()
        assert {path: path.read_bytes() for path in archive.folder.glob("ledger.db*")} == files
        if "-shm" in endings:
            auditor.disconnect()  # one process maps that file once, and here it plays two users
        archive.publish()
        assert len(auditor.log()) == 4


@pytest.mark.parametrize(("folder", "file"), [(0o000, 0o644), (0o755, 0o000)])
def test_a_file_that_may_not_be_read_is_not_called_missing(archive, folder, file):
    with Ledger(archive.location) as opened, without_rights(archive, folder, file):
        for attempt in (opened.log, lambda: Ledger(archive.location).log()):
            with pytest.raises(StorageError, match=r"Permission denied|your rights"):
                attempt()


@contextmanager
def full_disk():
    """No file can grow. Gives a function that makes room."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("crashed", [False, True])
def test_on_a_full_disk_queries_and_a_backup_elsewhere_work(archive, tmp_path, monkeypatch, crashed):
    if crashed:
        copy_while_open(archive, ["-wal"])
    new_file = atomic_file.new_file
    with full_disk() as make_room:
        assert len(archive.log()) == 2 + crashed
        assert archive.on("2021-01-05").level == NEXT_LEVEL
        assert archive.verify().ok
        with pytest.raises(StorageError, match="may be full"):
            archive.publish(through="2021-01-06")
        # The limit is the process's, so it is lifted once the ledger is open and the copy begins.
        monkeypatch.setattr(atomic_file, "new_file", lambda *to, **how: make_room() or new_file(*to, **how))
        archive.backup(tmp_path / "copy.db")
    assert journal(tmp_path / "copy.db") == journal(archive.location)
    assert archive.publish(through="2021-01-06").batch == 3 + crashed


def test_a_reader_without_rights_sees_what_the_owner_records(archive):
    with Ledger(archive.location) as auditor:
        with without_rights(archive):
            assert len(auditor.log()) == 2
        archive.load(prices="date,security,close\n2021-01-06,A,12")
        archive.disconnect()
        with without_rights(archive):
            assert len(auditor.log()) == 3


def test_a_reader_without_locks_is_told_of_a_write_beneath_it(archive, monkeypatch):
    auditor = Database(archive.location)
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda *_: False)
        reading = auditor.reading()
        reading.__enter__()
    archive.load(prices="date,security,close\n2021-01-06,A,12")
    archive.disconnect()
    with pytest.raises(StorageError, match="changed while it was being read"):
        reading.__exit__(None, None, None)
    auditor.close()


def test_a_role_that_may_only_select_can_query(postgres_server, postgres_url, tmp_path):
    with Books(tmp_path, postgres_url) as books:
        two_days(books)
    sql(
        postgres_url,
        f"CREATE ROLE auditor LOGIN PASSWORD '{postgres_server.password}'",
        "GRANT SELECT ON ALL TABLES IN SCHEMA public TO auditor",
    )
    with Books(tmp_path, postgres_url.replace("//ledger:", "//auditor:")) as books:
        assert books.on("2021-01-05").level == NEXT_LEVEL
        assert books.members("2021-01-05") == ["A", "B"]
        with pytest.raises(StorageError, match="permission denied"):
            books.rebuild()


@pytest.mark.parametrize(
    ("schema", "options"),
    [("public", ""), ('"Our books"', "?options=-csearch_path%3D%22Our%5C%20books%22,public")],
)
def test_a_role_without_rights_is_told_so(postgres_server, postgres_url, tmp_path, schema, options):
    role = f"guest_{postgres_url.rpartition('/')[2]}"
    sql(
        postgres_url,
        f"CREATE SCHEMA IF NOT EXISTS {schema}",
        f"REVOKE ALL ON SCHEMA {schema} FROM PUBLIC",
        f"CREATE ROLE {role} LOGIN PASSWORD '{postgres_server.password}'",
    )
    url = postgres_url + options
    with Books(tmp_path, url) as owner, Ledger(url.replace("//ledger:", f"//{role}:")) as guest:
        with pytest.raises(NotFoundError, match="There is no ledger"):
            guest.log()
        two_days(owner)
        for attempt in (guest.log, guest.verify, guest.rebuild, lambda: guest.define("ftse4good-2012")):
            with pytest.raises(StorageError, match=f"GRANT USAGE ON SCHEMA {schema} TO {role}"):
                attempt()
        sql(url, f"GRANT USAGE ON SCHEMA {schema} TO {role}")
        with pytest.raises(StorageError, match="permission denied for table"):
            guest.log()


def test_a_servers_settings_change_no_bits_and_lose_no_commit(postgres_server, tmp_path):
    url = postgres_server.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0")
    for setting in (
        "extra_float_digits = 0",
        "synchronous_commit = off",
        "datestyle = 'German'",
        "bytea_output = 'escape'",
        "default_transaction_isolation = 'serializable'",
    ):
        postgres_server.execute(f"ALTER DATABASE {url.rpartition('/')[2]} SET {setting}")
    with Books(tmp_path, url) as books:
        two_days(books)
        assert books.on("2021-01-05").level == NEXT_LEVEL
    database = Database(url)
    with database.writing() as connection:
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"
    database.close()


def test_a_schema_of_its_own_lets_a_ledger_share_a_database(postgres_url, tmp_path):
    sql(postgres_url, "CREATE TABLE customers (name TEXT)", "CREATE SCHEMA indices")
    with Books(tmp_path, f"{postgres_url}?options=-csearch_path%3Dindices") as books:
        two_days(books)
        assert books.on("2021-01-05").level == NEXT_LEVEL


def test_an_open_ledger_outlives_a_restart_of_its_server(postgres_server, postgres_url, tmp_path):
    with Books(tmp_path, postgres_url) as books:
        two_days(books)
        postgres_server.restart()
        assert books.on("2021-01-05").level == NEXT_LEVEL
