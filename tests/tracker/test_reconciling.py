from pathlib import Path

import pytest

from tests.support import BASE, index
from tests.tracker.samples import (
    BUSY,
    DIVIDEND,
    OPEN,
    REPAYMENT,
    WEEK,
    found,
    rates,
    save,
    tracker,
)


def test_the_status_says_whether_anything_differs(busy):
    assert busy.cli("reconcile", save(busy, BUSY)).status == 0
    ran = busy.cli("reconcile", save(busy, BUSY.replace("145.000000", "145.000002")), "--format", "csv")
    assert ran.status == 1
    assert ran.rows == [
        {
            "date": OPEN,
            "index": "X",
            "subject": "",
            "item": "New Market Capitalisation",
            "in_file": "145.000002",
            "in_ledger": "145.000000",
            "difference": "2e-06",
            "file": "acme.csv",
            "line": "7",
            "detail": "",
        }
    ]


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        (",2,2,", ",2,3,", (None, "New Number of Constituents", "3", "2")),
        (",90.000000,", ",90.000001,", ("A", "CP: Adjusted Price", "90.000001", "90.000000")),
        (",90.000000,", ",90.1,", ("A", "CP: Adjusted Price", "90.1", "90.000000")),
        (",90.000000,", ",,", ("A", "CP: Adjusted Price", "missing", "90.000000")),
        (",2.900000,USD", ",2.900000,EUR", ("A", "dividend: Currency Code", "EUR", "USD")),
        (",F,", ",I,", ("A", "dividend: FTSE Dividend Code", "I", "F")),
        ("USD 10", "USD 10; capping factor 0.5", ("A", "CP: capping factor", "0.5", "missing")),
        (REPAYMENT, "", ("A", "amendment", "missing", "CP Cap Repayment USD 10")),
        (DIVIDEND, "", ("A", "dividend", "missing", "F USD 2.9")),
        (DIVIDEND, f"{DIVIDEND}\n{DIVIDEND}", ("A", "dividend", "F USD 2.9", "missing")),
        (REPAYMENT, f"{REPAYMENT}\nZ,,,,,,,,,,,,,,,,,CD,", ("Z", "amendment", "CD", "missing")),
        ("05/01/2021\n", "05/01/2023\n", (None, "open", "present", "missing")),
    ],
)
def test_each_difference_is_shown(busy, old, new, difference):
    assert found(busy, BUSY.replace(old, new)) == [difference]


@pytest.mark.parametrize(
    ("tolerance", "count"), [(0.009, 1), ("0.01", 0), ("0.6bp", 1), ("0.7 bp", 0), ("1%", 0)]
)
def test_a_tolerance_is_absolute_or_relative(busy, tolerance, count):
    assert len(found(busy, BUSY.replace("145.000000", "145.010000"), tolerance=tolerance)) == count


def test_another_houses_codes_are_matched_by_sedol_and_by_option(busy):
    theirs = BUSY.replace("\nA,", "\nC123,").replace("\nX,", "\nACME,").replace(",X,", ",ACME OTHER,")
    assert found(busy, theirs, index="X") == []
    ran = busy.cli("reconcile", save(busy, theirs))
    assert (ran.status, "is of ACME, which the ledger lacks; give --index" in ran.err) == (2, True)


def test_as_known_before(busy):
    assert found(busy, tracker(), known_at=2) == []
    assert len(found(busy, tracker())) == 5  # three totals and two rows


def test_rates_in_force_are_compared_on_both_sides(small):
    assert found(small, rates("EUR,0.800000000000000", "GBP,0.75", "USD,1")) == []
    assert found(small, rates("EUR,0.81", "JPY,103")) == [
        ("GBP", "USD Exchange Rate", "missing", "0.75"),
        ("EUR", "USD Exchange Rate", "0.81", "0.800000000000000"),
        ("JPY", "USD Exchange Rate", "103", "missing"),
    ]


def test_levels_may_differ_by_the_files_rounding_and_no_more(week):
    assert found(week, WEEK) == []
    assert found(week, WEEK.replace("1013.33", "1013.34")) == [(None, "level", "1013.34", "1013.3333")]
    assert found(week, WEEK.replace("1013.33", "1013")) == [(None, "level", "1013", "1013.3333")]
    assert len(found(week, WEEK, tolerance=0.001)) == 3


def test_days_missing_on_either_side(week):
    assert found(week, WEEK.replace("2021-01-07", "2021-01-11")) == [
        (None, "level", "missing", "1040.0000"),
        (None, "level", "1040", "missing"),
    ]


def test_a_series_that_is_not_daily_lacks_nothing(week):
    rows = week.reconcile(save(week, f"date,level\n{BASE},1000\n2021-01-08,1053.33\n"))
    assert (len(rows), "not a daily series" in rows.notes[0]) == (0, True)


def test_which_index_a_series_is_of(week):
    week.load(rulebook=index("Y", more='weighting = "price"'), reason="A second index")
    week.publish()
    ran = week.cli("reconcile", save(week, WEEK))
    assert (ran.status, "give --index" in ran.err) == (2, True)
    assert (len(found(week, WEEK, index="X")), len(found(week, WEEK, index="Y"))) == (0, 4)
    assert found(week, f"date,index,level\n{OPEN},X,1013.33\n{OPEN},Y,1006.67\n") == []


@pytest.mark.parametrize("tolerance", ["-1", "much", "nan", ""])
def test_a_bad_tolerance(small, tolerance):
    ran = small.cli("reconcile", save(small, tracker()), "--tolerance", tolerance)
    assert (ran.status, "is not a tolerance" in ran.err) == (2, True)


def test_levels_are_compared_as_corrected_and_a_note_says_so(week):
    week.load(prices=f"date,security,close\n{OPEN},B,53", reason="A slip")
    rows = week.reconcile(save(week, WEEK))
    assert [(row.in_file, row.in_ledger) for row in rows] == [("1013.33", "1040.0000")]
    assert "Corrections have moved X" in rows.notes[0]


def test_the_first_rate_of_a_new_currency_is_no_difference_and_no_new_fact(small):
    small.load(
        securities=f"date,security,name,currency\n{OPEN},A,Alder plc,CHF",
        fx=f"date,currency,per_usd\n{OPEN},CHF,0.9",
    )
    _, written = small.tracker("X", on=OPEN, out=small.folder / "out")
    assert "04/01/2021,CHF,0.9" in Path(written.path).read_text()
    assert list(small.reconcile(small.folder / "out")) == []
    assert small.import_files(small.folder / "out").batch is None
