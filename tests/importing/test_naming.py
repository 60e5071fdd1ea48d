"""What a file's rows mean against the ledger: whose they are, and in which currency."""

import zipfile
from datetime import date

import pandas as pd
import polars as pl
import pytest

from indexledger import InputError, ReadOptions
from indexledger.files.reading.kinds import clean_prices
from tests.support import BASE

LISTED = f"""date,security,name,currency,ticker,isin,sedol
    {BASE},A,Old,USD,A,US01,
    {BASE},B,Bee,GBX,BEE,,0263494
    2021-01-06,A,New,,NEW,,
    2021-01-08,C,Sea,USD,A,,"""


@pytest.fixture
def listed(books):
    books.load(securities=LISTED)
    return books


def closes(books):
    return [(row.date.day, row.security, row.close) for row in books.facts("prices")]


def test_a_ticker_means_its_holder_on_the_day(listed):
    receipt = listed.load(prices="date,ticker,close\n2021-01-05,A,1\n2021-01-06,NEW,2\n2021-01-08,A,3")
    assert closes(listed) == [(5, "A", 1), (6, "A", 2), (8, "C", 3)]
    assert "NEW as A" in str(receipt.notes)


def test_under_the_heading_security_an_id_is_itself(listed):
    listed.load(prices="date,security,close\n2021-01-08,A,3")
    assert closes(listed) == [(8, "A", 3)]


def test_a_ticker_is_unknown_before_it_is_taken(listed):
    with pytest.raises(InputError, match=r"line 2.*unknown security"):
        listed.load(prices="date,ticker,close\n2021-01-05,NEW,1\n2021-01-06,NEW,2")


def test_isins_and_sedols_name_securities_in_any_kind(listed):
    files = {
        "dividends": "date,isin,amount\n2021-01-05,US01,1",
        "shares": "date,sedol,shares\n2021-01-05,0263494,9",
    }
    listed.load(**files)
    assert [row.security for kind in files for row in listed.facts(kind)] == ["A", "B"]
    listed.load(**files, retract=True, reason="Wrong")
    assert not listed.facts("dividends")


def test_a_files_name_may_hold_a_ticker(listed):
    listed.load(BEE="Date,Close\n2021-01-05,7")
    assert closes(listed) == [(5, "B", 7)]


def test_a_shared_ticker_is_refused_until_one_holder_ends(listed):
    listed.load(securities="date,security,name,currency,ticker\n2021-01-11,D,Dee,USD,BEE")
    prices = "date,ticker,close\n2021-01-08,BEE,1\n2021-01-12,BEE,2"
    with pytest.raises(InputError, match="any of B, D"):
        listed.load(prices=prices)
    listed.load(actions="date,security,action\n2021-01-11,B,delist")
    listed.load(prices=prices)
    assert closes(listed) == [(8, "B", 1), (12, "D", 2)]


@pytest.mark.parametrize("fast", [False, True])
def test_a_prices_currency_must_be_the_securitys(listed, monkeypatch, fast):
    monkeypatch.setattr(clean_prices, "SMALLEST_CSV_BYTES", 0 if fast else 10**9)
    start = "date,security,close,currency\n2021-01-04,A,1,USD\n2021-01-04,B,1,GBp\n"
    with pytest.raises(InputError, match=r"line 4.*A is in USD.*JPY") as refusal:
        listed.load(prices=start + "2021-01-05,A,1,JPY\n2021-01-06,A,1,JPY")
    assert len(refusal.value.problems) == 1
    assert "taken to be in GBX" in str(listed.load(prices=start + "2021-01-05,B,1,GBP").notes)


def test_a_unit_must_be_the_securitys_own(listed):
    with pytest.raises(InputError, match="B is in GBX"):
        listed.load(dividends="date,security,amount,unit\n2021-01-05,B,1,GBP")
    assert listed.load(dividends="date,security,amount,unit\n2021-01-05,B,1,pence").batch


@pytest.mark.parametrize("row", ["04.01.2021,A,A Ltd,USD", f"{BASE},A,A Ltd,dollars"])
def test_a_bad_securities_file_is_the_only_error(books, row):
    with pytest.raises(InputError) as refusal:
        books.load(
            securities=f"date,security,name,currency\n{row}",
            prices=f"date,security,close\n{BASE},A,1",
            A=f"date,close\n{BASE},1",
            shares=f"date,security,shares\n{BASE},A,1",
        )
    assert [problem.file for problem in refusal.value.problems] == ["securities.csv"]


def test_an_unknown_security_is_named_once_in_a_file(listed):
    with pytest.raises(InputError) as refusal:
        listed.load(shares="date,security,shares\n2021-01-05,Z,1\n2021-01-06,Z,2\n2021-01-06,Y,2")
    assert [problem.value for problem in refusal.value.problems] == ["Z", "Y"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--where", "Bord=main"], "none has that column"),
        (["--where", "Board=Main"], "has main, odd"),
        (["--where", "Board=main", "--column", "close=Fin"], "--column close=Fin fits no file"),
        (["--where", "Board=main", "--set", "colour=red"], "--set colour=red fits no file"),
        (["--layout", "yahooo"], "did you mean yahoo"),
        ([], "--where"),
    ],
)
def test_an_option_that_fits_no_file_is_refused(listed, flags, words):
    folder = listed.write(
        prices=f"date,security,close,Board\n{BASE},A,1,main\n{BASE},A,{1 if flags else 2},odd",
        shares=f"date,security,shares\n{BASE},A,5",
    )
    ran = listed.cli("import", folder, *flags)
    assert (ran.status, ran.err.count("\n"), words in ran.err) == (2, 1, True)
    assert listed.cli("import", folder, "--where", "Board=main").status == 0


