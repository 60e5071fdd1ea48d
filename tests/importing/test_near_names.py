"""Names that look alike and count as different."""

import pytest

from tests.support import BASE, index

HOLIDAY = "date,calendar\n2024-12-25,XLON"


def securities(column, *values, first=0):
    rows = (f"{BASE},S{n},Name {n},USD,{value}" for n, value in enumerate(values, first))
    return "\n".join([f"date,security,name,currency,{column}", *rows])


@pytest.mark.parametrize("column", ["sector", "subsector"])
@pytest.mark.parametrize(
    ("one", "other"),
    [("Health Care", "health  care"), ("Health Care", "Healthcare"), ("\xc9nergie", "E\u0301nergie")],
)
def test_two_spellings_of_a_group_are_both_named(books, column, one, other):
    assert not books.load(securities=securities(column, one, "Banks")).warnings
    (warning,) = books.load(securities=securities(column, other, first=2)).warnings
    assert f"{column}s {one!a} of S0 and {other!a} of S2" in warning
    assert not books.load(securities=securities(column, "Banks", first=3)).warnings
    assert not books.load(securities=securities(column, one, first=2), reason="One group").warnings


def test_case_and_padding_make_no_second_group(books):
    assert not books.load(securities=securities("sector", "Energy", "energy ", "ENERGY")).warnings


@pytest.mark.parametrize("holidays_first", [True, False])
@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"securities": securities("exchange", "XLON", "xlon", "XNYS")}, "exchange 'xlon' of S1"),
        ({"securities": securities("exchange", "X LON")}, "exchange 'X LON' of S0"),
        ({"rulebook": index(more='calendar = "Xlon"')}, "calendar 'Xlon' of X"),
    ],
)
def test_a_calendar_that_is_nearly_named(books, files, words, holidays_first):
    first, second = ({"holidays": HOLIDAY}, files) if holidays_first else (files, {"holidays": HOLIDAY})
    assert not books.load(**first).warnings
    (warning,) = books.load(**second).warnings
    assert f"{words} does not get the holidays of the calendar 'XLON'" in warning


def test_a_calendar_that_the_close_records(books):
    books.start(index(more='calendar = "XNYS"'))
    books.load(securities=securities("exchange", "xnys"))
    assert any("exchange 'xnys' of S0" in warning for warning in books.publish().warnings)
