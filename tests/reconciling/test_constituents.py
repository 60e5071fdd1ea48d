"""`reconcile` of a provider's constituent file, a fund's holdings, and baskets."""

import pytest

from indexledger import InputError
from tests.reconciling.helpers import compared, found
from tests.support import BASE, basket_index, index

DAY = "2021-01-06"
# Of 45,124 in all, the members weigh 22.161%, 44.597% and 33.242%.
PROVIDER = (
    "Ticker,Price,Shares in issue,Free float,Capping factor,Weight (%); "
    "ALD,10.00,1000,100,1,22.16; B,20.12,1000,100,1,44.60; C,30.00,1000,50,1,33.24"
)


@pytest.mark.parametrize(
    ("old", "new", "differences"),
    [
        ("", "", []),
        ("10.00", "10.40", [("A", "price", "10.40", "10")]),
        ("30.00,1000", "30.00,1001", [("C", "shares", "1001", "1000")]),
        (",50,", ",55,", [("C", "investability", "55", "50")]),
        (",50,1,", ",50,0.9,", [("C", "capping factor", "0.9", "1")]),
        ("; C,30.00,1000,50,1,33.24", "", [("C", "member", "missing", "present")]),
        ("; C,", "; Z,1,1,1,1,0; C,", [("Z", "security", "present", "missing")]),
        ("; C,", "; B,1,1,1,1,0; C,", [("B", "member", "present", "missing")]),
    ],
)
def test_each_figure_of_a_providers_file(market, old, new, differences):
    assert found(market, PROVIDER.replace(old, new), on=DAY) == differences


@pytest.mark.parametrize(
    ("weights", "wrong"),
    [
        ("0.2216 0.446 0.3324", ""),
        ("22% 45% 33%", ""),
        ("21.94 44.15 32.91", ""),  # a fund with 1% in cash
        ("22.16 44.62 33.24", "B"),
        ("23.16 43.60 33.24", "AB"),
        ("23 44 33", "AB"),
    ],
)
def test_weights_as_fractions_or_percentages_and_beside_cash(market, weights, wrong):
    rows = (f"{DAY},{name},{weight}" for name, weight in zip("ABC", weights.split(), strict=True))
    assert "".join(row[0] for row in found(market, "; ".join(["date,security,weight", *rows]))) == wrong


def test_a_funds_shares_are_in_proportion_to_the_units(market):
    text = f"Holdings as of {DAY}; Ticker,Name,Shares,Weight; ALD,A,333,22.16; B,B,333,44.6; C,C,167,33.24"
    assert found(market, text, "holdings") == []
    assert [row[:3] for row in found(market, text.replace("167", "190"), "holdings")] == [
        ("C", "units", "190")
    ]


def test_prices_in_pence_pounds_or_the_indexs_currency(books):
    books.start(
        securities=f"date,security,name,currency,shares\n{BASE},P,Pence,GBX,100",
        prices_pence=f"date,security,close\n{BASE},P,150",
        universes=f"date,universe,security,change\n{BASE},U,P,join",
        fx=f"date,currency,per_usd\n{BASE},GBP,0.75",
    )
    books.publish()
    text = "security,price,currency; A,10,USD; B,20,USD; P,"
    for cells in ("150,GBX", "1.5,GBP", "150,GBP", "2,USD"):
        assert found(books, text + cells, "constituents") == []
    assert found(books, text + "1.5,GBX", "constituents") == [("P", "price", "1.5", "150")]
    assert found(books, text + "150,EUR", "constituents") == [("P", "currency", "EUR", "GBX")]


@pytest.mark.parametrize(
    ("name", "title", "arguments", "day"),
    [
        ("theirs", f"As of {DAY}; ", {}, DAY),
        ("theirs-20210106", "", {}, DAY),
        ("theirs", "", {"options": {"set": f"date={DAY}"}}, DAY),
        ("theirs", f"As of {BASE}; ", {"on": DAY}, DAY),
        ("theirs", "", {}, "2021-01-08"),
    ],
)
def test_the_day_of_a_list(market, name, title, arguments, day):
    (row,) = compared(market, title + PROVIDER.replace("10.00", "11"), name, **arguments)
    assert (str(row.date), row.index) == (day, "X")


def test_a_figure_beyond_a_float_is_refused(market):
    with pytest.raises(InputError, match=r"line 2.*too large"):
        compared(market, PROVIDER.replace("22.16", "1e400"))


def test_the_index_of_a_list(market):
    market.load(rulebook=index("Y", more='weighting = "price"'), reason="A second index")
    market.publish()
    with pytest.raises(InputError, match="give `index=`"):
        compared(market, PROVIDER)
    assert found(market, PROVIDER, index="X") == []
    assert {row[1] for row in found(market, PROVIDER, index="Y")} == {"weight"}
    assert found(market, "index,isin; Y,GB00ZZ000015; Y,B") == [("C", "member", "missing", "present")]


def test_an_extract_of_a_long_list_lacks_nothing(books):
    books.start(prices={f"S{number}": 10 for number in range(25)})
    books.publish()
    rows = compared(books, "security,weight; S1,4.0; S2,4.0")
    assert (len(rows), "23 other members of X" in rows.notes[-2]) == (0, True)
    assert len(compared(books, "security,weight; S1,50; S2,50")) == 23


def test_a_basket_is_compared_with_the_one_recorded(books):
    header = "date,index,security,weight"
    books.load(
        rulebook=basket_index(),
        securities=f"date,security,name,currency\n{BASE},A,A,USD\n{BASE},B,B,USD",
        prices=f"date,security,close\n{BASE},A,10\n{BASE},B,10",
        baskets=f"{header}\n{BASE},X,A,3\n{BASE},X,B,1",
    )
    for name in ("baskets", "theirs"):
        assert found(books, f"{header}; {BASE},X,A,75; {BASE},X,B,25", name) == []
        assert found(books, f"{header}; {BASE},X,A,3; {BASE},X,B,2", name) == [("B", "weight", "2", "1")]
    assert found(books, f"{header}; {DAY},X,A,3", "baskets") == [("A", "member", "present", "missing")]


@pytest.mark.storage
def test_the_ledgers_own_constituents_agree_and_a_change_sets_the_status(market):
    text, path = market.cli("constituents", "X", "--format", "csv").out, market.folder / "out.csv"
    path.write_text(text)
    ran = market.cli("reconcile", path)
    assert (ran.status, "All agrees" in ran.out) == (0, True)
    path.write_text(text.replace("GB00ZZ000015", "GB00ZZ000023"))
    assert market.cli("reconcile", path).status == 1
