"""Dates and numbers: read as meant, settled by the whole file, or refused."""

from decimal import Decimal

import pytest


def dated(*days):
    return "date\tsecurity\tclose\n" + "".join(f"{day}\tA\t1\n" for day in days)


def priced(*closes, delimiter=";"):
    rows = ["date,security,close".replace(",", delimiter)]
    return "\n".join(rows + [delimiter.join(["2024-01-02", "A", f'"{close}"']) for close in closes])


@pytest.mark.parametrize(
    "spelling",
    [
        *("2024-03-15", "2024/3/15", "2024.03.15", "20240315", "15/03/2024", "3/15/2024", "15.03.2024"),
        *(
            "15-Mar-2024",
            "15-MAR-24",
            "15MAR2024",
            "15 March 2024",
            "Mar 15, 2024",
            "Friday, March 15th, 2024",
        ),
        *("15/03/24", "2024年3月15日", "45366", "45366.99", "3/15/2024 11:59 PM"),
        *("2024-03-15T23:59:59-11:00", "2024-03-15 00:00:00+14:00", "2024-03-15T00:00:00.000Z"),
    ],
)
def test_date_spellings(files, spelling):
    assert files.rows("prices.csv", dated(spelling)) == [("2024-03-15", "A", 1)]


@pytest.mark.parametrize(
    ("days", "options", "first"),
    [
        (["01/02/2024", "13/02/2024"], {}, "2024-02-01"),
        (["01/02/2024", "01/13/2024"], {}, "2024-01-02"),
        (["01/01/2024"], {}, "2024-01-01"),
        (["01/02/2024"], {"date_order": "dmy"}, "2024-02-01"),
        (["01/02/2024"], {"date_order": "mdy"}, "2024-01-02"),
        (["2024-01-02"], {"date_order": "dmy"}, "2024-01-02"),
        (["24/01/02"], {"date_order": "ymd"}, "2024-01-02"),
    ],
)
def test_day_and_month_are_settled_by_the_file_or_the_flag(files, days, options, first):
    assert files.rows("prices.csv", dated(*days), **options)[0][0] == first


@pytest.mark.parametrize(
    "days",
    [
        ["01/02/2024", "03/04/2024"],
        ["01/02/2024", "2024-01-13"],
        ["13/01/2024", "01/14/2024"],
        ["24/01/02", "24/01/03"],
    ],
)
def test_an_unsettled_order_names_the_flag(files, days):
    assert "date_order" in files.problem("prices.csv", dated(*days)).message


@pytest.mark.parametrize(
    "day", ["2201-01-02", "1899-12-31", "2023-02-29", "2024", "2024-01", "99999", "soon", ""]
)
def test_bad_dates(files, day):
    problem = files.problem("prices.csv", dated(day))
    assert (problem.line, problem.column, problem.value) == (2, "date", day)


@pytest.mark.parametrize(
    "spelling",
    [
        *("1234567.5", "1234567,5", "1,234,567.50", "1.234.567,50", "1 234 567,5", "1\u202f234\u202f567,5"),
        *("1'234'567.5", "12,34,567.5", "$1,234,567.50", "1.234.567,50 €", "£ 1234567.5", "+1.2345675E+06"),
        "１２３４５６７．５",  # noqa: RUF001
    ],
)
def test_number_spellings(files, spelling):
    assert files.rows("prices.csv", priced(spelling))[0][2] == 1234567.5


@pytest.mark.parametrize(
    ("closes", "options", "first"),
    [
        (["1.234", "2.5"], {}, 1.234),
        (["1.234", "2,5"], {}, 1234),
        (["1,234", "0,125"], {}, 1.234),
        (["1,234", "2,345", "1,000,000"], {}, 1234),
        (["1,234"], {"decimal": "point"}, 1234),
        (["1,234"], {"decimal": "comma"}, 1.234),
    ],
)
def test_the_decimal_mark_is_settled_by_the_file_or_the_flag(files, closes, options, first):
    assert files.rows("prices.csv", priced(*closes), **options)[0][2] == first


