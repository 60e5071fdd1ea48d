"""Whatever a file holds, the reader gives rows or problems, and never an exception."""

from datetime import date

import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from indexledger.files.reading.columns import kinds
from tests.support import EFFORT

quick = settings(
    max_examples=75 * EFFORT,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
names = st.sampled_from(["A", "ecb", *kinds()])
cells = st.text(max_size=6) | st.sampled_from(
    [
        *(
            "",
            "2024-01-02",
            "2024-01-03",
            "01/02/24",
            "13/01/2024",
            "45293",
            "A",
            "EUR",
            "split",
            "esg",
            "N/A",
        ),
        *("1", "2.5", "0", "-1", "1.234", "1,234", "5%", "£1", "1e999", "1e-999", '"', "#", "Total", "a b"),
    ]
)
headers = st.sampled_from(
    [
        *([column.name for column in columns] for columns in kinds().values()),
        ["date", "close", "adj close", "dividends", "splits"],
        ["date", "USD", "GBP"],
        ["", "A", "B"],
    ]
)


@st.composite
def tables(draw):
    header = draw(headers)
    row = st.lists(cells, min_size=len(header) - 1, max_size=len(header) - 1)
    rows = draw(st.lists(st.tuples(st.just("2024-01-02") | cells, row), max_size=4))
    delimiter = draw(st.sampled_from(",;\t"))
    return "\n".join(map(delimiter.join, [header, *([first, *rest] for first, rest in rows)])).encode()


def check(reading):
    assert reading.tables or reading.problems
    assert all(problem.file.startswith(reading.name) and problem.message for problem in reading.problems)


@quick
@given(names, st.sampled_from([b"", b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xff\xfe", b"date,"]), st.binary())
def test_any_bytes(files, name, start, data):
    check(files.read(f"{name}.csv", start + data))


@quick
@given(names, tables(), st.booleans())
def test_any_cells_under_a_real_header(files, name, data, retract):
    check(files.read(f"{name}.csv", data, known=["A"], retract=retract, with_actions=True))


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
@settings(quick, max_examples=30 * EFFORT)
@given(place=st.integers(0, 10**6), byte=st.integers(0, 255))
def test_any_damage_to_a_binary_file(files, suffix, place, byte):
    row = {"date": date(2024, 1, 2), "security": "A", "close": 1.5}
    if suffix == "xlsx":
        data = bytearray(files.workbook({"prices": [row.keys(), row.values()]}))
    else:
        data = bytearray(files.parquet(pl.DataFrame([row])))
    data[place % len(data)] = byte
    check(files.read(f"prices.{suffix}", bytes(data)))
