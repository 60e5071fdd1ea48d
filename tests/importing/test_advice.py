"""A refusal names the flag that cures it, and never one that would corrupt the ledger."""

import pytest

from indexledger import InputError, LedgerError, ReadOptions
from tests.support import BASE


def launched(books, text, **options):
    return books.launch(books.write(fund=text), code="F", currency="USD", base_date=BASE, **options)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("BRK-B", "BRK.B"), ("VOD.L", "VOD"), ("VOD", "VOD LN Equity"), ("700", "0700.HK"), ("LON:VOD", "VOD")],
)
def test_an_unknown_id_names_its_near_match(books, theirs, ours):
    books.start(prices={ours: 1, "OTHER": 1})
    with pytest.raises(InputError, match=f"is it {ours}\\?"):
        books.load(prices=f"date,security,close\n2021-01-05,{theirs},2")


def test_the_option_names_a_files_one_security_only_if_that_is_another_spelling_of_it(books):
    books.start()
    folder = books.write(prices="date,ticker,close\n2021-01-05,A.US,2")
    with pytest.raises(InputError, match="unknown security"):
        books.import_files(folder, options=ReadOptions(security="B"))
    books.import_files(folder, options=ReadOptions(security="A"))
    assert books.facts("prices", security="A")[-1].close == 2


@pytest.mark.parametrize("heading", ["Exchange", "Listing Location"])
def test_an_id_may_be_made_of_two_columns(books, heading):
    text, name = f"Ticker,{heading},Weight\nAL,PAR,60\nAL,MAD,40", heading.replace(" ", "_")
    with pytest.raises(InputError, match=f"security=Ticker\\+{name}"):
        launched(books, text)
    launched(books, text, options=ReadOptions(column=f"security=Ticker+{name}"))
    assert [row.security for row in books.facts("baskets")] == ["AL.MAD", "AL.PAR"]


def test_a_column_that_adds_up_to_a_whole_is_not_passed_over_in_a_launch(books):
    with pytest.raises(LedgerError, match="weight=Anteil"):
        launched(books, "Ticker,Anteil,Shares\nAA,74.5,200\nBB,25.0,400")


@pytest.mark.parametrize(
    ("files", "said", "unsaid"),
    [
        ({"dividends": "Pay Date,Symbol,Amount\n2021-01-05,A,1"}, "ex-date", "date=Pay_Date"),
        ({"actions": "Record Date,Symbol,Action\n2021-01-05,A,delist"}, "ex-date", "date=Record_Date"),
        ({"EUR_USD": "Date,Price,Open\n2021-01-05,1.2,1.2"}, "USD per EUR=Price", "security="),
        ({"fx": "date,currency,value\n2021-01-05,GBP,1.2"}, "which way it runs", "per_usd=value"),
    ],
)
def test_advice_does_no_harm(books, files, said, unsaid):
    books.start()
    with pytest.raises(InputError, match=said) as refusal:
        books.load(**files)
    assert unsaid not in str(refusal.value)


def test_a_launch_says_of_a_history_what_an_import_says(books):
    receipt = launched(
        books, f"Date,Open,Close,Stock Splits,Symbol\n{BASE},1,1,2,AA\n{BASE},1,1,0,BB", weighting="equal"
    )
    assert [
        word for word in ("back-adjusted", "left out 1 split") if word not in " ".join(receipt.notes)
    ] == []


@pytest.mark.parametrize(
    ("shares", "close", "checks"),
    [(2000, 4.9, ["missing_split"]), (2000, 9, []), (1100, 5.5, []), (10_000_000, 10, ["shares_unit"])],
)
def test_month_end_closes_and_share_counts_are_checked_together(books, shares, close, checks):
    books.start(
        prices={"A": 10},
        prices_more=f"date,security,close\n2021-02-10,A,{close}",
        shares_more=f"date,security,shares\n2021-02-10,A,{shares}",
    )
    assert [each.check for each in books.check() if each.security == "A"] == checks


def test_a_funds_number_of_shares_is_its_units_and_its_futures_are_pointed_out(books):
    rows = "AA,A plc,10,9,90\nESM4,S&P 500 EMINI JUN 24,1,5,5\n--,Other/Cash,5,1,5"
    receipt = launched(books, f"Ticker,Name,Number of Shares,Price,Weight\n{rows}")
    assert {row.security: row.units for row in books.facts("baskets")}["AA"] == 10
    assert "--, ESM4 may be cash or futures" in " ".join(receipt.warnings)