def test_plain_csv_is_never_ambiguous(files):
    assert files.rows("prices.csv", priced("1.234", delimiter=","))[0][2] == 1.234


@pytest.mark.parametrize(
    "text",
    [
        priced("1.234"),
        priced("1,234"),
        priced("1,234", delimiter=","),
        priced("1.5", "2.5", "3,5"),
        priced("1.234", "1.235", "12,5", delimiter=","),
    ],
)
def test_an_unsettled_mark_names_the_flag(files, text):
    assert "`ReadOptions" in files.problem("prices.csv", text).message


@pytest.mark.parametrize(
    "close",
    ["0", "-1", "(5)", "inf", "NaN", "1e999", "1e-99", "", "5%", "125p", "1_000", "12 34", "1,23,4", "#REF!"],
)
def test_bad_closes(files, close):
    problem = files.problem("prices.csv", priced(close))
    assert (problem.line, problem.column, problem.value) == (2, "close", close)


def test_a_volume_may_be_zero_or_empty_but_not_negative(files):
    text = "date,security,close,volume\n2024-01-02,A,1,0\n2024-01-02,B,1,\n"
    assert files.rows("prices.csv", text) == [("2024-01-02", "A", 1, 0), ("2024-01-02", "B", 1)]
    assert files.problem("prices.csv", text + "2024-01-02,C,1,-1").column == "volume"


@pytest.mark.parametrize("bad", ["0", "-2", "inf", "nan"])
def test_rates_and_ratios_are_above_zero(files, bad):
    assert files.problem("fx.csv", f"date,currency,per_usd\n2024-01-02,EUR,{bad}").column == "per_usd"
    split = f"date,security,action,new,old\n2024-01-02,A,split,{bad},1"
    assert files.problem("actions.csv", split).column == "new"


@pytest.mark.parametrize(
    ("cell", "percent"), [("45", "45"), ("45%", "45"), ("45,5 %", "45.5"), ("0,5%", "0.5")]
)
def test_percentages(files, cell, percent):
    reading = files.read("free_float.csv", f"date;security;Free Float (%)\n2024-01-02;A;{cell}")
    assert files.rows_of(reading)[0].free_float == Decimal(percent)
    assert "fractions" not in str(reading.notes)


def test_percentages_that_look_like_fractions_are_noted(files):
    assert "fractions" in files.read("free_float.csv", "date,security,free_float\n2024-01-02,A,0.45").notes[0]


def test_share_counts_are_whole_and_complete(files):
    start = "date,security,shares\n2024-01-02,A,"
    assert files.rows("shares.csv", start + "1500000000.0")[0].shares == 1_500_000_000
    assert files.rows("shares.csv", start + "1.5e+09")[0].shares == 1_500_000_000
    assert "whole" in files.problem("shares.csv", start + "1500.5").message
    assert "lost digits" in files.problem("shares.csv", start + "1.23457E+11").message


def test_a_rating_is_a_number_or_a_word(files):
    text = "date;company;measure;value\n2024-01-02;A;esg;3,50\n2024-01-02;A;controversy;None\n"
    rows = files.rows("ratings.csv", text + "2024-01-02;A;eo_revenue;45%")
    assert [row.value for row in rows] == ["3.5", "none", "45"]


def test_text_stays_text_and_pence_are_not_pounds(files):
    first, second = files.rows(
        "securities.csv",
        "date,security,currency,country,subsector,company\n2024-01-02,007,GBp,NA,0537,N/A\n2024-01-02,1E5,gbp,,,",
    )
    assert (first.security, first.currency, first.country, first.subsector) == ("007", "GBX", "NA", "0537")
    assert first.company is None
    assert (second.security, second.currency) == ("1E5", "GBP")


def test_a_currency_sign_must_suit_the_row(files):
    start = "date,security,amount,currency\n2024-01-02,A,£0.25,"
    assert files.rows("dividends.csv", start + "GBP")[0].amount == Decimal("0.25")
    assert files.problem("dividends.csv", start + "GBp").column == "amount"
