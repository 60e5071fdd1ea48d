"""One security to a file, a column to a security, and rates per euro."""

from datetime import date
from decimal import Decimal

import pytest

from indexledger.files.options import ReadOptions
from indexledger.files.reading import read, read_levels
from ledger.facts import Action, Dividend, Rate

DAY = date(2024, 1, 2)
ONE = "Date,Open,Close,Adj Close\n2024-01-02,9,10,5\n2024-01-03,null,null,null\n"


@pytest.mark.parametrize(
    ("name", "security"),
    [("BA.csv", "BA"), ("ba.csv", "BA"), ("yahoo_BA.L.csv", "BA.L"), ("prices BRK-B 2024.csv", "BRK-B")],
)
def test_the_security_comes_from_a_known_id_in_the_name(files, name, security):
    assert files.rows(name, ONE, known=["B", "BA", "BA.L", "BRK-B"]) == [("2024-01-02", security, 10)]


@pytest.mark.parametrize("name", ["prices-all.csv", "BA-and-ALL.csv", "BABA.csv", "BA.L.csv"])
def test_otherwise_it_comes_from_the_flag(files, name):
    assert "ReadOptions(security=" in files.problem(name, ONE, known=["BA", "ALL"]).message
    assert files.rows(name, ONE, known=["BA", "ALL"], security="X") == [("2024-01-02", "X", 10)]


@pytest.mark.parametrize("name", ["prices.csv", "A.csv"])
def test_an_adjusted_close_alone_is_refused(files, name):
    problem = files.problem(name, "Date,Adj Close\n2024-01-02,5", security="A")
    assert problem.column == "Adj Close"
    assert "as traded" in problem.message


def test_the_three_header_rows_of_yfinance(files):
    text = "Price,Close,High,Low,Open,Volume\nTicker,A,A,A,A,A\nDate,,,,,\n2024-01-02,10,12,8,9,500\n"
    reading = files.read("A.csv", text, known=["A"])
    assert files.rows_of(reading) == [("2024-01-02", "A", 10, 500)]
    assert "back-adjusted" in reading.notes[-1]


def test_a_cut_off_row_is_refused(files):
    assert files.problem("A.csv", ONE + "2024-01-04,9,1", security="A").line == 4


@pytest.mark.parametrize(
    ("ratio", "new", "old"),
    [("7.0", 7, 1), ("1.5", 3, 2), ("0.1", 1, 10), ("0.3333", 1, 3), ("1.061", "1.061", 1)],
)
def test_a_split_ratio_becomes_terms(files, ratio, new, old):
    text = f"date,close,split_ratio\n2024-01-02,10,{ratio}\n2024-01-03,10,1"
    rows = files.rows("A.csv", text, security="A", with_actions=True)
    assert rows[2:] == [Action(DAY, "A", "split", new=Decimal(new), old=Decimal(old))]


def test_retracting_a_vendor_file_names_what_it_recorded(files):
    text = "date,close,dividends\n2024-01-02,10,0.5\n2024-01-03,,0"
    price, dividend = files.rows("A.csv", text, security="A", with_actions=True, retract=True)
    assert (price[:2], dividend) == (("2024-01-02", "A"), (DAY, "A", "M", ""))


@pytest.mark.parametrize("first", ["Date", ""])
def test_a_column_for_each_security(files, first):
    text = f"{first},LOW,OPEN,0537\n2024-01-02,1,N/A,3\n2024-01-03,,2,\n"
    rows = files.rows("closes.csv", text, known=["LOW", "OPEN", "0537"])
    assert rows == [("2024-01-02", "LOW", 1), ("2024-01-02", "0537", 3), ("2024-01-03", "OPEN", 2)]


@pytest.mark.parametrize("text", ["Date,AA,BB\n2024-01-02,1,0", "Date,BB,BB\n2024-01-02,1,2"])
def test_a_wide_file_names_the_column_at_fault(files, text):
    assert files.problem("prices.csv", text).column == "BB"


