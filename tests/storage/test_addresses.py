"""Where a ledger is: what is accepted, and that no password is ever shown."""

import logging
import socket
import sys
import traceback
from urllib.parse import quote

import pytest
import sqlalchemy as sa

from indexledger import Ledger, LedgerError
from tests.postgres import USER
from tests.support import Books, run

FRONT, BACK = "Sesame", "Opened"  # the halves of a password, either of which would be a leak


@pytest.fixture
def dead_end():
    """A port of our own that refuses connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def refusal(caplog, tmp_path, monkeypatch):
    """The message for an address, once all that a user or a log could see is found free of secrets."""
    monkeypatch.chdir(tmp_path)
    for name in (None, "sqlalchemy", "psycopg"):
        caplog.set_level(logging.DEBUG, name)

    def refusal(address):
        shown = []
        with pytest.raises(LedgerError) as caught, Ledger(address) as ledger:  # noqa: PT012
            shown += [repr(ledger), ledger.name]
            ledger.log()
        shown += [repr(caught.value), *traceback.format_exception(caught.value)]
        for words in (["log"], ["define", "ftse4good-2012"]):
            ran = run(*words, "--db", address)
            assert ran.status == 2
            shown += [ran.out, ran.err]
        text = "\n".join([*shown, caplog.text]).lower()
        assert FRONT.lower() not in text
        assert BACK.lower() not in text
        assert not list(tmp_path.iterdir())
        return str(caught.value)

    return refusal


@pytest.mark.parametrize("form", ["{user}:{secret}@{place}", "{user}@{place}?password={secret}"])
def test_a_wrong_password_or_a_server_that_is_down(refusal, postgres_server, dead_end, form):
    for host, cause in [
        (f"127.0.0.1:{postgres_server.port}", "password authentication failed"),
        (dead_end, "Connection refused"),
    ]:
        secret = quote(f"{FRONT}@/{BACK}", safe="")
        message = refusal("postgresql://" + form.format(user=USER, secret=secret, place=f"{host}/books"))
        assert cause in message
        assert f"postgresql://{USER}@{host}/books" in message


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:{0}@{1}@{2}/books",
        "postgresql://me:{0}/{1}@{2}/books",
        "postgresql://me:{0}@{1}?@{2}/books",
        "postgresql://me:{0}{1}",
        "postgresql://me:{0},{1}",
        "postgresql://me:{0}%2F{1}",
        "postgresql://me:{0}{1}@{2},%zz/books",
        "postgresql://me@{2}/books?password={0}@{1}",
        "postgresql://{2}/books?password={0}@{1}",
        "postgresql://me@{2}/books?password={0}&{1}=1",
        "postgresql://me:{0}{1}@{2}/books?autocommit=true",
        "postgresql://me:{0}{1}@{2}/books\n",
        "postgresql://me:{0}{1}@{2}port/books",
        "postgresql:/me:{0}{1}@{2}/books",
        "postgresql:me:{0}{1}@{2}/books",
        "postgresql//me:{0}{1}@{2}/books",
        " postgresql://me:{0}{1}@{2}/books",
        "me:{0}{1}@{2}/books",
        "dbname=books password={0}{1}",
        "jdbc:postgresql://{2}/books?password={0}{1}",
        "mysql://me:{0}{1}@{2}/books",
    ],
)
def test_a_malformed_address_is_not_repeated(refusal, dead_end, form):
    pytest.importorskip("psycopg", reason="psycopg, of the `postgres` extra, is not installed")
    assert "postgresql://USER" in refusal(form.format(FRONT, BACK, dead_end))


def test_a_working_ledger_keeps_its_password_out_of_logs(postgres_server, postgres_url, tmp_path, caplog):
    for name in (None, "sqlalchemy", "psycopg"):
        caplog.set_level(logging.DEBUG, name)
    with Books(tmp_path, postgres_url) as books:
        books.start()
        shown = [repr(books), repr(books.publish()), repr(books.cli("log"))]
    assert "INSERT INTO journal" in caplog.text
    assert postgres_server.password not in "".join([*shown, caplog.text])


def test_a_password_may_come_from_the_environment(postgres_server, postgres_url, tmp_path, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", postgres_server.password)
    with Books(tmp_path, postgres_url.replace(f":{postgres_server.password}", "")) as books:
        assert books.start().batch == 1


@pytest.mark.parametrize(
    ("hosts", "query"),
    [
        ("{dead},127.0.0.1:{port}", "?target_session_attrs=read-write"),
        ("{folder}:{port}", ""),
        ("{folder}", "?port={port}"),
        ("{folder}%2Fabsent:{port},{folder}:{port}", ""),
        ("", "?host={folder}&port={port}"),
        ("", "?host={folder}%2Fabsent,127.0.0.1&port={port}"),
        ("", "?host={dead}&host=127.0.0.1:{port}"),
    ],
)
def test_several_hosts_and_sockets(postgres_server, postgres_url, dead_end, tmp_path, hosts, query):
    server, database = postgres_server, postgres_url.rpartition("/")[2]
    parts = {"dead": dead_end, "port": server.port, "folder": quote(str(server.folder), safe="")}
    place = f"{hosts.format(**parts)}/{database}"
    with Books(tmp_path, f"postgresql://{USER}:{server.password}@{place}{query.format(**parts)}") as books:
        assert books.start().batch == 1
        assert books.name == f"postgresql://{USER}@{place}"
        for_workers = books._database.backend.engine.url.render_as_string(hide_password=False)
    with Ledger(for_workers) as ledger:
        assert len(ledger.log()) == 1


def test_several_hosts_that_are_all_down(refusal, dead_end):
    message = refusal(f"postgresql://me:{FRONT}@{dead_end},{dead_end}/books")
    assert f"postgresql://me@{dead_end},{dead_end}/books" in message
    assert "Connection refused" in message


def test_a_database_that_does_not_exist_is_named(postgres_server):
    ran = run("log", "--db", postgres_server.url("absent"))
    assert ran.status == 2
    assert 'database "absent" does not exist' in ran.err


def test_a_missing_extra_gives_the_line_that_installs_it(refusal, dead_end, monkeypatch):
    for module in ("psycopg", "psycopg.pq"):
        monkeypatch.setitem(sys.modules, module, None)
    assert "pip install 'indexledger[postgres]'" in refusal(f"postgresql://me:{FRONT}@{dead_end}/books")


def test_a_pool_with_no_free_connection_is_no_crash(books, monkeypatch):
    def exhausted(_):
        raise sa.exc.TimeoutError

    books.start()
    monkeypatch.setattr(sa.QueuePool, "connect", exhausted)
    with pytest.raises(LedgerError, match="is busy"):
        books.log()


@pytest.mark.parametrize("name", ["a b?c#d%20e.db", "日本.db", "me@work.db", "./:memory:", "postgres.db"])
def test_a_file_may_have_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with Books(tmp_path, name) as books:
        books.start()
    with Ledger(f"sqlite:///{tmp_path / name}") as ledger:
        assert len(ledger.log()) == 1


@pytest.mark.parametrize("name", [":memory:", "sqlite:///:memory:", "file::memory:", "file:a?mode=memory"])
def test_sqlites_names_for_memory_make_no_file(refusal, name):
    assert "cannot be kept in memory" in refusal(name)


@pytest.mark.parametrize(
    ("name", "cause"),
    [(".", "is a folder"), ("absent/a.db", "does not exist"), ("a" * 5000, "too long"), ("a\0", "null")],
    ids=["folder", "no folder", "long", "null"],
)
def test_a_path_that_cannot_hold_a_ledger(tmp_path, name, cause):
    ran = run("define", "ftse4good-2012", "--db", f"{tmp_path}/{name}")
    assert ran.status == 2
    assert cause in ran.err
    assert not list(tmp_path.iterdir())
