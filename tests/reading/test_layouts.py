"""Renaming, filling and filtering, by option, by a user's layout, and by a built-in one."""

from datetime import date
from decimal import Decimal

import pytest

from indexledger import LedgerError, ReadOptions
from indexledger.files.reading.columns import squeezed
from indexledger.files.reading.tables.layout import built_in, recognised
from ledger.facts import Action, BasketRow, Dividend, Listing, Rate

DAY = date(2024, 1, 2)
ODD = "Daily extract,v2\nWhen,Code,Board,Fin\n2024-01-02,A,main,5\n2024-01-02,A,odd,6\n2024-01-02,B,small,7\n"
NAMES = {"date": "When", "security": "Code", "close": "Fin"}
SPLIT = Action(DAY, "A", "split", new=Decimal(3), old=Decimal(2))


@pytest.mark.parametrize(
    ("where", "closes"),
    [
        ("Board=main", [5]),
        (["board=main", "board=small"], [5, 7]),
        ({"Board": ["main", "odd"], "security": "A"}, [5, 6]),
        ("Board!=odd", [5, 7]),
    ],
)
def test_columns_are_renamed_and_rows_chosen(files, where, closes):
    assert [row[2] for row in files.rows("export.csv", ODD, column=NAMES, where=where)] == closes


def test_a_renamed_column_displaces_the_one_of_that_name(files):
    text = "date,security,close,settle\n2024-01-02,A,1,2"
    assert files.rows("prices.csv", text, column="close=settle")[0][2] == 2


def test_one_column_can_serve_as_two(files):
    options = {"column": ["security=Code", "name=Code"], "set": {"date": DAY, "currency": "USD"}}
    assert files.rows("securities.csv", "Code\nVOD LN", **options) == [
        Listing(DAY, "VOD LN", "VOD LN", "USD")
    ]


def test_a_value_fills_only_a_column_that_is_missing(files):
    text = "Trade Date,security,close\n2024-01-02,A,1"
    assert files.rows("prices.csv", text, set="date=2020-01-01")[0][0] == "2024-01-02"


def test_a_bad_value_is_one_problem(files):
    assert files.problem("prices.csv", "security,close\nA,1\nB,2", set="date=soon").value == "soon"


def test_an_option_for_another_kind_is_left_aside(files):
    options = {"column": ["name=company", "units=shares"], "set": "action=split"}
    assert files.rows("a.csv", "date,company,measure,value\n2024-01-02,A,esg,3", **options)[0].company == "A"
    assert files.rows("shares.csv", "date,security,shares\n2024-01-02,A,5", **options)[0].shares == 5
    assert files.rows("c.csv", "date,security,close\n2024-01-02,A,5", **options) == [("2024-01-02", "A", 5)]


def test_a_wide_file_takes_them_too(files):
    text = "When,Apple,Notes\n2024-01-02,5,quiet"
    options = {"column": ["date=When", "A=Apple"], "ignore": "Notes", "known": ["A"]}
    assert files.rows("closes.csv", text, **options) == [("2024-01-02", "A", 5)]


def test_an_option_needs_its_equals_sign():
    with pytest.raises(LedgerError, match="COLUMN=VALUE"):
        ReadOptions(where="SERIES")


def test_a_layout_is_those_options_and_yields_to_them(files):
    toml = (
        'kind = "prices"\n[column]\ndate = "When"\nsecurity = "Code"\nclose = "Fin"\n[where]\nBoard = "odd"'
    )
    layout = files.write("ours.toml", toml)
    assert files.rows("export.csv", ODD, layout=layout) == [("2024-01-02", "A", 6)]
    assert files.rows("export.csv", ODD, layout=layout, where="Board=small") == [("2024-01-02", "B", 7)]
    assert files.rows("other.csv", "date,currency,per_usd\n2024-01-02,EUR,2", layout=layout)[0].per_usd == 2


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[columns]\na = 'b'", "did you mean column"),
        ("column = 5", "must be a table"),
        ("ignore = [1]", "a list of texts"),
        ("kind = 'price'", "did you mean prices"),
        ("=", "not valid TOML"),
    ],
)
def test_a_bad_layout_is_refused(files, toml, words):
    assert words in files.problem("prices.csv", ODD, layout=files.write("ours.toml", toml)).message


