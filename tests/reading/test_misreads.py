"""A column that changes what its row means is honoured or refused, and never dropped."""

from datetime import UTC, datetime
from decimal import Decimal

import polars as pl
import pytest

from ledger.facts import Action


@pytest.mark.parametrize("heading", ["closeunadj", "Unadjusted Close", "close_raw", "Price (as traded)"])
def test_a_close_as_traded_wins(files, heading):
    text = f"date,security,close,{heading}\n2024-01-02,A,25,100"
    assert files.rows("prices.csv", text) == [("2024-01-02", "A", 100)]


@pytest.mark.parametrize(
    ("text", "vendor"),
    [
        ("Date,Open,High,Low,Close,Volume\n2024-01-02,1,1,1,5,9", "Stooq"),
        ("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen\n2024-01-02,1,1,1,5,9", "Stooq"),
        ("Date,Price,Open,High,Low,Vol.,Change %\n01/02/2024,5,1,1,1,9,1%", "Investing.com"),
    ],
)
def test_vendors_that_back_adjust_get_a_note(files, text, vendor):
    reading = files.read("A.csv", text, known=["A"], date_order="mdy")
    assert files.rows_of(reading) == [("2024-01-02", "A", 5, 9)]
    assert f"{vendor}, whose close is back-adjusted" in str(reading.notes)


@pytest.mark.parametrize(
    ("name", "header", "row", "way_out"),
    [
        ("dividends.csv", "amount", "3", "code"),
        ("actions.csv", "action,new,old", "bonus,1,10", "reference"),
        ("baskets.csv", "index,units", "X,5", "security=security+HEADING"),
    ],
)
def test_rows_that_differ_only_in_an_unread_column_are_no_repeats(files, name, header, row, way_out):
    def text(first, second):
        return f"date,security,{header},desk\n2024-01-02,A,{row},{first}\n2024-01-02,A,{row},{second}"

    problem = files.problem(name, text("x", "y"))
    assert (problem.line, "desk" in problem.message, way_out in problem.message) == (3, True, True)
    assert len(set(files.rows(name, text("x", "x")))) == 1
    assert len(set(files.rows(name, text("x", "y"), ignore="desk"))) == 1


def test_the_way_out_makes_both_dividends_count(files):
    text = "date,security,amount,type\n2024-01-02,A,3,regular\n2024-01-02,A,3,special"
    assert 'column="reference=type"' in files.problem("dividends.csv", text).message
    assert len(set(files.rows("dividends.csv", text, column="reference=type"))) == 2


def test_equal_actions_under_two_words_are_no_repeats(files):
    text = "date,security,action,new,old\n2024-01-02,A,bonus,1,10\n2024-01-02,A,stock dividend,1,10"
    assert files.problem("actions.csv", text).line == 3


@pytest.mark.parametrize(
    ("name", "text", "harmless", "harmful"),
    [
        ("shares.csv", "date,security,shares,unit\n2024-01-02,A,15,", "shares", "millions"),
        ("prices.csv", "date,security,close,Price Scale\n2024-01-02,A,15,", "1", "0.01"),
        ("prices.csv", "date,security,close,units\n2024-01-02,A,15,", "250", "cents"),
        ("fx.csv", "date,currency,per_usd,Amount\n2024-01-02,JPY,1.5,", "1", "100"),
        ("fx.csv", "date,currency,per_usd,UNIT_MULT\n2024-01-02,JPY,1.5,", "0", "2"),
        ("dividends.csv", "date,security,amount,unit\n2024-01-02,A,15,", "per share", "%"),
        ("dividends.csv", "date,security,amount,currency,unit\n2024-01-02,A,15,GBP,", "GBP", "pence"),
    ],
)
def test_a_scale_other_than_one_is_refused(files, name, text, harmless, harmful):
    assert len(files.rows(name, text + harmless)) == 1
    assert files.problem(name, text + harmful).value == harmful


def stamped(*moments):
    return "date,security,close\n" + "".join(f"{moment},A,1\n" for moment in moments)


@pytest.mark.parametrize(
    ("moment", "zone", "day"),
    [
        ("2024-03-03T23:00:00Z", "Europe/Paris", "2024-03-04"),
        ("2024-07-02 22:00:00+00:00", "Europe/Paris", "2024-07-03"),
        ("2024-03-03T15:00:00.000Z", "Asia/Tokyo", "2024-03-04"),
        ("2024-03-03 18:30:00", "Asia/Kolkata", "2024-03-04"),
        ("2024-03-03 12:00:00Z", "UTC", "2024-03-03"),
    ],
)
def test_local_midnight_in_utc_needs_the_zone(files, moment, zone, day):
    problem = files.problem("prices.csv", stamped(moment))
    assert (problem.value, "time_zone" in problem.message) == (moment, True)
    assert files.rows("prices.csv", stamped(moment), time_zone=zone)[0][0] == day


def test_a_closing_time_in_utc_is_no_midnight(files):
    reading = files.read("prices.csv", stamped("2024-03-07T21:00:00Z", "2024-03-08T21:00:00Z"))
    assert ([row[0] for row in files.rows_of(reading)], reading.notes) == (["2024-03-07", "2024-03-08"], [])
    assert "If it is a local midnight" in files.read("prices.csv", stamped("2024-03-07T15:00:00Z")).notes[0]


