"""What is refused is refused whole, with every place named."""

import pytest

from indexledger import CalculationError, InputError
from tests.support import BASE, index, run

DAY = "2021-01-05"
REPAYMENT = f"date,security,action,amount\n{DAY},A,capital_repayment,"
DIVIDEND = f"date,security,amount\n{DAY},A,"


def places(books, **files):
    before = len(books.log())
    with pytest.raises(InputError) as refusal:
        books.load(**files)
    assert len(books.log()) == before
    return [(each.file, each.line, each.column, each.value) for each in refusal.value.problems]


def test_every_bad_row_of_every_file_at_once(books):
    books.start()
    assert places(
        books,
        prices=f"date,security,close\n{DAY},A,11\n{DAY},B,abc\n2021-02-30,A,1\n{DAY},Z,5\n2021-01-06,A,0",
        dividends=f"date,security,amount,currency\n{DAY},Y,1,\n{DAY},A,1,XYZ\n{DAY},B,-1,",
        actions=f"date,security,action,new,old\n{DAY},A,splat,2,1\n{DAY},B,split,0,1",
        fx=f"date,currency,per_usd\n{DAY},EUR,inf",
    ) == [
        ("actions.csv", 2, "action", "splat"),
        ("actions.csv", 3, "new", "0"),
        ("dividends.csv", 2, "security", "Y"),
        ("dividends.csv", 3, "currency", "XYZ"),
        ("dividends.csv", 4, "amount", "-1"),
        ("fx.csv", 2, "per_usd", "inf"),
        ("prices.csv", 3, "close", "abc"),
        ("prices.csv", 4, "date", "2021-02-30"),
        ("prices.csv", 5, "security", "Z"),
        ("prices.csv", 6, "close", "0"),
    ]


def test_the_command_exits_2_and_a_first_import_leaves_no_ledger_to_query(books):
    ran = books.cli("import", books.write(prices=f"date,security,close\n{DAY},Z,5"))
    assert (ran.status, ran.out) == (2, "")
    assert "prices.csv, line 2, column security, value 'Z': unknown security" in ran.err
    assert books.cli("log").status == 2


def test_a_missing_path_or_an_empty_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        ran = run("import", path, "--db", tmp_path / "ledger.db")
        assert ran.status == 2
        assert path.name in ran.err


def test_an_unknown_acquirer(books):
    books.start()
    takeover = f"date,security,action,other,new,old\n{DAY},A,takeover,Z,1,1"
    assert places(books, actions=takeover) == [("actions.csv", 2, "other", "Z")]


def test_a_first_listing_needs_a_name_and_a_currency(books):
    books.start()
    assert places(books, securities=f"date,security,name\n{DAY},C,C plc") == [
        ("securities.csv", 2, "currency", "")
    ]


def test_a_withdrawn_currency_is_known_by_its_rates(books):
    books.start()
    listing = f"date,security,name,currency\n{DAY},C,C AG,DEM"
    assert places(books, securities=listing) == [("securities.csv", 2, "currency", "DEM")]
    assert books.load(securities=listing, fx=f"date,currency,per_usd\n{DAY},DEM,1.7").batch == 2


def test_a_missing_rate_is_named_and_never_taken_as_1(books):
    books.start(index(currency="EUR"))
    with pytest.raises(CalculationError, match=f"no exchange rate for EUR on or before {BASE}"):
        books.publish()
    assert len(books.log()) == 1


@pytest.mark.parametrize("first", [{}, {"actions": REPAYMENT + "2"}, {"dividends": DIVIDEND + "2"}])
def test_a_payout_as_both_dividend_and_action(books, first):
    books.start(**first)
    with pytest.raises(InputError, match="count twice"):
        books.load(actions=REPAYMENT + "2", dividends=DIVIDEND + "2.00")
    assert books.load(**{"actions": REPAYMENT + "1", "dividends": DIVIDEND + "3", **first}).batch == 2


def test_the_same_payout_in_pence_and_in_pounds(books):
    books.start(securities=f"date,security,name,currency\n{BASE},C,C plc,GBX")
    with pytest.raises(InputError, match="count twice"):
        books.load(
            actions=f"date,security,action,amount\n{DAY},C,capital_repayment,50",
            dividends=f"date,security,amount,currency\n{DAY},C,0.5,GBP",
        )


def test_an_action_that_takes_a_price_to_zero(books):
    books.start()
    assert places(books, actions=REPAYMENT + "10") == [("actions.csv", 2, "amount", "10")]
    spin_off = f"date,security,action,other,new,old,price\n{DAY},A,spin_off,B,1,2,20"
    assert places(books, actions=spin_off) == [("actions.csv", 2, "price", "20")]
    assert books.load(actions=REPAYMENT + "9.99").batch == 2


def test_a_price_correction_that_would_do_the_same(books):
    books.start(actions=REPAYMENT + "5")
    books.publish(through=DAY)
    ran = books.cli("import", books.write(prices=f"date,security,close\n{BASE},A,4"), "--reason", "Typo")
    assert ran.status == 2
    assert "zero or below" in ran.err
    assert len(books.log()) == 2


def test_an_acceptance_from_a_file_needs_a_reason_too(books):
    books.start()
    with pytest.raises(InputError, match="`reason=`"):
        books.load(accepted=f"date,security,check\n{DAY},A,price_jump")


def test_prices_of_unknown_securities_can_be_left_out(books):
    books.start()
    folder = books.write(prices=f"date,A,B,Z\n{DAY},11,22,5")
    assert "--skip-unknown" in books.cli("import", folder).err
    assert "left out 1" in books.cli("import", folder, "--skip-unknown").out
    books.publish()
    assert books.on(DAY).level == pytest.approx(1100)
