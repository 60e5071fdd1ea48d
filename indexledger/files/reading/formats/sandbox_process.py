"""A second process that runs one call at a time, within limits that the operating system enforces.

`multiprocessing` will not do: a fork hangs once polars has threads, and a spawn runs the user's script again.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

from indexledger.startup import collect_seldom
from ledger.errors import InputError

_READY = b"indexledger worker\n"
_IDLE_SECONDS = 10  # the worker waits this long for another file, and then exits to free its memory
_MOST_THREADS = 4  # each thread's stack and heap count against the memory limit


class WorkerDiedError(Exception):
    """The worker process ended: it passed a limit, or a library panicked or aborted."""


class Worker:
    """A child process that runs calls for its parent, one at a time."""

    def __init__(self) -> None:
        """Start the process. Raises `OSError` if it cannot be started."""
        settings = {
            "PYTHONPATH": os.pathsep.join(str(Path(each).absolute()) for each in sys.path),
            "POLARS_MAX_THREADS": str(min(_MOST_THREADS, os.cpu_count() or 1)),
            "OPENBLAS_NUM_THREADS": "1",
            "MALLOC_ARENA_MAX": "2",
            "RUST_BACKTRACE": "0",  # writing a backtrace with no memory left can hang
        }
        self._process = subprocess.Popen(
            [sys.executable or "", "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
        )
        self._calls = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)
        if not any(line.endswith(_READY) for line in self._answers):  # Python's start-up may print first
            self.stop()
            raise OSError(f"{sys.executable} did not load indexledger")

    def answer(self, call: Callable[[], object], memory: int, seconds: int) -> tuple[Any, Exception | None]:
        """Run a call in the worker, and return its result and any error. Raises `WorkerDiedError`."""
        try:
            pickle.dump((memory, seconds), self._calls)
            pickle.dump(call, self._calls, pickle.HIGHEST_PROTOCOL)
            self._calls.flush()
            value, problems, bug = pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerDiedError from None
        return value, InputError(problems) if problems else RuntimeError(bug) if bug else None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._answers.close()
        with suppress(OSError):  # part of a call may be left unsent
            self._calls.close()


def serve() -> None:
    collect_seldom()
    calls, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    try:
        answers.write(_READY)
        while True:
            answers.flush()
            idle = threading.Timer(_IDLE_SECONDS, os._exit, [0])
            idle.start()
            memory, seconds = pickle.load(calls)
            idle.cancel()
            _limit(memory, seconds)
            pickle.dump(_outcome(pickle.load(calls)), answers, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(1)  # without waiting for any library's threads


def _outcome(call: Callable[[], object]) -> tuple[object, object, str]:
    try:
        return call(), (), ""
    except InputError as error:
        return None, error.problems, ""
    except (MemoryError, SystemError):  # some C code raises SystemError when out of memory
        raise
    except Exception:
        return None, (), traceback.format_exc()


def _limit(memory: int, seconds: int) -> None:
    """Limit this process's memory and processor time, where the operating system allows it."""
    try:
        import resource
    except ImportError:
        return
    # Limit data and not address space, since libraries reserve far more address space than they use.
    wanted = {
        resource.RLIMIT_DATA: memory,
        resource.RLIMIT_CPU: int(time.process_time()) + seconds,
        resource.RLIMIT_CORE: 0,
    }
    for kind, most in wanted.items():
        hard = resource.getrlimit(kind)[1]
        with suppress(ValueError, OSError):  # macOS refuses some
            resource.setrlimit(kind, (most if hard == resource.RLIM_INFINITY else min(most, hard), hard))
