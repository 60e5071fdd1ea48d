"""Parquet, and the fast path for clean prices, which must never differ from the tolerant one."""

import random
import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pytest

from indexledger.files.reading import reader
from indexledger.files.reading.kinds import clean_prices
from ledger.facts import ShareReport

DAY = date(2024, 1, 2)
CLEAN = "date,security,close,volume\n2024-01-02,NA,1.234,10\n2024-01-02,0537,2e1,\n2024-01-03,NA,3,0\n"


def contents(reading):
    columns = ("security", "day", "close", "volume", "lines")
    tables = [
        (table.source, table.securities, [repr(getattr(table, name)) for name in columns])
        for table in reading.tables
    ]
    return tables, reading.notes, reading.problems


@pytest.fixture
def fast_path_took(files, monkeypatch, unconfined):
    """Reads a file both ways, checks that they agree, and tells whether the fast path took it."""
    monkeypatch.setattr(clean_prices, "SMALLEST_CSV_BYTES", 0)

    def compare(content, name="prices.csv"):
        taken = []

        def watched(*arguments):
            taken.append(clean_prices.read_clean_prices(*arguments))
            return taken[0]

        monkeypatch.setattr(reader, "read_clean_prices", watched)
        fast = files.read(name, content)
        monkeypatch.setattr(reader, "read_clean_prices", lambda *_: False)
        assert contents(fast) == contents(files.read(name, content))
        return taken[0]

    return compare


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.strip(),
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("security", "Ticker"),
    ],
)
def test_clean_files_take_the_fast_path(fast_path_took, text):
    assert fast_path_took(text)
    assert fast_path_took(text, "export.csv")


@pytest.mark.parametrize(
    "row",
    [
        *(
            f"2024-01-04,A,{close},1"
            for close in ("0", "-1", "inf", "nan", "", "$5", '"1,5"', "1_0", "0x10", "1d2")
        ),
        *(f"2024-01-04,A,1,{volume}" for volume in ("-1", "inf", "N/A", "1,2", "+nan", "-nan")),
        *(f"2024-01-04,{security},1,1" for security in ("", " A", '"A"', "#REF!", "A\tB", "A\rB", "x" * 101)),
        *(f"{day},A,1,1" for day in ("2024-02-30", "2201-01-04", "04/01/2024", "45293", "", "#2024-01-04")),
        *("", "2024-01-04,A,1", "date,security,close,volume", "2024-01-04,A,1\n2024-01-05,A,1,1,1"),
        "2024-01-04,A,1\n2024-01-05,A,1,1,",
    ],
)
def test_dirty_files_do_not(fast_path_took, row):
    assert not fast_path_took(f"{CLEAN}{row}\n2024-01-08,B,1.5,1\n")


def test_floats_are_correctly_rounded(files, monkeypatch):
    monkeypatch.setattr(reader, "_read_grids", None)  # so that only the fast path can answer
    rng = random.Random(1)
    closes = [f"{rng.randrange(1, 10**5)}.{rng.randrange(10 ** rng.randrange(1, 25))}" for _ in range(30_000)]
    closes.append("1.00000000000000011102230246251565404236316680908203126")  # just past a tie
    text = "date,security,close\n" + "".join(f"2024-01-02,A,{close}\n" for close in closes)
    assert files.read("prices.csv", text).tables[0].close.tolist() == [float(close) for close in closes]


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"date": ["2024-01-02"]},
        {"date": pl.Series([datetime(2024, 1, 1, 15, tzinfo=UTC)]).dt.convert_time_zone("Asia/Tokyo")},
        {"security": [7203]},
        {"security": pl.Series(["7203"], dtype=pl.Categorical)},
        {"close": pl.Series([12.3], dtype=pl.Float32)},
        {"close": [Decimal("12.30")]},
        {"tags": [["a"]], "volume": pl.Series([None], dtype=pl.Int64)},
    ],
)
def test_parquet_prices_of_any_type(files, fast_path_took, columns):
    data = files.parquet(pl.DataFrame({"date": [DAY], "security": ["7203"], "close": [12.3]} | columns))
    assert files.rows("prices.parquet", data) == [("2024-01-02", "7203", 12.3)]
    assert fast_path_took(data)


def test_a_bad_parquet_row_is_numbered_as_in_csv(files):
    frame = pl.DataFrame({"date": [DAY, DAY], "security": ["A", "B"], "close": [1.0, -1.0]})
    problem = files.problem("prices.parquet", files.parquet(frame))
    assert (problem.line, problem.column, problem.value) == (3, "close", "-1")


def test_parquet_of_another_kind(files):
    data = files.parquet(pl.DataFrame({"date": [DAY], "security": ["A"], "shares": [123456789012.0]}))
    assert files.rows("export.parquet", data) == [ShareReport(DAY, "A", 123456789012)]
    assert "damaged" in files.problem("export.parquet", data[:-20]).message


@pytest.mark.parametrize("column", ["close", "shares"])
@pytest.mark.parametrize("claimed", [0, 49, 51])
def test_a_parquet_footer_that_miscounts_its_rows(files, column, claimed):
    frame = pl.DataFrame(
        {"date": DAY, "security": [random.Random(n).randbytes(45).hex() for n in range(50)], column: 1}
    )
    assert "has no rows" in files.read("export.parquet", files.parquet(frame.clear())).notes[0]
    data = files.parquet(frame)
    # The count, doubled, between its own tag and those of a list of one row group.
    assert data.count(b"\x16\x64\x19\x1c") == 1
    data = data.replace(b"\x16\x64\x19\x1c", b"\x16%c\x19\x1c" % (2 * claimed))
    assert "damaged" in files.problem("export.parquet", data).message


def test_a_small_file_imports_no_heavy_library(files):
    script = (
        "import pathlib, sys; from indexledger.files import options, reading;"
        "found = reading.read(pathlib.Path(sys.argv[1]), options.ReadOptions());"
        "print(len(found.tables), {'polars', 'openpyxl', 'charset_normalizer'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, files.write("prices.csv", CLEAN)]
    assert subprocess.check_output(command, text=True).strip() == "1 set()"
