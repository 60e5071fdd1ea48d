"""From a list of constituents to levels."""

import io
import tomllib
import zipfile

import pytest

from indexledger import LedgerError, ReadOptions
from tests.support import BASE
from tests.web.support import client

NEXT = "2021-01-05"
# A rises by a tenth, so the level gains a tenth of A's weight.
PRICES = f"date,security,close\n{BASE},A,20\n{BASE},B,5\n{NEXT},A,22\n{NEXT},B,5"
UNDATED = {"currency": "USD", "base_date": BASE}


def launched(books, text, prices=PRICES, files=(), **terms):
    folder = books.write(
        **{"ours": text} if text else {}, **{"closes": prices} if prices else {}, **dict(files)
    )
    return books.launch(folder, "X", **terms)


def last_level(books):
    books.publish()
    return books.level("X")[-1].level


@pytest.mark.parametrize(
    ("text", "weighting", "weight"),
    [
        ("Our two\n\nTicker,Name,Weight\nA,A Ltd,30%\nB,B Ltd,70%\nTotal,,100%", None, 0.3),
        ("Symbol,Weight\nA,0.3\nB,0.7", None, 0.3),
        ("Symbol,Quantity\nA,1\nB,16", None, 0.2),
        ("Symbol,Quantity,Weight\nA,1,50\nB,16,50", None, 0.2),
        ("Symbol,Shares,Weight\nA,1,20\nB,16,80", None, 0.2),
        ("Symbol,Shares,Free float\nA,100,50\nB,300,100", None, 0.4),
        ("Symbol,Shares,Capping Factor,Weight\nA,1,1,30\nB,16,0.5,70", None, 0.3),
        ("Ticker\nA\nB", "equal", 0.5),
        ("Ticker,Weight\nA,1\nB,9", "equal", 0.5),
        ("Ticker\nA\nB", "price", 0.8),
        ("As of 2021-06-30\nTicker,Weight\nA,3\nB,7", None, 0.3),
    ],
)
def test_a_list_and_its_prices(books, text, weighting, weight):
    receipt = launched(books, text, weighting=weighting, **UNDATED)
    assert (receipt.batch, f"X starts on {BASE} at 1000 in USD, with 2 members" in str(receipt.notes)) == (
        1,
        True,
    )
    assert launched(books, text, weighting=weighting, **UNDATED).batch is None
    assert last_level(books) == pytest.approx(1000 + 100 * weight)


DAILY = f"""Date,Symbol,Company,Price,Held,Ccy
    {BASE},A,A Ltd,20,1,EUR
    {BASE},B,B Ltd,5,16,EUR
    {NEXT},A,A Ltd,22,1,EUR
    {NEXT},C,C Ltd,12,2,EUR"""
EVE = f"date,security,close\n{BASE},C,10"


@pytest.mark.parametrize(("weighting", "level"), [(None, 500 * 46 / 40), ("price", 500 * 34 / 30)])
def test_a_daily_file_needs_nothing_but_an_entrants_last_close(books, weighting, level):
    launched(books, DAILY, EVE, base_value=500, weighting=weighting, options=ReadOptions(column="units=Held"))
    assert last_level(books) == pytest.approx(level)
    assert (set(books.members(BASE)), set(books.members(NEXT))) == ({"A", "B"}, {"A", "C"})
    assert (books.on(NEXT).currency, books.facts("securities")[0].name) == ("EUR", "A Ltd")


def test_spells_beside_a_securities_file(books):
    securities = f"date,security,shares\n{BASE},A,1\n{BASE},B,16\n{BASE},Z,9"
    spells = f"ticker,start_date,end_date\nA,{BASE},\nB,{BASE},\nZ,2020-01-02,2020-06-01"
    launched(books, spells, files={"securities": securities}, **UNDATED)
    assert last_level(books) == pytest.approx(1020)


def test_a_securities_file_alone_is_the_list(books):
    securities = f"date,security,name,currency,shares\n{BASE},A,A Ltd,GBp,1\n{BASE},B,B Ltd,GBp,16"
    launched(books, None, files={"securities": securities})
    assert (last_level(books), books.on(NEXT).currency) == (pytest.approx(1020), "GBP")


def test_a_later_row_of_a_securities_file_removes_no_member(books):
    securities = f"date,security,name,shares\n{BASE},A,A Ltd,1\n{BASE},B,B Ltd,16\n{NEXT},B,Brym,"
    launched(books, None, files={"securities": securities}, currency="USD")
    assert (last_level(books), set(books.members(NEXT))) == (pytest.approx(1020), {"A", "B"})
    assert books.facts("securities")[-1].name == "Brym"


@pytest.mark.parametrize(
    "closes", [f"Date,A,B\n{NEXT},22,\n{BASE},20,5", PRICES.removesuffix(f"\n{NEXT},B,5")]
)
def test_a_table_of_closes_alone_is_the_list_and_a_gap_removes_no_member(books, closes):
    launched(books, None, None, {"prices": closes}, currency="USD", weighting="equal")
    assert last_level(books) == pytest.approx(1050)


def test_it_warns_where_a_date_replaces_most_members(books):
    text = f"Date,Ticker\n{BASE},A\n{BASE},B\n{BASE},C\n{NEXT},D"
    assert "most members leave" in str(launched(books, text, currency="USD", weighting="equal").warnings)


