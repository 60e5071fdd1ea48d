"""A pandas or polars DataFrame goes wherever a file does."""

from datetime import UTC, date, datetime

import pandas as pd
import polars as pl
import pytest

from indexledger import InputError, LedgerError, ReadOptions
from tests.support import BASE

DAY = "2021-01-05"
CLOSES = {"date": [DAY, DAY], "security": ["A", "B"], "close": [13.0, 20.0]}  # from 10 and 20, so up 10%


@pytest.fixture(params=[pd.DataFrame, pl.DataFrame, pl.LazyFrame], ids=["pandas", "polars", "lazy"])
def frame(request):
    return request.param


def test_a_frame_is_imported_by_its_header_and_named_in_the_log(books, frame):
    books.start()
    books.import_files(frame(CLOSES), close=True)
    assert books.on(DAY).level == pytest.approx(1100)
    assert books.log()[1].sources.startswith("<DataFrame 1> ")


def test_frames_go_beside_paths_and_may_list_securities(books, frame):
    books.start()
    listed = frame({"date": [DAY], "security": ["C"], "name": ["C plc"], "currency": ["USD"]})
    closes = frame({"date": [DAY], "security": ["C"], "close": [5.0]})
    books.import_files([closes, books.write(prices=f"date,security,close\n{DAY},A,13"), listed])
    assert [(row.security, row.close) for row in books.facts("prices", start=DAY)] == [("A", 13), ("C", 5)]


def test_the_kind_option_settles_what_a_frame_is(books, frame):
    books.start()
    rows = frame({"day": [DAY], "colour": ["red"]})
    with pytest.raises(
        InputError, match=r"<DataFrame 1>, headings: .*by its header.*; give `ReadOptions.kind`"
    ):
        books.import_files(rows)
    keys = frame({"date": [BASE], "security": ["A"]})
    books.import_files(keys, options=ReadOptions(kind="prices"), retract=True, reason="Wrong")
    assert [row.security for row in books.facts("prices")] == ["B"]


@pytest.mark.parametrize(
    "days",
    [pd.to_datetime([DAY]), [date(2021, 1, 5)], [DAY], pd.PeriodIndex([DAY], freq="D")],
    ids=["timestamps", "dates", "text", "periods"],
)
def test_a_wide_frame_has_its_dates_in_the_index(books, days):
    books.start()
    books.import_files(pd.DataFrame({"A": [13.0], "B": [20.0]}, index=days), close=True)
    assert books.on(DAY).level == pytest.approx(1100)


def test_a_frames_floats_keep_their_point_beside_a_file_with_decimal_commas(books, frame):
    books.start()
    file = books.write(prices=f"date;security;close\n{DAY};B;1.234")
    closes = frame({"date": [DAY], "security": ["A"], "close": [1.234]})
    books.import_files([file, closes], options=ReadOptions(decimal="comma"))
    assert [row.close for row in books.facts("prices", start=DAY)] == [1.234, 1234]


def test_a_frames_number_is_not_taken_for_a_security(books, frame):
    books.start(prices={"1": 10, "2": 20})
    with pytest.raises(InputError, match=r"column security: is missing\. For one security"):
        books.import_files(frame({"date": [DAY], "close": [11.0]}))


def test_an_index_is_launched_from_frames(books, frame):
    members = frame({"security": ["A", "B"], "weight": [25, 75]})
    closes = frame({"date": [BASE, DAY], "A": [10.0, 12.0], "B": [20.0, 20.0]})
    books.launch([closes, members], "X", currency="USD", base_date=BASE, close=True)
    assert books.on(DAY).level == pytest.approx(1000 * (0.25 * 1.2 + 0.75))


def test_a_frame_is_supposed(books, frame):
    books.start(prices_later=f"date,security,close\n{DAY},A,10\n{DAY},B,20")
    books.publish()
    supposed = books.supposing(frame(CLOSES)).supposing(frame(CLOSES)).level("X", on=DAY)
    assert supposed[0].level == pytest.approx(1100)
    assert "with <DataFrame 1>, <DataFrame 2>," in supposed.notes[0]


def test_a_frame_or_a_series_of_levels_is_reconciled(books, frame):
    books.start()
    books.import_files(frame(CLOSES), close=True)
    series = pd.Series([1000.0, 1105.5], pd.to_datetime([BASE, DAY]), name="level")
    for theirs in (frame({"date": [BASE, DAY], "level": [1000.0, 1105.5]}), series):
        (found,) = books.reconcile(theirs, index="X")
        assert (str(found.date), found.file, found.line) == (DAY, "<DataFrame 1>", 3)


def test_quotes_are_read_from_a_frame(books, frame):
    books.start()
    books.publish()
    at = datetime(2021, 1, 5, 9, 30, 0, 250000, tzinfo=UTC)
    ((moment, (quote,)),) = books.read_quotes(frame({"at": [at], "security": ["A"], "price": [11.5]}))
    assert (moment, quote.security, quote.price) == (at, "A", 11.5)


def test_an_error_cites_the_frame_and_the_row(books, frame):
    books.start()
    bad = {**CLOSES, "close": [13.0, -1.0]}
    for call, name in (
        (lambda: books.import_files([frame(CLOSES), frame(bad)]), "<DataFrame 2>"),
        (lambda: books.record("prices", frame(bad)), "<prices DataFrame>"),
        (lambda: books.record("prices", pl.DataFrame(bad).to_dicts()), "<prices rows>"),
    ):
        with pytest.raises(InputError, match=rf"^{name}, row 1 \(counting from 0\), column close"):
            call()
    with pytest.raises(
        InputError, match=r"row 1 .*another value in row 0 \(counting from 0\) of <DataFrame 1>"
    ):
        books.import_files(frame({**CLOSES, "security": ["A", "A"]}))
    assert len(books.log()) == 1


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (pd.DataFrame({"date": []}), "no rows in <DataFrame 1>"),
        (pl.DataFrame({"date": []}), "no rows in <DataFrame 1>"),
        (pd.DataFrame({("Close", "A"): [1.0]}), "several levels of columns"),
        ([{"date": DAY}], r"type dict.*`record`"),
        (None, "Give a path"),
    ],
)
def test_what_is_no_table_is_refused(books, given, words):
    with pytest.raises(LedgerError, match=words):
        books.import_files(given)
