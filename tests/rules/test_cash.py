"""A fund of 50 A at 10, and 500 dollars."""

import pytest

from indexledger import CalculationError, InputError, ReadOptions
from indexledger.records.following import Quote
from ledger import batch
from projections.market.quotes import LatestQuotes
from tests.derived.inputs import closes, per_usd
from tests.live.support import at, hours, quote, shown
from tests.support import BASE, basket_index, weekdays

LISTING = "date,security,name,currency,security_type\n"
UNITS = "date,index,security,units\n"
CASH = f"{LISTING}{BASE},CASH,Dollars,USD,cash"


def start(books, more="", securities=CASH, **files):
    baskets = f"{UNITS}{BASE},X,A,50\n{BASE},X,CASH,500"
    return books.start(
        basket_index(more=more), prices={"A": 10}, securities=securities, baskets=baskets, **files
    )


@pytest.mark.parametrize("is_priced", [False, True])
def test_cash_is_worth_1_and_is_never_missing_or_stale(books, is_priced):
    days = weekdays("2021-01-05", "2021-01-15")
    rows = [f"{day},A,{10 + number / 10}" for number, day in enumerate(days, 1)]
    rows += [f"{day},CASH,1" for day in days if is_priced]
    start(books, "tolerance = { priced_percent = 99 }", prices_more="\n".join(["date,security,close", *rows]))
    assert [each.missing for each in books.today().deliveries] == [0, 0]
    receipt = books.publish()
    assert (receipt.stopped, list(receipt.warnings), list(books.check())) == (False, [], [])
    assert books.on(days[-1]).level == pytest.approx(50 * 10.9 + 500)
    members = books.constituents("X")
    assert (members[1].price, members[1].weight, members.notes) == (1, pytest.approx(500 / 1045), ())


def test_foreign_cash_joins_on_the_day_of_its_listing_moves_with_its_rate_and_earns_interest(books):
    start(
        books,
        securities_euro=f"{LISTING}2021-01-06,EUROS,Euros,EUR,Cash",
        baskets_euro=f"{UNITS}2021-01-06,X,A,50\n2021-01-06,X,EUROS,400",
        fx=per_usd(EUR="01-04=0.8 01-06=0.5"),
        dividends="date,security,amount\n2021-01-07,EUROS,0.01",
    )
    assert not books.publish(through="2021-01-07").stopped
    assert (books.on("2021-01-06").level, books.on("2021-01-07").xd) == pytest.approx((500 + 800, 8))
    assert {row.group: row.currency for row in books.attribute("X")} == pytest.approx(
        {"A": 0, "CASH": 0, "EUROS": 0.3}
    )


def test_a_rebalance_restores_the_weight_of_cash(books):
    books.start(
        basket_index(more="rebalance = { months = [1], prices = 2 }"),
        prices={"A": 10},
        securities=CASH,
        baskets=f"date,index,security,weight\n{BASE},X,A,90\n{BASE},X,CASH,10",
        prices_more=closes(A="01-05=11"),
    )
    assert not books.publish(through="2021-01-18").stopped
    assert books.constituents("X")[1].units == pytest.approx(0.1 * 1090)


def test_the_fund_prices_cash_for_itself(books, plant):
    start(books, prices_more=closes(A="01-05=11"))
    plant(LatestQuotes.close_cash, "= 1, day", "= 1.01, day")
    assert "fund_disagrees" in [each.check for each in books.publish().findings]