def test_a_plain_midnight_stays_on_its_day_in_any_zone(files):
    text = stamped("2024-03-04T00:00:00Z")
    assert files.rows("prices.csv", text, time_zone="America/New_York")[0][0] == "2024-03-04"


def test_local_midnight_in_parquet_and_in_a_workbook(files):
    moment = datetime(2024, 3, 3, 23)
    frame = pl.DataFrame({"date": [moment.replace(tzinfo=UTC)], "security": ["A"], "close": [1.0]})
    book = files.workbook({"prices": [["date", "security", "close"], [moment, "A", 1]]})
    for data in (files.parquet(frame), book):
        assert "23:00" in files.problem("prices", data).value
        assert files.rows("prices", data, time_zone="Europe/Berlin") == [("2024-03-04", "A", 1)]


@pytest.mark.parametrize("heading", ["Stock Splits", "split_ratio"])
def test_a_split_is_recorded_only_where_the_closes_show_it(files, heading):
    def text(before):
        return f"Date,Close,{heading}\n2024-01-03,10,7\n2024-01-02,{before},0"

    assert "count it twice" in files.problem("A.csv", text(10.1), security="A", with_actions=True).message
    assert isinstance(files.rows("A.csv", text(70.7), security="A", with_actions=True)[-1], Action)
    assert len(files.rows("A.csv", text(10.1), security="A")) == 2


def test_a_dividend_is_not_recorded_beside_closes_adjusted_for_it(files):
    text = "Date,Close,Dividends,Stock Splits{}\n2024-01-02,10,0,0{}\n2024-01-03,10,0.5,0{}"
    options = {"security": "A", "with_actions": True}
    assert "this dividend" in files.problem("A.csv", text.format("", "", ""), **options).message
    assert files.rows("A.csv", text.format(",Adj Close", ",9.5", ",10"), **options)[-1].amount == Decimal(
        "0.5"
    )


def test_a_volume_as_traded_wins_too(files):
    text = "date,ticker,close,uClose,volume,uVolume\n2024-01-02,A,25,100,400,100"
    assert files.rows("prices.csv", text) == [("2024-01-02", "A", 100, 100)]


def test_a_close_that_may_be_as_traded_is_not_dropped(files):
    text = "date,ticker,close,Unadjusted close (USD)\n2024-01-02,A,25,100"
    assert 'column="close=Unadjusted_close_USD"' in files.problem("prices.csv", text).message


def test_a_column_may_say_that_the_close_is_adjusted(files):
    text = "date,ticker,close,adjusted\n2024-01-02,A,25,"
    assert "as traded" in files.problem("prices.csv", f"{text}true").message
    assert files.rows("prices.csv", f"{text}false") == [("2024-01-02", "A", 25)]


def test_a_dividends_currency_by_another_name(files):
    (row,) = files.rows("dividends.csv", "date,ticker,cash_amount,dividend_currency\n2024-01-02,A,2,EUR")
    assert (row.amount, row.currency) == (2, "EUR")


def test_a_scale_above_the_header_gets_a_warning(files):
    reading = files.read("shares.csv", "Shares in millions\ndate,ticker,shares\n2024-01-02,A,25")
    assert "in millions" in reading.warnings[0]


def test_dealers_pairs_are_read_the_right_way_round(files):
    rows = files.rows("fx.csv", "Date,EURUSD=X,USDJPY=X\n2024-01-02,1.25,150")
    assert [(row.currency, row.per_usd) for row in rows] == [("EUR", 0.8), ("JPY", 150)]


def test_a_dividend_in_shares_is_not_taken_for_cash(files):
    text = "date,security,type,amount\n2024-01-02,A,Cash,1\n2024-01-02,B,Stock,0.05"
    assert 'where="type!=Stock"' in files.problem("dividends.csv", text).message
    assert [row.security for row in files.rows("dividends.csv", text, where="type!=Stock")] == ["A"]


@pytest.mark.parametrize(("days", "period"), [("02-01 03-01 04-01", "month"), ("04-01 04-08 04-15", "week")])
def test_a_weeks_or_months_close_is_not_filed_on_its_first_day(files, days, period):
    text = "Date,Open,Close" + "".join(f"\n2024-{day},4,5" for day in [*days.split(), "04-17"])
    assert f"start of a {period}" in files.problem("A.csv", text, known=["A"]).message
    assert len(files.rows("A.csv", text, known=["A"], ignore="Open")) == 4


@pytest.mark.parametrize(
    ("text", "option", "way_out", "per_usd"),
    [
        ("date,currency,rate\n2024-01-02,GBP,1.25", "set", "per=USD", 1.25),
        ("US dollars per unit\ndate,GBP\n2024-01-02,1.25", "column", "USD_per_GBP=GBP", 0.8),
    ],
)
def test_rates_that_may_run_either_way_must_say_which(files, text, option, way_out, per_usd):
    assert f'{option}="{way_out}"' in files.problem("fx.csv", text).message
    assert [row.per_usd for row in files.rows("fx.csv", text, **{option: way_out})] == [per_usd]


def test_nasdaqs_dividend_history(files):
    text = "Ex/EFF Date,Type,Cash Amount,Record Date\n03/14/2024,Cash,$0.24,03/15/2024"
    (row,) = files.rows("A history.csv", text, known=["A"])
    assert (row.date.day, row.amount) == (14, Decimal("0.24"))