def test_a_missing_column_shows_the_option_with_the_files_own_heading(files):
    text = "Settlement Date,security,close,Desk\n2024-01-02,A,5,x"
    assert 'column="date=Settlement_Date"' in files.problem("prices.csv", text).message
    assert files.rows("prices.csv", text, column="date=Settlement_Date") == [("2024-01-02", "A", 5)]


def test_missing_terms_are_one_problem(files):
    text = "date,security,action,to,of\n2024-01-02,A,split,3,2\n2024-01-02,B,split,3,2"
    assert "among to, of" in files.problem("actions.csv", text).message


@pytest.mark.parametrize("name", built_in())
def test_no_built_in_layout_hides_another(name):
    for header in built_in()[name].headers:
        words = [squeezed(heading) for heading in header.split(",") if heading.strip() != "*"]
        assert recognised(words) is built_in()[name]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Date,Dividends\n2024-01-02,0.25", [Dividend(DAY, "A", Decimal("0.25"))]),
        ("Date,Stock Splits\n2024-01-02,3:2", [SPLIT]),
        ("date,numerator,denominator\n2024-01-02,3,2", [SPLIT]),
        ("execution_date,id,split_from,split_to,ticker\n2024-01-02,E1,2,3,A", [SPLIT]),
        (
            "Start Date,1/1/2024\n,A US Equity\nDates,PX_LAST\n1/1/2024,#N/A N/A\n1/22/2024,5",
            [("2024-01-22", "A", 5)],
        ),
        (
            "SYMBOL, SERIES, DATE1, LAST_PRICE, CLOSE_PRICE, TTL_TRD_QNTY\nB, EQ, 02-Jan-2024, 4, 5, 9",
            [("2024-01-02", "B", 5, 9)],
        ),
        (
            "TradDt,ISIN,TckrSymb,SctySrs,ClsPric,TtlTradgVol\n2024-01-02,X,B,EQ,5,9",
            [("2024-01-02", "B", 5, 9)],
        ),
        (
            "observation_date,DEXUSEU,DEXJPUS\n2024-01-01,,\n2024-01-02,1.25,150",
            [Rate(DAY, "EUR", 0.8), Rate(DAY, "JPY", 150)],
        ),
        ("DATE,DEXUSUK\n2024-01-01,.\n2024-01-02,2", [Rate(DAY, "GBP", 0.5)]),
        (
            "FREQ,CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE,UNIT,UNIT_MULT\n"
            "D,JPY,EUR,2024-01-02,150,JPY,0\nD,USD,EUR,2024-01-02,1.25,USD,0\nM,USD,EUR,2024-01,1.2,USD,0",
            [Rate(DAY, "JPY", 120), Rate(DAY, "EUR", 0.8)],
        ),
    ],
)
def test_a_vendor_is_known_by_its_header(files, text, rows):
    assert files.rows("A.csv", text, known=["A"]) == rows


def test_a_funds_holdings_leave_out_its_cash(files):
    text = (
        'Fund Holdings as of,"Jan 02, 2024"\nInception Date,"May 15, 2000"\n'
        "Ticker,Name,Asset Class,Market Value,Weight (%),Notional Value,Quantity,Price\n"
        "A,A Ltd,Equity,50,98,50,10,5\nUSD,USD CASH,Cash,1,2,1,1,100"
    )
    rows = files.rows("holdings.csv", text, set="index=X", ignore="Weight (%)")
    assert rows == [BasketRow(DAY, "X", "A", units=Decimal(10)), ("2024-01-02", "A", 5)]


def test_rates_per_any_currency(files):
    expected = [Rate(DAY, "GBP", 0.5), Rate(DAY, "JPY", 100)]
    assert files.rows("rates.csv", "date,USD,JPY\n2024-01-02,2,200", set="per=GBP") == expected
    text = "date,base,currency,rate\n2024-01-02,GBP,USD,2\n2024-01-02,GBP,JPY,200"
    assert files.rows("fx.csv", text) == expected
    assert files.rows("rates.csv", "date,Cable\n2024-01-02,2", column="USD per GBP=Cable") == expected[:1]