def test_another_list_is_not_added_to_a_launched_index(books):
    launched(books, "Ticker,Weight\nA,1\nB,1", **UNDATED)
    with pytest.raises(LedgerError, match="X is defined already"):
        launched(books, "Ticker,Weight\nA,1\nC,1", **UNDATED)
    assert [row.security for row in books.facts("baskets")] == ["A", "B"]


def test_the_list_is_the_first_file_like_one_and_those_with_its_header(books):
    folder = books.write(
        a=f"As of {BASE}\nTicker,Name\nA,A Ltd",
        b=f"As of {NEXT}\nTicker,Name\nB,B Ltd",
        c=f"date,security,name,currency\n{BASE},Z,Z Ltd,USD",
        prices=PRICES,
    )
    books.launch(folder, "X", currency="USD", weighting="price", close=True)
    assert (books.members(BASE), books.members(NEXT)) == (["A"], ["B"])


def test_securities_that_the_ledger_has_are_left_as_they_are(books):
    books.load(
        securities=f"date,security,name,currency,ticker\n{BASE},A,Alda,USD,AA\n{BASE},B,Brym,USD,",
        prices=PRICES,
    )
    launched(books, "Ticker,Name,Weight\nAA,Other,3\nB,Other,7", None, base_date=BASE, name="Ours")
    assert [row.name for row in books.facts("securities")] == ["Alda", "Brym"]
    assert (last_level(books), tomllib.loads(books.rulebook("X"))["index"][0]["name"]) == (
        pytest.approx(1030),
        "Ours",
    )


def test_it_warns_of_cash_and_of_units_that_belie_the_weights(books):
    text = "Ticker,Name,Shares,Weight,Price\nA,A Ltd,1,50,20\nB,B Ltd,16,49,5\nUSD,USD Cash,1,1,1"
    warnings = str(launched(books, text, None, **UNDATED).warnings)
    assert (
        "USD may be cash" in warnings,
        "make A 19.8% of the index, and the weights 50.0%" in warnings,
    ) == (True, True)


@pytest.mark.parametrize(
    ("text", "terms", "words"),
    [
        ("Ticker\nA\nB", UNDATED, 'weighting="equal"'),
        ("Ticker,Weight\nA,1\nB,1", {"currency": "USD"}, "`base_date=`"),
        ("Ticker,Weight\nA,1\nB,1", {"base_date": BASE}, "`currency=`"),
        ("Ticker,Weight,Ccy\nA,1,USD\nB,1,EUR", {"base_date": BASE}, "in EUR, USD"),
        ("Code,Weight\nA,1\nB,1", UNDATED, 'column="security=Code"'),
        ("Ticker,Market Value\nA,1\nB,1", UNDATED, 'column="weight=Market_Value"'),
        ("Ticker,Shares,IWF\nA,1,0.5\nB,1,1", UNDATED, "without its column IWF"),
        ("Ticker,Units,Weight\nA,1,20\nB,,80", UNDATED, 'ignore="Units"'),
        ("Ticker,Weight", UNDATED, "no constituents"),
        ("Ticker,Weight\nA,1\nB,x", UNDATED, "line 3"),
        ("Index,Ticker,Weight\nP,A,1\nQ,B,1", UNDATED, 'where="Index=P"'),
        (f"Date,Ticker,Units\n{NEXT},A,1\n{NEXT},B,1", UNDATED, "cannot be earlier"),
        ("Ticker,Weight\nA,1\nB,1", UNDATED | {"weighting": "equl"}, "did you mean equal"),
        ("Ticker,Weight\nA,1\nB,1", UNDATED | {"base_value": "nan"}, "no base value"),
    ],
)
def test_a_refusal_has_one_cause_and_its_way_out(books, text, terms, words):
    with pytest.raises(LedgerError) as refusal:
        launched(books, text, **terms)
    assert (words in str(refusal.value), "\n" in str(refusal.value)) == (True, False)


def test_the_command_says_what_to_run_next(books):
    folder = books.write(ours="Code,Weight\nA,3\nB,7", prices=PRICES)
    flags = ["--code", "X", "--currency", "USD", "--base-date", BASE, "--column", "security=Code"]
    assert "nothing was recorded" in books.cli("launch", folder, *flags, "--dry-run").out
    assert "Next: `indexledger close`" in books.cli("launch", folder, *flags).out
    assert last_level(books) == pytest.approx(1030)


def test_over_http(books):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("ours.csv", "Code,Weight\nA,3\nB,7")
        archive.writestr("prices.csv", PRICES)
    service = client(books)
    terms = {"name": "all.zip", "code": "X", "column": "security=Code", "close": True} | UNDATED
    receipt = service.post("/api/launch", params=terms, content=packed.getvalue()).json()
    assert receipt["closed"]["levels"][0]["level"] == pytest.approx(1030)

    terms = {
        "name": "a.csv",
        "set": "date=2021-01-06",
        "where": "Board=main",
        "skip_unknown": True,
        "close": True,
    }
    text = "security,close,Board\nA,24,main\nA,1,odd\nZ,1,main"
    receipt = service.post("/api/import", params=terms, content=text).json()
    assert receipt["closed"]["levels"][0]["level"] == pytest.approx(1060)
    assert (
        service.post("/api/import", params=terms | {"layout": "ours.toml"}, content=text).status_code == 422
    )
