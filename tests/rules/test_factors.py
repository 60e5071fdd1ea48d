"""A capping factor ends with the ruling or the capping that gave it."""

import pytest

from tests.support import index

CAPPED = 'capping = { method = "single", limit = 50, months = [9] }\n'
RETURNS = "suspension = { days = 1, reinstate = true }\n"
RULING = "date,index,security,ruling,reason,value,until\n2021-01-05,X,A,capping_factor,A trial,0.5,2021-01-15"
DURING, AFTER = "2021-01-15", "2021-01-18"
OUT_FOR_A_WEEK = "date,security,action\n2021-01-05,A,suspend\n2021-01-12,A,resume"


def factors(books, name):
    books.load(prices=f"date,security,close\n{AFTER},B,10")
    assert not books.publish().stopped
    rows = (row for day in (DURING, AFTER) for row in books.constituents("X", on=day))
    return [row.capping_factor for row in rows if row.security == name]


def start(books, more="", **files):
    """A has 80% of the value, so a limit of 50% gives it a factor of 0.25."""
    books.start(index(more=more), prices={"A": 80, "B": 10, "C": 10, "N": 10}, outside=["N"], **files)


@pytest.mark.parametrize(
    "arrival",
    [
        {"securities": "date,security,company\n2021-01-05,N,A"},
        {"actions": "date,security,action,other,new,old,price\n2021-01-07,A,spin_off,N,1,100,10"},
    ],
)
@pytest.mark.parametrize(("more", "otherwise"), [("", 1), (CAPPED, 0.25)])
def test_a_ruled_factor_runs_out_for_those_that_came_to_share_it(books, arrival, more, otherwise):
    start(
        books, more, rulings=RULING, universes="date,universe,security,change\n2021-01-07,U,N,join", **arrival
    )
    assert factors(books, "N") == [0.5, otherwise]


def test_a_ruling_binds_a_company_that_joins_while_it_is_in_force(books):
    start(
        books,
        rulings=RULING.replace(",A,", ",N,"),
        universes="date,universe,security,change\n2021-01-07,U,N,join",
    )
    assert factors(books, "N") == [0.5, 1]


@pytest.mark.parametrize(("more", "otherwise"), [("", 1), (CAPPED, 0.25)])
def test_a_ruled_factor_runs_out_for_a_reinstated_member(books, more, otherwise):
    start(books, more + RETURNS, rulings=RULING, actions=OUT_FOR_A_WEEK)
    assert factors(books, "A") == [0.5, otherwise]


def test_a_longer_ruling_is_still_in_force_when_a_shorter_one_has_run_out(books):
    start(books, rulings=f"{RULING}\n2021-01-07,X,A,capping_factor,A second trial,0.2,2021-01-08")
    assert factors(books, "A") == [0.5, 1]


def test_a_ruling_outlasts_the_end_of_capping_and_then_leaves_no_factor(books):
    start(books, CAPPED, rulings=RULING)
    books.load(rulebook=index(), from_date="2021-01-08")
    assert factors(books, "A") == [0.5, 1]


def test_a_reinstated_member_keeps_the_factor_of_a_capping_that_still_stands(books):
    start(books, CAPPED + RETURNS, actions=OUT_FOR_A_WEEK)
    assert factors(books, "A") == [0.25, 0.25]


def test_it_loses_that_factor_if_the_capping_ends_while_it_is_out(books):
    start(books, CAPPED + RETURNS, actions=OUT_FOR_A_WEEK)
    books.load(rulebook=index(more=RETURNS), from_date="2021-01-08")
    assert factors(books, "A") == [1, 1]
    assert books.on(AFTER).level == pytest.approx(1000)


def test_it_loses_that_factor_if_the_index_is_capped_again_while_it_is_out(books):
    recap = "date,index,ruling,reason\n2021-01-08,X,recap,Distorted"
    start(books, CAPPED + RETURNS, actions=OUT_FOR_A_WEEK, rulings=recap)
    assert factors(books, "A") == [1, 1]
