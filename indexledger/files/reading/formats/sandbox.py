"""Reading a compressed file in a separate process, where it can do no harm.

A few bytes of Parquet or of a workbook can expand to gigabytes, in more ways than can be checked beforehand,
and their decoders abort the whole process when they run out of memory.
"""

import atexit
import gzip
import io
import os
import threading
import zlib
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

from indexledger.files.reading import limits
from indexledger.files.reading.formats import parquet
from indexledger.files.reading.formats.other_workbooks import XLS
from indexledger.files.reading.formats.source import GZIP, ZIP, gunzipped, stored_bytes
from indexledger.files.reading.report import refusal
from indexledger.files.rows import GivenRows, Source

if TYPE_CHECKING:
    from indexledger.files.reading.formats.sandbox_process import Worker

Result = TypeVar("Result")

_SMALL_TEXT_BYTES = 2 * limits.MIB  # gzipped text up to this size is not worth a process

_turn = threading.Lock()  # one file at a time, so that a server's requests cannot add up
_idle: list["Worker"] = []


def confined(read: Callable[..., Result], stored: bytes, name: str, *arguments: object) -> Result:
    """Call `read(content, name, *arguments)` on a file's content, with any gzip undone. Raises `InputError`.

    The call may run in another process, so its arguments and result must pickle, and it cannot change them in
    place.
    """
    call = partial(_unpack_and_read, read, stored, name, *arguments)
    try:
        return cast(Result, in_worker(call, name, len(stored)) if _is_packed(stored) else call())
    except MemoryError:
        pass  # raised below, once the traceback has let go of what was read
    raise refusal(
        name, "needs more memory than there is; if it is the right file, split it into smaller ones"
    )


def read_source(read: Callable[..., Result], source: Source, *arguments: object) -> Result:
    """Call `read(content, name, *arguments)` on a file through the sandbox, or directly on rows in memory."""
    if isinstance(source, GivenRows):
        return read(source, source.name, *arguments)
    return confined(read, stored_bytes(source), source.name, *arguments)


def _unpack_and_read(read: Callable[..., Result], stored: bytes, name: str, *arguments: object) -> Result:
    return read(gunzipped(stored, name), name, *arguments)


def _is_packed(data: bytes) -> bool:
    if data.startswith(GZIP):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                data = file.read(_SMALL_TEXT_BYTES)
        except (OSError, EOFError, zlib.error):
            return False  # `gunzipped` will refuse it
        if len(data) == _SMALL_TEXT_BYTES:
            return True
    return data.startswith((parquet.MAGIC, ZIP, XLS))


def in_worker(call: Callable[[], object], name: str, size: int) -> Any:
    from indexledger.files.reading.formats.sandbox_process import Worker, WorkerDiedError

    memory, seconds = limits.memory_bytes(size), limits.processor_seconds(size)
    with _turn:
        # An idle worker may have exited, or still hold an earlier file's memory. So if it dies, try again
        # with a new worker before blaming the file.
        for is_new in (False, True) if _idle else (True,):
            try:
                worker = Worker() if is_new else _idle.pop()
            except OSError as error:
                message = (
                    f"is read in a second process, which could not start ({error}); save it as plain CSV"
                )
                raise refusal(name, message) from None
            try:
                value, failure = worker.answer(call, memory, seconds)
            except WorkerDiedError:
                worker.stop()
                continue
            except BaseException:
                worker.stop()
                raise
            _idle.append(worker)
            if failure:
                raise failure
            return value
    raise refusal(
        name,
        f"is damaged, or needs more than is free or is allowed for its size ({memory // limits.MIB:,} MiB "
        f"of memory and {seconds:,} seconds); write it again, in smaller files or as plain CSV",
    )


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _idle.pop().stop()


def _disown() -> None:
    """Forget the worker after a fork, since a child process must not talk to its parent's worker."""
    global _turn
    _turn = threading.Lock()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
