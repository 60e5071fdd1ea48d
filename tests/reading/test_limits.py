import gzip
import io
import tracemalloc
import zipfile
from datetime import date

import polars as pl
import pytest

from indexledger.files.options import ReadOptions
from indexledger.files.reading import limits, read
from indexledger.files.reading.kinds import clean_prices

pytestmark = pytest.mark.usefixtures("unconfined")

HEADER = "date,security,close\n"
ROW = "2024-01-02,A,1\n"


def refusal_in_little_memory(path):
    tracemalloc.start()
    try:
        (problem,) = read(path, ReadOptions()).problems
        assert tracemalloc.get_traced_memory()[1] < 32 * limits.MIB
    finally:
        tracemalloc.stop()
    return problem.message


def test_file_size(files):
    path = files.write("prices.csv", HEADER)
    with path.open("r+b") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "2,147,483,648 bytes" in refusal_in_little_memory(path)


def test_unpacked_gzip(files):
    path = files.write("prices.csv.gz", gzip.compress(bytes(limits.MIB)) * 100)
    assert "67,108,864 bytes unpacked" in refusal_in_little_memory(path)


def test_unpacked_workbook(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(65 * limits.MIB))
    assert "bytes unpacked" in refusal_in_little_memory(files.write("book.xlsx", stream.getvalue()))


def test_unpacked_parquet(files):
    data = files.parquet(pl.DataFrame({"date": ["x" * 65 * limits.MIB]}))
    assert "bytes unpacked" in refusal_in_little_memory(files.write("prices.parquet", data))


def test_a_parquet_row_repeated_millions_of_times(files):
    frame = pl.select(date=pl.repeat(date(2024, 1, 2), 5_000_000), security=pl.lit("ABCD"), shares=1)
    assert "bytes unpacked" in refusal_in_little_memory(files.write("shares.parquet", files.parquet(frame)))


def test_a_shared_string_counts_in_every_cell(files):
    rows = [["date", "security", "name"], *[["2024-01-02", "A", "x" * 30_000]] * 2_500]
    assert "bytes unpacked" in refusal_in_little_memory(
        files.write("a.xlsx", files.workbook({"securities": rows}))
    )


def test_rows(files):
    path = files.write("prices.csv", "\n" * (limits.ROWS + 2))
    assert "10,000,000 rows" in refusal_in_little_memory(path)


def test_rows_of_clean_prices(files, monkeypatch):
    monkeypatch.setattr(clean_prices, "SMALLEST_CSV_BYTES", 0)
    monkeypatch.setattr(limits, "ROWS", 1)
    monkeypatch.setattr(limits, "CLEAN_PRICE_ROWS", 3)
    frame = pl.DataFrame({"date": [date(2024, 1, 2)] * 4, "security": "A", "close": 1.0})
    assert len(files.rows("prices.csv", HEADER + ROW * 3)) == 3
    assert "3 rows" in files.problem("prices.csv", HEADER + ROW * 4).message
    assert "3 rows" in files.problem("prices.parquet", files.parquet(frame)).message


def test_columns(files):
    assert "20,000 columns" in files.problem("prices.csv", "date" + ",x" * limits.COLUMNS).message


def test_cells(files, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 8)
    assert "8 cells" in files.problem("prices.csv", HEADER + ROW * 3).message


@pytest.mark.parametrize(
    ("length", "words"), [(10_001, "10,000 characters"), (500_000, "10,000 characters"), (10**6, "in a line")]
)
def test_cell_and_line_length(files, length, words):
    problem = files.problem("securities.csv", f"date,security,name\n2024-01-02,A,{'x' * length}\n")
    assert problem.line == 2
    assert words in problem.message


@pytest.mark.parametrize(
    ("limit", "words"), [("SHEET_ROWS", "rows in a sheet"), ("SHEET_CELLS", "cells in a sheet")]
)
def test_sheet_extent(files, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 3)
    data = files.workbook({"holidays": [["date", "calendar"], [], [], ["2024-01-02", "X"]]})
    assert words in files.problem("book.xlsx", data).message


def test_a_stray_cell_far_out_costs_no_memory(files):
    data = files.workbook({"holidays": [["date", "calendar"], *[[]] * 20_000, [None] * 16_383 + ["x"]]})
    assert "more cells than the header" in refusal_in_little_memory(files.write("book.xlsx", data))


def test_problems(files, monkeypatch):
    monkeypatch.setattr(limits, "PROBLEMS", 5)
    problems = files.read("prices.csv", HEADER + "2024-01-02,A,0\n" * 50).problems
    assert len(problems) == 6
    assert "stopped after 5 problems" in problems[0].message
