"""Each vendor's file as it was downloaded, through the command."""

import pytest

from tests.support import index

LISTED = "date,security,name,currency\n2014-01-02,AAPL,Apple,USD\n2014-01-02,AET,Afentra,GBX"
WIDE = "wide-london-closes.csv"


@pytest.fixture
def vendor(books, shared):
    books.load(securities=LISTED)
    return lambda name, *flags: books.cli("import", shared / "data" / "vendor-files" / name, *flags)


@pytest.mark.parametrize(
    ("name", "close", "words"),
    [
        ("quandl-wiki-AAPL.csv", 591.48, "left out 1 split and 1 dividend; --with-actions"),
        ("alpha-vantage-AAPL.csv", 591.48, "read timestamp as date"),
        ("yahoo-AAPL.csv", 591.48 / 28, "back-adjusted"),
        ("nasdaq-AAPL.csv", 591.48 / 28, "month first"),
        ("yfinance-AAPL.csv", 18.5395, "back-adjusted for later splits and dividends"),
    ],
)
def test_one_security_to_a_file(books, vendor, name, close, words):
    ran = vendor(name)
    assert ran.status == 0
    assert words in ran.out
    assert "read as the prices of AAPL" in ran.out
    books.load(
        rulebook=index(base="2014-05-01", more='weighting = "price"'),
        universes="date,universe,security,change\n2014-05-01,U,AAPL,join",
    )
    books.publish(through="2014-05-01")
    assert books.constituents("X")[0].price == pytest.approx(close, rel=1e-5)


def test_the_central_banks_rates(vendor):
    assert "per euro" in vendor("eurofxref-hist.csv", "--dry-run").out


def test_a_wide_file_with_ids_that_the_ledger_lacks(books, vendor):
    ran = vendor(WIDE)
    assert ran.status == 2
    assert "AAL.L" in ran.err
    assert "--skip-unknown" in ran.err
    books.load(securities="date,security,name,currency\n2020-01-02,BP.L,BP,GBX")
    assert "did you mean BP.L" in vendor(WIDE, "--security", "BPL").err
    ran = vendor(WIDE, "--security", "BP.L")
    assert ran.status == 0
    assert "took only the column BP.L" in ran.out
    ran = vendor(WIDE, "--skip-unknown")
    assert ran.status == 0
    assert "left out 75" in ran.out
    assert "Nothing new to record" in ran.out
