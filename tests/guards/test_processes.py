"""Faults that need a process of their own: broken streams, and a Python that lacks a module."""

import os
import subprocess
import sys
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support import ROOT


def command(books, *words, before="", **streams):
    code = f"import sys; {before}\nfrom indexledger.__main__ import run; run()"
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, words), "--db", books.location],
        cwd=ROOT,
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
    )


@pytest.fixture(params=["a closed pipe", "a full disk"])
def broken(request):
    with ExitStack() as stack:
        if request.param == "a closed pipe":
            reading, writing = os.pipe()
            os.close(reading)
            yield stack.enter_context(os.fdopen(writing, "wb"))
        elif Path("/dev/full").exists():
            yield stack.enter_context(Path("/dev/full").open("wb"))
        else:
            pytest.skip("This system has no /dev/full")


@pytest.mark.parametrize(("stream", "other"), [("stdout", "stderr"), ("stderr", "stdout")])
def test_the_receipt_goes_to_the_stream_that_still_works(corrected, broken, stream, other):
    ran = command(corrected, "restate", "--format", "csv", **{stream: broken})  # which writes to both
    assert ran.returncode == 1
    assert f"Recorded batch 4. Head: {corrected.head().hash}" in getattr(ran, other)
    assert "Traceback" not in getattr(ran, other)


def test_a_closed_output_is_no_failure(corrected):
    ran = command(corrected, "restate", before="sys.stdout = None")
    assert (ran.returncode, corrected.head().batch) == (0, 4)


@pytest.mark.parametrize(
    ("method", "status", "words"),
    [
        (zipfile.ZIP_DEFLATED, 0, "Recorded batch 5"),
        (zipfile.ZIP_LZMA, 2, "has no lzma module"),
        (zipfile.ZIP_BZIP2, 2, "has no bz2 module"),
    ],
)
def test_a_python_built_without_the_optional_compressors(corrected, tmp_path, method, status, words):
    with zipfile.ZipFile(tmp_path / "prices.zip", "w", method) as archive:
        archive.writestr("prices.csv", "date,security,close\n2021-01-06,A,13\n")
    without = "sys.modules.update(dict.fromkeys(['_lzma', 'lzma', '_bz2', 'bz2', '_zstd']))"
    ran = command(corrected, "import", tmp_path / "prices.zip", "--close", before=without)
    assert (ran.returncode, words in ran.stdout + ran.stderr) == (status, True), ran
