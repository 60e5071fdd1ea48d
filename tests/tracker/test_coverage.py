"""`reconcile` compares all that it can, to the digits that a file has, and says what it left out."""

import pytest

from tests.support import BASE, index
from tests.tracker.samples import BUSY, DIVIDEND, OPEN, QUIET, REPAYMENT, WEEK, found, rates, save, tracker


def left_out(books, path):
    ran = books.cli("reconcile", path)
    lines = [line for line in ran.out.splitlines() if line.startswith("Not compared:")]
    assert (ran.status, "All agrees" in ran.out) == (0, not lines)
    return " ".join(lines)


def test_the_folders_of_each_year_are_read_and_others_are_named(small):
    small.load(prices="date,security,close\n2022-01-06,A,100")
    out = small.folder / "out"
    files = small.tracker("X", start=OPEN, end="2022-01-06", out=out)
    assert f"of {len(files)} files" in small.reconcile(out).notes[-1]
    save(small, rates("EUR,0.8", "GBP,0.75"), "out/etxr0501.csv")
    (out / "old").mkdir()
    assert "old" in left_out(small, out)
    spoilt = out / "2022" / "x0501.csv"
    spoilt.write_text(spoilt.read_text().replace(",2,2,", ",2,3,"))
    assert [str(row.date) for row in small.reconcile(out)] == ["2022-01-05"]


@pytest.mark.parametrize(
    ("cells", "differences"),
    [
        ("50,,,2000000,", []),
        ("50,1,50,2000000,0", []),
        ("50,,45,2000000,", [("B", "CD: Adjusted Price", "45", "50.000000")]),
        ("50,,0,2000000,", [("B", "CD: Adjusted Price", "0", "50.000000")]),
        ("50,0.9,,2000000,", [("B", "CD: Price Adjustment Factor", "0.9", "1.000000")]),
        ("50,,,2000000,7", [("B", "CD: New Shares In Issue", "7", "2000000")]),
    ],
)
def test_the_cells_that_our_own_deletion_leaves_empty(small, cells, differences):
    small.load(universes=f"date,universe,security,change\n{OPEN},U,B,leave")
    text = tracker(totals="X,Index X,2,1,150,50,0.15,0.05,0", amendments=[f"B,,,,,,USD,X,,,{cells},,,CD,"])
    assert found(small, text) == differences


def test_a_second_row_of_the_index_is_compared_and_a_sector_is_named(small):
    wrong = QUIET.replace(",2,2,", ",2,3,")
    assert found(small, tracker(totals=f"{QUIET}\n{wrong}")) == [
        (None, "New Number of Constituents", "3", "2")
    ]
    assert "rows of Banks" in left_out(
        small, save(small, tracker(totals=f"{QUIET}\n{wrong.replace('Index X', 'Banks')}"))
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("\nYYYYYYYYYY\n\nTRACK02", f"\nY{QUIET[1:]}\nYYYYYYYYYY\n\nTRACK02", "the rows of Y"),
        (REPAYMENT, f"{REPAYMENT}\n{REPAYMENT.replace(',X,', ',Z,')}", "the rows marked Z"),
        (f"Dividend Notes\n{DIVIDEND}", f"Dividend Notes,Tax\n{DIVIDEND},15", "ignored Tax in TRACK03"),
    ],
)
def test_what_a_tracker_file_holds_besides_is_named(busy, old, new, said):
    assert said in left_out(busy, save(busy, BUSY.replace(old, new)))


def test_a_code_that_the_ledger_lacks_is_named(small):
    small.load(dividends=f"date,security,amount\n{OPEN},B,0.75")
    text = tracker(totals=QUIET[:-5] + "10.000", dividends=["B,,B0YBKJ7,,,,,,,,0.75,USD,X,,M,"])
    assert "SEDOL, where the ledger has none" in left_out(small, save(small, text))


def test_other_wording_is_no_difference_and_is_said(busy):
    path = save(busy, BUSY.replace("Alder plc", "ALDER"))
    assert left_out(busy, path) == ""
    assert busy.reconcile(path).notes[0].startswith("Constituent Name is worded otherwise")


def test_a_column_of_a_series_that_the_ledger_lacks_is_named(week):
    assert left_out(week, save(week, f"Index X, daily\n{WEEK}")) == ""
    assert "yield" in left_out(week, save(week, f"date,level,yield\n{BASE},1000,3.1"))


def test_a_first_rate_with_no_date_is_not_taken_for_a_title(small):
    ran = small.cli("reconcile", save(small, rates("JPY,103.5", "EUR,0.8").replace("05/01/2021,JPY", ",JPY")))
    assert (ran.status, "line 4" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("held", "given", "agrees"),
    [
        ("0.812345678901", "0.812345679", True),
        ("0.812345678901", "0.812345678", False),
        ("0.81234568004", "0.81234568", True),
        ("0.81234", "0.8123", True),
        ("0.81236", "0.8123", False),
        ("0.84", "0.8", False),
        ("0.80004", "0.8000", True),
        ("0.80004", "0.800000000000000", False),
    ],
)
def test_a_rate_agrees_to_the_digits_that_it_has(small, held, given, agrees):
    small.load(fx=f"date,currency,per_usd\n{OPEN},EUR,{held}")
    assert (found(small, rates(f"EUR,{given}", "GBP,0.75")) == []) == agrees


@pytest.mark.parametrize(
    ("value", "shares", "count"),
    [("1234567.892", "1.23457E+11", 0), ("1234567.893", "1.23457E+11", 2), ("1234567.892", "1.23458E+11", 1)],
)
def test_long_figures_as_a_spreadsheet_saves_them(books, value, shares, count):
    dividend = f"date,security,amount\n{OPEN},A,0.1"
    books.start(index(), prices={"A": 10}, shares=123_456_789_187, dividends=dividend)
    totals = f"X,Index X,1,1,{value},{value},1234.567892,1234.567892,10"
    text = tracker(totals=totals, dividends=[f"A,,,,,,,{shares},100,,0.1,USD,X,10,M,"])
    assert len(found(books, text)) == count


def test_a_series_that_a_spreadsheet_cut_to_ten_digits(week):
    assert found(week, f"date,level\n{BASE},999.9999999999999\n{OPEN},1013.333333") == []


def test_a_publishers_series_with_its_own_heading_and_a_row_for_a_holiday(books):
    books.start()
    books.publish()
    folder = books.write(theirs="observation_date,THEIRS\n2021-01-01,.\n2021-01-04,1000")
    assert "--column level=THEIRS" in books.cli("reconcile", folder).err
    assert "All agrees" in books.cli("reconcile", folder, "--column", "level=THEIRS").out