def test_rates_per_euro_are_crossed_through_the_dollar(files):
    rows = files.rows("rates.csv", "Date, USD, GBP, CYP, \n2 January 2024, 1.25, 0.75, N/A, \n")
    assert rows == [Rate(DAY, "EUR", 0.8), Rate(DAY, "GBP", 0.6)]


def test_a_cross_needs_that_days_dollar(files):
    assert files.problem("ecb.csv", "Date,USD,JPY\n2024-01-02,N/A,150").column == "USD"


def test_rates_per_dollar_with_a_column_for_each_currency(files):
    assert files.rows("fx.csv", "date,EUR,JPY\n2024-01-02,0.8,") == [Rate(DAY, "EUR", 0.8)]


@pytest.mark.parametrize("header", ["date,USD,EUR", "date,USD,JPY", "date,EUR,JPY"])
def test_rates_of_an_unknown_base_are_refused(files, header):
    assert "what the rates are per" in files.problem("rates.csv", f"{header}\n2024-01-02,1.25,1.5").message


@pytest.fixture
def vendor(real_data):
    def read_vendor(name, **options):
        return read(real_data / "vendor-files" / name, ReadOptions(**options), known=["AAPL", "AET"])

    return read_vendor


@pytest.mark.parametrize(
    ("name", "close", "volume", "back_adjusted"),
    [
        ("quandl-wiki-AAPL.csv", 645.57, 12_497_800, False),
        ("alpha-vantage-AAPL.csv", 645.57, 87_484_600, False),
        ("yahoo-AAPL.csv", 23.05607, 349_938_400, True),
        ("nasdaq-AAPL.csv", 23.0561, 349_612_060, True),
        ("yfinance-AAPL.csv", 20.347944259643555, 349_938_400, True),
    ],
)
def test_real_exports_of_one_security(files, vendor, name, close, volume, back_adjusted):
    reading = vendor(name)
    rows = files.rows_of(reading)
    assert len(rows) == 42
    assert ("2014-06-06", "AAPL", close, volume) in rows
    assert ("back-adjusted" in str(reading.notes)) == back_adjusted


@pytest.mark.parametrize("name", ["quandl-wiki-AAPL.csv", "alpha-vantage-AAPL.csv"])
def test_real_splits_and_dividends_as_paid(files, vendor, name):
    assert "left out 1 split and 1 dividend; `ReadOptions.with_actions`" in str(vendor(name).notes)
    assert files.rows_of(vendor(name, with_actions=True))[42:] == [
        Action(date(2014, 6, 9), "AAPL", "split", new=Decimal(7), old=Decimal(1)),
        Dividend(date(2014, 5, 8), "AAPL", Decimal("3.29")),
    ]


def test_a_real_offset_does_not_move_the_day(files, vendor):
    rows = files.rows_of(vendor("yfinance-AET-pence-and-pounds.csv"))
    assert (len(rows), rows[0]) == (23, ("2022-06-06", "AET", 0.14550000429153442, 0))


def test_real_wide_closes(files, vendor):
    rows = files.rows_of(vendor("wide-london-closes.csv"))
    assert (len(rows), rows[0]) == (22 * 76, ("2020-01-02", "AAL.L", 2143.33349609375))


def test_real_ecb_rates(files, vendor):
    rows = files.rows_of(vendor("eurofxref-hist.csv"))
    last = {row.currency: row.per_usd for row in rows if row.date == date(2024, 9, 30)}
    assert (last["EUR"], last["JPY"]) == (1 / 1.1196, 159.82 / 1.1196)
    assert last.keys().isdisjoint({"USD", "CYP"})


def test_real_published_levels(real_data):
    levels, _ = read_levels(real_data / "djia" / "published-levels.csv", ReadOptions())
    assert (len(levels), levels[0]) == (
        2762,
        (2, date(2013, 9, 23), None, None, {"level": Decimal("15401.38")}),
    )
