"""Rows are made a column at a time, and text is cut into lines a block at a time, to the same effect."""

from datetime import date
from decimal import Decimal

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger import InputError
from indexledger.files.column_rows import checked_rows
from indexledger.files.reading import limits
from indexledger.files.reading.tables import sections
from ledger.errors import FieldError
from ledger.facts import KINDS

WORDS = [
    "A",
    "eur",
    "GBp",
    "GBX",
    "usd",
    "JOIN",
    "leave",
    "Founder",
    "ESG",
    "5.0",
    "7",
    "developed",
    "UK",
    "add",
    "recap",
    "F",
]
CELLS = {
    date: st.sampled_from([date(2021, 1, 4), date(2021, 1, 5), date(2021, 1, 6), date(1800, 1, 1)]),
    str: st.sampled_from(WORDS),
    Decimal: st.sampled_from([Decimal(each) for each in ("1", "1.0", "0.5", "0", "101")]),
    int: st.sampled_from([1, 1000, 0]),
    float: st.sampled_from([1.0, 1.25, 0.0]),
    bool: st.just(False),
}
RECORDS = [record for record in KINDS.values() if record.__module__ == "ledger.facts"]


def outcome(make):
    try:
        return repr(make())
    except FieldError:
        return "refused"


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.KIND)
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_columns_give_what_each_rows_own_constructor_does(record, data):
    cells = {}
    for field in attrs.fields(record):
        own = next(each for kind, each in CELLS.items() if field.type in (kind, kind | None))
        cells[field.name] = own if field.default is attrs.NOTHING else st.none() | own
    rows = data.draw(st.lists(st.fixed_dictionaries(cells), min_size=1, max_size=2))
    columns = {name: [row[name] for row in rows] for name in cells}
    filled = [{name: cell for name, cell in row.items() if cell is not None} for row in rows]
    assert outcome(lambda: tuple(checked_rows(record, len(rows), columns))) == outcome(
        lambda: tuple(record(**row) for row in filled)
    )


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("name", ["A", '"A"'])
@pytest.mark.parametrize(
    "value", ["9", "1" * (limits.LINE_CHARACTERS + 1)], ids=["off the scale", "too long"]
)
def test_a_fault_far_down_a_file_has_its_own_line(books, tmp_path, end, name, value):
    good = [f"2021-01-04,C{number},esg,3" for number in range(3000)]
    lines = ["date,company,measure,value", *good, f"2021-01-04,{name},esg,{value}", "2021-01-04,Z,esg,3"]
    (tmp_path / "ratings.csv").write_bytes(end.join(lines).encode())
    with pytest.raises(InputError) as refusal:
        books.import_files(tmp_path / "ratings.csv")
    assert [each.line for each in refusal.value.problems] == [3002]


def long_ratings(*last):
    good = [f"2021-01-04,C{number},esg,3" for number in range(1200)]
    return "\n".join(["date,company,measure,value", *good, *last])


@pytest.mark.parametrize("character", ["\f", "\x1c", "\x85", "\u2028"])
def test_only_a_line_feed_or_a_return_ends_a_line(files, character):
    text = f"date,security,name\n2021-01-04,A,One{character}Two\n2021-13-45,B,Three\n"
    assert files.read("securities.csv", text).problems[-1].line == 3


def test_a_fault_is_reported_with_a_line_below_it_that_stops_the_reading(files, monkeypatch):
    monkeypatch.setattr(sections, "_CELLS_HELD", 100)
    text = long_ratings("2021-01-04,Y,esg,3,4", "1" * (limits.LINE_CHARACTERS + 1))
    assert [each.line for each in files.read("ratings.csv", text).problems] == [1202, 1203]


@pytest.mark.parametrize("place", [500, 501, 502])  # a chunk has 501 rows of this width
def test_a_remark_among_plain_rows_is_refused_wherever_it_falls(files, place):
    lines = long_ratings().splitlines()
    lines.insert(place, "Source: a vendor,,,")
    problem = files.problem("ratings.csv", "\n".join(lines))
    assert (problem.line, problem.value) == (place + 1, "Source: a vendor")