@pytest.mark.parametrize(
    ("files", "says"),
    [
        ({"prices": closes(CASH="01-05=100")}, "CASH is cash, whose price is always 1"),
        ({"actions": "date,security,action,new,old\n2021-01-05,CASH,split,2,1"}, "no part in the split"),
        ({"actions": "date,security,action\n2021-01-05,CASH,suspend"}, "no part in the suspend"),
        ({"actions": "date,security,action,other,new,old\n2021-01-05,A,spin_off,CASH,1,1"}, "no part"),
        ({"securities": "date,security,currency\n2021-01-05,CASH,EUR"}, "cannot change to EUR"),
        ({"securities": "date,security,security_type\n2021-01-05,CASH,ordinary"}, "all of its life"),
        ({"securities": "date,security,security_type\n2021-01-05,A,cash"}, "all of its life"),
        ({"securities": f"{LISTING}{BASE},A,A plc,USD,cash"}, f"A has another on {BASE}"),
    ],
)
def test_whatever_would_give_it_another_price_is_refused(books, files, says):
    start(books)
    with pytest.raises(InputError, match=says) as refusal:
        books.load(reason="Meant", **files)
    assert refusal.value.problems[0].line == 2


def test_an_action_from_before_it_was_corrected_to_cash_is_refused_and_can_be_retracted(books):
    split = "date,security,action,new,old\n2021-01-05,CASH,split,2,1"
    start(books, securities=CASH.replace("cash", ""), actions=split)
    books.load(securities=CASH, reason="It is cash")
    with pytest.raises(CalculationError, match="no part in the split"):
        books.publish(through="2021-01-05")
    books.load(actions=split, retract=True, reason="Wrong")
    books.publish(through="2021-01-05")
    assert books.on("2021-01-05").level == 1000


def test_what_an_earlier_release_called_cash_keeps_its_prices(books, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(batch, "EDITION", 2)
        books.load(securities=CASH)
    start(books, prices_cash=closes(CASH="01-04=1 01-05=1.1"))
    books.load(securities=CASH.replace("Dollars", "A deposit"), reason="Misnamed")
    assert not books.publish().stopped
    assert books.on("2021-01-05").level == pytest.approx(500 + 550)


@pytest.mark.storage
def test_live_it_is_firm_without_a_quote(books):
    start(books, hours())
    books.publish()
    desk = books.live()
    desk.start(at=at("07:00"))
    quote(desk, "08:01", A=12)
    assert shown(desk, "08:01") == ("FIRM", 1100)
    with pytest.raises(InputError, match="CASH is cash"):
        desk.take([Quote("CASH", 2)], at=at("08:02"))


PLAIN = f"date,index,security,Class,units,Price\n{BASE},X,A,Equity,50,10\n{BASE},X,CASH,Cash,500,1"
ISHARES = (
    'Fund Holdings as of,"Jan 04, 2021"\nTicker,Name,Asset Class,Market Value,Weight (%),Notional Value,'
    "Quantity,Price\nA,A plc,Equity,500,50,500,50,10\nCASH,USD CASH,Cash,500,50,500,500,100\n"
    "CASH,USD/EUR,FX,1,0,1,7,1"
)


@pytest.mark.parametrize("holdings", [PLAIN, ISHARES], ids=["plain", "layout"])
@pytest.mark.parametrize("is_together", [False, True])
def test_a_funds_holdings_keep_the_line_of_cash_that_the_ledger_lists(books, holdings, is_together):
    books.start(basket_index(), prices={"A": 10})
    if not is_together:
        books.load(securities=CASH)
    files = books.write(baskets=holdings, **({"securities": CASH} if is_together else {}))
    receipt = books.import_files(files, options=ReadOptions(set="index=X" if holdings is ISHARES else ()))
    assert any("kept the line of CASH" in note for note in receipt.notes)
    books.publish()
    assert [(row.security, row.weight) for row in books.constituents("X")] == [("A", 0.5), ("CASH", 0.5)]


def test_other_cash_lines_are_refused_and_the_users_own_filter_stands(books):
    books.start(basket_index(), prices={"A": 10}, securities=CASH)
    with pytest.raises(InputError, match="first list it in a securities file") as refusal:
        books.load(baskets=f"{PLAIN}\n{BASE},X,EUR,Cash,5,1")
    assert refusal.value.problems[0].line == 4
    books.import_files(books.write(baskets=PLAIN), options=ReadOptions(where="Class=Equity"))
    books.publish()
    assert books.members(BASE) == ["A"]
