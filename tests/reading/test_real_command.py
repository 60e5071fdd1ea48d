"""The command in a process of its own, where the operating system enforces the limits."""

import gzip
import io
import os
import re
import subprocess
import sys
import zipfile
from datetime import date

import polars as pl
import pytest

from indexledger.files.reading.limits import MIB
from tests.reading.test_more_forms import ods
from tests.support import Books

# Each bomb unpacks to more than the cap on data.
CAPPED = f"""
import resource
resource.setrlimit(resource.RLIMIT_DATA, ({768 * MIB},) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from indexledger.cli import main
main()
"""
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}  # their stacks count as data
HEADER = b"date,security,close\n"


def refusal(path, command="import"):
    words = [sys.executable, "-c", CAPPED, command, path, "--db", path.with_name("ledger.db")]
    ran = subprocess.run(words, capture_output=True, text=True, env=os.environ | ONE_THREAD, check=False)
    assert (ran.returncode, ran.stderr.count("\n")) == (2, 1), ran.stderr
    return ran.stderr


def test_a_gzip_bomb(files):
    bomb = gzip.compress(HEADER) + gzip.compress(bytes(MIB)) * 1000
    assert "bytes unpacked" in refusal(files.write("prices.csv.gz", bomb))


def test_a_workbook_bomb(files):
    stream = io.BytesIO(files.workbook({"prices": [["date", "security", "close"]]}))
    with (
        zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet2.xml", "w") as sheet,
    ):
        for _ in range(800):
            sheet.write(bytes(MIB))
    assert "bytes unpacked" in refusal(files.write("book.xlsx", stream.getvalue()))


def test_a_huge_cell(files):
    path = files.write("prices.csv", HEADER + b"2024-01-02," + b"x" * (100 * MIB) + b",1\n")
    assert "characters in a line" in refusal(path)


def test_a_huge_file(files):
    path = files.write("prices.csv", HEADER)
    os.truncate(path, 3000 * MIB)
    assert "2,147,483,648 bytes" in refusal(path)


@pytest.mark.parametrize(("command", "column"), [("import", "close"), ("reconcile", "level")])
def test_one_long_text_in_every_row_of_a_parquet_file(files, command, column):
    with Books(files.folder, files.folder / "ledger.db") as books:
        books.start()
    text = pl.repeat("x" * MIB, 20_000, dtype=pl.Categorical)
    frame = pl.select(date=date(2024, 1, 2), security=text, **{column: 1.0})
    frame.write_parquet(path := files.folder / "export.parquet", statistics=False)
    assert path.stat().st_size < 2000
    assert re.search("MiB of memory|bytes unpacked", refusal(path, command))


def test_one_long_text_repeated_across_an_ods_sheet(files):
    text = f"<text:p>{'x' * 100_000}</text:p>"
    cell = f'<table:table-cell table:number-columns-repeated="999" office:value-type="string">{text}</table:table-cell>'  # noqa: E501
    data = ods("prices", f'<table:table-row table:number-rows-repeated="999">{cell}</table:table-row>')
    assert "MiB of memory" in refusal(files.write("book.ods", data))


@pytest.mark.parametrize("place", [7, 12], ids=["size", "entries"])
def test_a_parquet_page_that_claims_two_gigabytes(files, place):
    """Given either of these, polars tries to allocate them, and aborts the process."""
    frame = pl.DataFrame({"date": [date(2024, 1, 2)] * 50, "security": "A", "close": 1.5})
    data = bytearray(files.parquet(frame))
    # A dictionary page comes first. Its header has a tag before each number, and each number is one byte.
    assert data[4] == data[6] == data[8] == data[11] == 0x15
    # The false number is four bytes longer, so the page gives up four, and all else stays in its place.
    del data[18:22]
    data[9] -= 2 * 4
    data[place : place + 1] = b"\xfe\xff\xff\xff\x0f"
    assert "damaged" in refusal(files.write("prices.parquet", data))
