"""A throwaway PostgreSQL server, a PgBouncer before it, and fixtures that run a test on either database."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import count
from pathlib import Path

import pytest

from tests.support import Books

USER = "ledger"


def binaries():
    """The folder of the server's programs, which Debian keeps off the PATH."""
    on_path = shutil.which("initdb")
    if on_path:
        return Path(on_path).resolve().parent
    debian = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(debian, key=lambda path: float(path.parts[-3]), default=None)
    return newest and newest.parent


def missing():
    """Why no server can be started here, or None if one can."""
    if find_spec("psycopg") is None:
        return "psycopg, of the `postgres` extra, is not installed"
    return None if binaries() else "PostgreSQL's initdb is not installed"


class Server:
    """Listens on a free loopback port, asks for a password, and leaves nothing behind."""

    def __init__(self):
        self.password = secrets.token_hex(12)
        self._databases = count(1)

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="indexledger-postgres-"))
        try:
            self._create()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            shutil.rmtree(self.folder)

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--pgdata=data", "--log=server.log")

    def stop(self):
        """As a crash would: at once, with no checkpoint."""
        if (self.folder / "data/postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--wait", "--pgdata=data", "--mode=immediate")

    def restart(self):
        self.stop()
        self.start()

    def url(self, database):
        return f"postgresql://{USER}:{self.password}@127.0.0.1:{self.port}/{database}"

    def execute(self, statement, database="postgres"):
        import psycopg

        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_database(self, options=""):
        """The address of an empty database."""
        name = f"ledger_{next(self._databases)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def drop_database(self, url):
        self.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")

    def _create(self):
        (self.folder / "password").write_text(self.password)
        if _owner():
            for path in (self.folder, self.folder / "password"):
                os.chown(path, _owner()["user"], _owner()["group"])
        access = (f"--username={USER}", "--pwfile=password", "--auth=scram-sha-256")
        self._run("initdb", "--pgdata=data", "--encoding=UTF8", "--locale=C", "--no-sync", *access)
        self.port = _free_port()
        # Without fsync the data still outlive the server's crash, though not the machine's.
        with (self.folder / "data/postgresql.conf").open("a") as settings:
            settings.write(
                f"listen_addresses = '127.0.0.1'\nport = {self.port}\n"
                f"unix_socket_directories = '{self.folder}'\nfsync = off\nshared_buffers = 32MB\n"
            )

    def _run(self, program, *arguments):
        command = [binaries() / program, *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, **_owner())
        if done.returncode:
            log = self.folder / "server.log"
            raise RuntimeError(f"{program} failed: {done.stderr}{log.read_text() if log.exists() else ''}")


@contextmanager
def pooled(server, url):
    """The address of `url` through PgBouncer. Every client's transactions share one session of the server."""
    program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    if not program:
        pytest.skip("PgBouncer is not installed")
    port = _free_port()
    (server.folder / "users").write_text(f'"{USER}" "{server.password}"\n')
    (server.folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = scram-sha-256\nauth_file = users\nlog_connections = 0\nlog_disconnections = 0\n"
        "pool_mode = transaction\ndefault_pool_size = 1\nquery_wait_timeout = 60\n"
    )
    command = [program, "pgbouncer.ini"]
    with subprocess.Popen(command, cwd=server.folder, stderr=subprocess.PIPE, text=True, **_owner()) as pool:
        try:
            assert any("process up" in line for line in pool.stderr), "PgBouncer did not start"
            yield url.replace(f":{server.port}/", f":{port}/")
        finally:
            pool.kill()


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _owner():
    """PostgreSQL refuses to run as root."""
    if os.name != "posix" or os.geteuid():
        return {}
    import pwd

    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


@pytest.fixture(scope="session")
def postgres_server():
    if reason := missing():
        pytest.skip(reason)
    with Server() as server:
        yield server


@pytest.fixture
def postgres_url(postgres_server):
    """The address, with its password, of an empty database."""
    url = postgres_server.new_database()
    yield url
    postgres_server.drop_database(url)


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, tmp_path):
    """A place for a new ledger, in each database in turn."""
    if request.param == "postgres":
        return request.getfixturevalue("postgres_url")
    return str(tmp_path / "ledger.db")


@pytest.fixture
def either_books(tmp_path, location):
    """Like `books`, in each database in turn."""
    with Books(tmp_path, location) as books:
        yield books
