"""The terms of formulas, which read the ledger's own prices, volumes and dividends."""

from statistics import stdev

import pytest

from indexledger import CalculationError
from tests.support import BASE, index

FRIDAY = "2021-01-08"


def measured(books, formula, on=FRIDAY, more="", **files):
    """Each company's value. A and B close at 10 and 20 on Monday 4 January."""
    files.setdefault("prices_friday", f"date,security,close\n{FRIDAY},B,20")
    books.start(index(more=f'{more}\nmeasures = {{ m = "{formula}" }}'), **files)
    return {row.company: row.m for row in books.measures("X", on=on)}


def closes(*rows):
    return "date,security,close,volume\n" + "\n".join(f"2021-01-{row}" for row in rows)


def test_a_companys_value_is_that_of_its_lines_in_the_universe(books):
    listed = "date,security,company,free_float\n2021-01-05,A,AB,50\n2021-01-05,B,AB,100\n2021-01-05,C,AB,100"
    formula, prices = "market_cap() + float_cap() / 1e6", {"A": 10, "B": 20, "C": 70}
    assert measured(books, formula, prices=prices, outside=["C"], securities=listed) == {"AB": 30_000.025}


def test_returns_are_adjusted_for_actions_and_closes_are_carried(books):
    split = "date,security,action,new,old\n2021-01-06,A,split,2,1"
    found = measured(books, "price_return(4)", actions=split, prices_more=closes("07,A,6,"))
    assert found == {"A": 20, "B": 0}


def test_a_return_can_skip_its_last_days_and_needs_a_close_on_its_first(books):
    found = measured(
        books, "price_return(4, 2)", prices={"A": 10, "B": None}, prices_more=closes("06,A,11,", "07,A,50,")
    )
    assert found == {"A": 10, "B": None}


def test_days_are_the_indexs_business_days(books):
    found = measured(
        books,
        "price_return(2)",
        more='calendar = "HOME"',
        holidays="date,calendar\n2021-01-07,HOME",
        prices_more=closes("05,A,8,", "06,A,9,", "08,A,12,"),
    )
    assert found["A"] == 50


def test_volatility_is_annualised_and_a_price_that_only_an_action_moved_has_none(books):
    rights = "date,security,action,new,old,price\n2021-01-06,B,rights,1,3,7"
    found = measured(
        books, "volatility(3)", on="2021-01-07", actions=rights, prices_more=closes("05,A,11,", "06,A,9.9,")
    )
    assert found == {"A": pytest.approx(stdev([10, -10, 0]) * 252**0.5), "B": 0}


def test_traded_value_counts_idle_days_as_zero_and_leaves_out_those_before_the_first_close(books):
    found = measured(
        books,
        "traded_value(5)",
        prices={"A": 10, "B": 20, "C": None},
        actions="date,security,action\n2021-01-07,A,suspend",
        prices_more=closes("05,A,10,100", "06,A,10,", "07,A,10,900", "07,C,5,60", "08,C,5,20"),
    )
    assert found == {"A": 1000 / 5, "B": 0, "C": 400 / 2}


def test_traded_value_needs_its_least_days_and_uses_each_days_rate(books):
    found = measured(
        books,
        "traded_value(5, 2)",
        securities_more=f"date,security,name,currency,shares\n{BASE},E,E,EUR,1\n{BASE},F,F,EUR,1",
        universes_more=f"date,universe,security,change\n{BASE},U,E,join\n{BASE},U,F,join",
        fx=f"date,currency,per_usd\n{BASE},EUR,0.5\n{FRIDAY},EUR,0.25",
        prices_more=closes("07,E,1,10", "08,E,1,10", "08,F,1,10"),
    )
    assert (found["E"], found["F"]) == ((20 + 40) / 2, None)


def test_a_traded_value_with_no_rate_is_an_error_and_not_a_missing_value(books):
    with pytest.raises(CalculationError, match="no exchange rate for EUR on or before 2021-01-07"):
        measured(
            books,
            "traded_value(5)",
            securities_more=f"date,security,name,currency,shares\n{BASE},E,E,EUR,1",
            universes_more=f"date,universe,security,change\n{BASE},U,E,join",
            fx=f"date,currency,per_usd\n{FRIDAY},EUR,0.25",
            prices_more=closes("07,E,1,10"),
        )


def test_a_yield_converts_each_dividend_and_adjusts_it_for_later_actions_only(books):
    found = measured(
        books,
        "dividend_yield(1)",
        on="2021-02-05",
        dividends="""
            date,security,amount,currency
            2021-01-05,A,9,
            2021-01-06,A,0.5,EUR
            2021-01-20,A,0.1,
        """,
        fx=f"date,currency,per_usd\n{BASE},EUR,0.5\n2021-01-06,EUR,0.9",
        actions="date,security,action,new,old\n2021-01-20,A,split,2,1",
        prices_more="date,security,close\n2021-02-05,A,4",
    )
    assert found == {"A": 100 * (1 / 2 + 0.1) / 4, "B": 0}


@pytest.mark.parametrize("daily", [False, True])
def test_a_review_measures_alike_whether_it_remembers_the_days_or_replays_them(books, daily):
    more = """
        measures = { risk = "volatility(20) + dividend_yield(1) + traded_value(10) / 1e6" }
        review = { months = [3], size = 1, rank_by = "risk" }
    """
    books.start(
        index(base="2021-02-15", more=more),
        prices_more="date,security,close,volume\n2021-02-22,A,12,5\n2021-02-26,B,21,7",
        dividends="date,security,amount\n2021-02-10,B,1",
    )
    for day in ["2021-02-25"] * daily + ["2021-02-26"]:
        books.publish(through=day)
    spread = stdev([1] + [0] * 19) * 252**0.5
    expected = [20 * spread + 6 / 1e6, 5 * spread + 100 / 21 + 14.7 / 1e6]
    assert [float(row.measures.split()[1]) for row in books.review("X")] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("ex_date", ["2021-01-15", "2021-01-17"])
def test_a_weekends_dividend_is_adjusted_for_mondays_action(books, ex_date):
    found = measured(
        books,
        "dividend_yield(1)",
        on="2021-01-19",
        dividends=f"date,security,amount\n{ex_date},A,0.2",
        actions="date,security,action,amount\n2021-01-18,A,capital_repayment,5",
        prices_more="date,security,close\n2021-01-19,A,5",
    )
    assert found["A"] == pytest.approx(2)


@pytest.mark.parametrize("ex_date", ["2021-01-16", "2021-01-18"])
def test_a_dividend_converts_at_the_first_rate_of_a_lines_new_currency(books, ex_date):
    found = measured(
        books,
        "dividend_yield(1)",
        on="2021-01-18",
        securities_more="date,security,currency\n2021-01-18,A,TRY",
        fx="date,currency,per_usd\n2021-01-18,TRY,2",
        dividends=f"date,security,amount,currency\n{ex_date},A,0.2,USD",
        prices_more="date,security,close\n2021-01-18,A,20",
    )
    assert found["A"] == pytest.approx(2)
