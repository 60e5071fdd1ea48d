"""The worker that reads packed files. The bombs themselves are in test_real_command."""

import gzip
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from indexledger.files.reading import limits
from indexledger.files.reading.formats import sandbox
from indexledger.files.reading.formats.sandbox import confined
from indexledger.files.reading.report import refusal
from ledger.errors import InputError

pytestmark = pytest.mark.system
linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems may not enforce the limits")
PACKED = b"PAR1"


def process(data, name):
    print("a library's chatter", flush=True)
    return os.getpid()


def echo(data, name, value):
    return value


def abort(data, name):
    os.abort()


def allocate(data, name, size):
    return len(bytes(size))


def spin(data, name):
    while True:
        pass


def refuse(data, name):
    raise refusal(name, "is wrong", 7)


def divide(data, name):
    return 1 / 0


@pytest.mark.parametrize(
    ("data", "is_confined"),
    [
        (b"date,close", False),
        (gzip.compress(b"date,close"), False),
        (gzip.compress(bytes(3 * limits.MIB)), True),
        (gzip.compress(PACKED), True),
        (b"PK\x03\x04", True),
        (b"\xd0\xcf\x11\xe0", True),
    ],
    ids=["text", "small gzip", "large gzip", "gzipped Parquet", "xlsx or ods", "xls"],
)
def test_what_is_confined(data, is_confined):
    assert (confined(process, data, "a") != os.getpid()) == is_confined


def test_one_worker_serves_many_files_and_threads():
    first = confined(process, PACKED, "a")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda n: confined(echo, PACKED, "a", n), range(40))) == list(range(40))
    assert confined(process, PACKED, "a") == first


def test_a_worker_that_has_left_is_replaced():
    first = confined(process, PACKED, "a")
    os.kill(first, 9)
    assert confined(process, PACKED, "a") != first


def test_an_abort_is_a_refusal_and_the_next_file_is_read():
    with pytest.raises(InputError, match="a: is damaged, or needs more"):
        confined(abort, PACKED, "a")
    assert confined(echo, PACKED, "a", 1) == 1


@linux
def test_the_memory_allowed_follows_the_size_of_the_file():
    assert confined(allocate, PACKED + bytes(limits.MIB), "a", 900 * limits.MIB) == 900 * limits.MIB
    with pytest.raises(InputError, match="768 MiB"):
        confined(allocate, PACKED, "a", 900 * limits.MIB)


@linux
def test_a_decoder_that_never_ends(monkeypatch):
    sandbox._stop_idle()
    monkeypatch.setattr(limits, "processor_seconds", lambda _: 1)
    with pytest.raises(InputError, match="1 seconds"):
        confined(spin, PACKED, "a")


def test_plain_text_that_exhausts_memory():
    with pytest.raises(InputError, match="needs more memory"):
        confined(allocate, b"date", "a", 2**60)


def test_refusals_and_bugs_come_back_as_what_they_are():
    with pytest.raises(InputError, match="a, line 7: is wrong"):
        confined(refuse, PACKED, "a")
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        confined(divide, PACKED, "a")


def test_a_system_with_no_resource_module(tmp_path, monkeypatch):
    (tmp_path / "resource.py").write_text("raise ImportError")
    sandbox._stop_idle()
    monkeypatch.syspath_prepend(tmp_path)
    assert confined(allocate, PACKED, "a", 900 * limits.MIB) == 900 * limits.MIB
    with pytest.raises(InputError, match="is damaged"):
        confined(abort, PACKED, "a")


def test_a_worker_that_cannot_start(tmp_path, monkeypatch):
    sandbox._stop_idle()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with pytest.raises(InputError, match="could not start"):
        confined(process, PACKED, "a")