def test_a_zip_with_its_layout_beside_it(books, tmp_path):
    folder = books.write()
    (folder / "ours.toml").write_text('[column]\nclose = "Fin"')
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        archive.writestr("in/prices.csv", f"date,security,Fin\n{BASE},A,5")
        archive.writestr("securities.csv", f"date,security,name,currency\n{BASE},A,A Ltd,USD")
    books.import_files(folder, options=ReadOptions(layout=folder / "ours.toml"))
    assert closes(books) == [(4, "A", 5)]


def test_a_basket_lists_only_the_securities_that_are_unknown(listed):
    rows = "".join(
        f"{BASE},X,{name},1,5,Other,{currency}\n" for name, currency in (("BEE", "GBX"), ("Z", "USD"))
    )
    listed.load(baskets=f"date,index,security,units,close,name,currency\n{rows}")
    assert [(row.security, row.name) for row in listed.facts("securities", end=BASE)] == [
        ("A", "Old"),
        ("B", "Bee"),
        ("Z", "Other"),
    ]
    assert ([row.security for row in listed.facts("baskets")], closes(listed)) == (
        ["B", "Z"],
        [(4, "B", 5), (4, "Z", 5)],
    )


@pytest.mark.parametrize("make", [list, pd.DataFrame, pl.DataFrame, pl.LazyFrame])
def test_rows_and_frames_are_taken_as_they_are(books, make):
    day, names = date(2021, 1, 4), ["# 1 Fund", "Total", 'He said "so"']
    rows = [
        {"name": name, "security": 7203 + at, "date": day, "currency": "JPY"} for at, name in enumerate(names)
    ]
    books.record("securities", make(rows))
    assert [row.name for row in books.facts("securities")] == names
    prices = [
        {"date": day, "security": 7203 + at, "close": 0.1 + 0.2, "volume": volume}
        for at, volume in enumerate([None, 5])
    ]
    books.record("prices", make(prices))
    assert [(row.security, row.close, row.volume) for row in books.facts("prices")] == [
        ("7203", 0.1 + 0.2, None),
        ("7204", 0.1 + 0.2, 5),
    ]


def test_a_pandas_frame_with_dates_for_its_index(listed):
    days = pd.to_datetime(["2021-01-04", "2021-01-05"]).tz_localize("Asia/Tokyo")
    listed.record("prices", pd.DataFrame({"A": [12.3, None], "B": [1, 2]}, index=days, dtype="float32"))
    assert closes(listed) == [(4, "A", 12.3), (4, "B", 1), (5, "B", 2)]


def test_python_can_close_after_an_import(books):
    books.start()
    receipt = books.import_files(books.write(prices="date,security,close\n2021-01-05,A,13"), close=True)
    assert (receipt.closed.batch, receipt.closed.levels[0].level) == (receipt.batch + 1, pytest.approx(1100))


@pytest.mark.parametrize(
    ("columns", "cells"),
    [("close", "£25"), ("close", "25 €"), ("close,currency", "25,Euro"), ("close,Quote Currency", "25,US$")],
)
def test_a_currency_in_any_form_must_be_the_securitys(books, columns, cells):
    books.load(securities=f"date,security,name,currency\n{BASE},L,L plc,GBX")
    with pytest.raises(InputError, match="L is in GBX"):
        books.load(prices=f"date,security,{columns}\n{BASE},L,{cells}")


def test_two_unequal_dividends_are_shown_how_both_can_count(books):
    books.start()
    with pytest.raises(InputError, match="If both count") as refusal:
        books.load(dividends=f"date,security,amount,type\n{BASE},A,2,regular\n{BASE},A,3,special")
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(
    ("kind", "columns", "cells"),
    [
        ("prices", "Close (GBP)", "4"),
        ("prices", "Price ($)", "4"),
        ("prices", "close_usd", "4"),
        ("prices", "close", "$4"),
        ("prices", "close,curcdd", "4,USD"),
        ("dividends", "amount", "£4"),
        ("dividends", "amount,Declared Ccy", "4,USD"),
        ("actions", "action,amount", "capital_repayment,€4"),
    ],
)
def test_a_currency_is_heeded_wherever_it_is_written(listed, kind, columns, cells):
    with pytest.raises(InputError, match="B is in GBX"):
        listed.load(**{kind: f"date,security,{columns}\n{BASE},B,{cells}"})


def test_a_heading_gives_the_currency_of_dividends(listed):
    listed.load(
        prices=f"date,security,Price (p)\n{BASE},B,400", dividends=f"date,security,Amount (£)\n{BASE},B,0.1"
    )
    assert (closes(listed), listed.facts("dividends")[0].currency) == ([(4, "B", 400)], "GBP")
    with pytest.raises(InputError, match="says GBX, and the column of currencies says GBP"):
        listed.load(dividends=f"date,security,Amount (p),Ccy\n{BASE},B,10,GBP")


def test_a_file_named_by_ticker_is_of_one_security_throughout(books):
    books.load(
        securities=f"""date,security,name,currency,ticker
        {BASE},S1,One,USD,OLD
        2021-01-06,S1,,,NEW
        {BASE},S2,Two,USD,TWO
        2021-01-07,S2,,,OLD"""
    )
    history = f"date,close\n{BASE},1\n2021-01-08,2"
    with pytest.raises(InputError, match="could be any of S1, S2"):
        books.load(OLD=history)
    books.load(NEW=history)
    assert closes(books) == [(4, "S1", 1), (8, "S1", 2)]
