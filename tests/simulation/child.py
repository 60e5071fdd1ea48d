"""A command in a process of its own, which can be stopped at a chosen write inside its transaction."""

import multiprocessing
import os
import signal
import sqlite3
import sys
import traceback
from contextlib import nullcontext
from functools import cache

import sqlalchemy as sa

from tests.promises.clock import clock
from tests.support import Ran, run

PAUSED, WAITING = "paused", "waiting"
AT_COMMIT = sys.maxsize
_PATIENCE = 180  # seconds: only so that a hang fails


@cache
def processes():
    """Each is forked from one that has done the slow imports and nothing else."""
    context = multiprocessing.get_context("forkserver")
    commands = [f"indexledger.commands.{name}" for name in ("importing", "closing", "approving")]
    commands += ["indexledger.audit.copying", "indexledger.audit.verifying", "ledger.signatures"]
    drivers = ["alembic.command", "psycopg", "sqlalchemy.dialects.postgresql", "sqlalchemy.dialects.sqlite"]
    context.set_forkserver_preload([__name__, "pytest", "pycountry", *commands, *drivers])
    return context


class Child:
    """`pause` counts writes; a command that makes fewer pauses just before its commit."""

    def __init__(self, words, *, pause=None, file_limit=None, now=None):
        self._pipe, theirs = processes().Pipe()
        arguments = (theirs, [str(word) for word in words], pause, file_limit, now)
        self._process = processes().Process(target=_main, args=arguments, daemon=True)
        self._process.start()
        theirs.close()
        self._ran = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def reaches(self, point):
        """False if the command ends first."""
        while self._ran is None:
            assert self._pipe.poll(_PATIENCE), "the command hangs"
            try:
                news = self._pipe.recv()
            except (EOFError, ConnectionResetError):
                self._process.join()
                news = Ran(self._process.exitcode, "", "")
            if isinstance(news, Ran):
                self._ran = news
            elif news == point:
                return True
        return False

    def resume(self):
        self._pipe.send(None)

    def signal(self, number):
        os.kill(self._process.pid, number)

    def finish(self):
        self.reaches(None)
        self._process.join()
        return self._ran


class _Watch:
    def __init__(self, pipe, pause):
        self.pipe, self.pause, self.writes, self.tries = pipe, pause, 0, 0
        sa.event.listen(sa.Engine, "connect", self.connected)
        sa.event.listen(sa.Engine, "before_cursor_execute", self.asking)
        sa.event.listen(sa.Engine, "after_cursor_execute", self.done)
        sa.event.listen(sa.Engine, "commit", self.committing)

    def connected(self, connection, _):
        # A small transaction would stay in memory. This spills it to disk, as a large one is.
        if self.pause and isinstance(connection, sqlite3.Connection):
            connection.execute("PRAGMA cache_size = 2")

    def asking(self, _connection, _cursor, statement, *_):
        self.tries += statement == "BEGIN IMMEDIATE"
        if "pg_advisory_xact_lock" in statement or (statement == "BEGIN IMMEDIATE" and self.tries == 2):
            self.pipe.send(WAITING)

    def done(self, _connection, _cursor, statement, *_):
        if statement.split()[0] in ("INSERT", "UPDATE", "DELETE", "CREATE"):
            self.writes += 1
            if self.writes == self.pause:
                self.wait()

    def committing(self, _):
        if self.writes and self.pause:
            self.wait()

    def wait(self):
        self.pause = None
        self.pipe.send(PAUSED)
        self.pipe.recv()


def _main(pipe, words, pause, file_limit, now):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
    sys.dont_write_bytecode = True  # a size limit would leave it cut short
    if file_limit is not None:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (file_limit, file_limit))
    _Watch(pipe, pause)
    try:
        with clock(now) if now else nullcontext():
            ran = run(*words)
    except BaseException:
        ran = Ran(1, "", traceback.format_exc())
    pipe.send(ran)
