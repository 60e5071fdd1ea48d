import pytest

from indexledger import ReadOptions
from tests.checks.support import keys

SPLIT = "date,security,action,new,old\n2014-06-09,AAPL,split,7,1"


def vendor_file(books, shared, name, **options):
    books.load(
        securities="date,security,name,currency\n2014-01-02,AAPL,Apple,USD\n2014-01-02,AET,Afentra,GBX"
    )
    books.import_files(shared / "data" / "vendor-files" / name, options=ReadOptions(**options))


def test_eleven_years_of_the_dow_give_a_handful_at_most(books, shared):
    books.import_files(shared / "data" / "djia" / "input")
    assert len(books.check()) <= 3
    splits = "date,security,action\n2015-03-19,V,split\n2015-12-24,NKE,split\n2024-02-26,WMT,split"
    books.load(actions=splits, retract=True, reason="To see them missed")
    missed = [(day, name) for day, name, check in keys(books.check()) if check == "missing_split"]
    assert missed == [("2015-03-19", "V"), ("2015-12-24", "NKE"), ("2024-02-26", "WMT")]


@pytest.mark.parametrize("case", ["actions", "maintenance", "reviews", "tracker"])
def test_generated_markets_raise_only_their_crowded_events(books, shared, case):
    books.import_files(shared / "cases" / case / "input")
    assert {finding.check for finding in books.check()} <= {
        "dividend_twice",
        "action_twice",
        "unstated_basis",
    }


def test_a_feed_that_flips_between_pence_and_pounds(books, shared):
    vendor_file(books, shared, "yfinance-AET-pence-and-pounds.csv")
    (flip,) = (finding for finding in books.check() if finding.check != "stale_price")
    assert keys([flip]) == [("2022-05-09", "AET", "price_unit")]
    assert "back on 2022-05-20" in flip.detail


@pytest.mark.parametrize("vendor", ["yahoo", "yfinance", "nasdaq"])
def test_back_adjusted_closes_with_the_split(books, shared, vendor):
    vendor_file(books, shared, f"{vendor}-AAPL.csv")
    assert not books.check()
    books.load(actions=SPLIT)
    assert keys(books.check()) == [("2014-06-09", "AAPL", "back_adjusted")]


@pytest.mark.parametrize("vendor", ["quandl-wiki", "alpha-vantage"])
def test_traded_closes_need_the_split(books, shared, vendor):
    vendor_file(books, shared, f"{vendor}-AAPL.csv")
    assert keys(books.check()) == [("2014-06-09", "AAPL", "missing_split")]
    books.import_files(
        shared / "data/vendor-files" / f"{vendor}-AAPL.csv", options=ReadOptions(with_actions=True)
    )
    assert not books.check()
