"""A member that left while suspended gives back what the index lost, and no more (EO 6.5).

A and B are each half of the index. A is suspended on 5 January, leaves on the 7th, resumes on the 11th and
is back on the 12th.
"""

import pytest

from tests.support import BASE, basket_index, index

RETURNS = "suspension = { days = 2, reinstate = true }\n"
AT_HALT = 'suspension = { days = 2, reinstate = true, exit_price = "halt" }\n'
WEIGHTINGS = ("market_cap", "price", "equal")
BACK, NEXT = "2021-01-12", "2021-01-13"


def weighted(weighting, more=RETURNS):
    return index(more=f'weighting = "{weighting}"\n{more}')


def start(books, rulebook, *actions, end="2021-01-11,A,resume,,,,", **files):
    rows = ["date,security,action,new,old,price,shares", "2021-01-05,A,suspend,,,,", *actions, end]
    books.start(rulebook, prices={"A": 10, "B": 10}, actions="\n".join(rows), **files)


def close(books, last=NEXT):
    books.load(prices=f"date,security,close\n{last},B,10")
    assert not books.publish().stopped


def held(books, day, name="A"):
    return next(row for row in books.constituents("X", on=day) if row.security == name)


def baskets(*later):
    return "\n".join(["date,index,security,units", f"{BASE},X,A,1000", f"{BASE},X,B,1000", *later])


@pytest.mark.parametrize("weighting", WEIGHTINGS)
@pytest.mark.parametrize("action", ["share_change,,,,2000", "split,2,1,,", "bonus,1,4,,", "rights,1,1,4,"])
def test_nothing_that_happens_while_it_is_out_changes_what_the_index_regains(books, weighting, action):
    start(books, weighted(weighting), f"2021-01-08,A,{action}")
    close(books)
    # Rights add the 4 subscribed for each share to a holding of 10, so the index that regains is larger.
    expected = 500 * (10 + 14) / (10 + 4) if "rights" in action else 1000
    assert [books.on(day).level for day in ("2021-01-07", BACK, NEXT)] == pytest.approx(
        [500, expected, expected]
    )


def test_it_takes_its_own_shares_and_float_at_the_next_open(books):
    start(
        books,
        index(more=RETURNS),
        "2021-01-08,A,share_change,,,,4000",
        free_float="date,security,free_float\n2021-01-08,A,50",
        prices_later=f"date,security,close\n{NEXT},A,11",
    )
    close(books)
    assert (held(books, BACK).units, held(books, NEXT).units) == pytest.approx((1000, 2000))
    assert books.on(NEXT).level == pytest.approx(1000 * (1 + 0.1 * 2 / 3))


@pytest.mark.parametrize("day", ["2021-01-07", "2021-01-08", BACK])
def test_a_basket_on_another_scale_changes_nothing(books, day):
    start(books, basket_index(more=RETURNS), baskets=baskets(f"{day},X,A,100", f"{day},X,B,100"))
    close(books)
    assert (books.on(NEXT).level, held(books, NEXT).weight) == pytest.approx((1000, 0.5))


@pytest.mark.parametrize("day", ["2021-01-07", "2021-01-08", BACK])
@pytest.mark.parametrize(
    ("was", "now"), [(was, now) for was in WEIGHTINGS for now in WEIGHTINGS if was != now]
)
def test_a_new_weighting_changes_nothing(books, was, now, day):
    start(books, weighted(was))
    books.load(rulebook=weighted(now), from_date=day)
    close(books)
    assert (books.on(NEXT).level, held(books, NEXT).weight) == pytest.approx((1000, 0.5))


@pytest.mark.parametrize(
    ("rulebook", "files"),
    [
        (basket_index(more=AT_HALT), {"baskets": baskets("2021-01-08,X,B,100")}),
        (index(more=AT_HALT), {"shares_later": "date,security,shares\n2021-01-04,A,9000"}),
        (index(more=AT_HALT), {"free_float": "date,security,free_float\n2021-01-08,A,0"}),
    ],
)
def test_a_write_off_takes_the_holding_that_left(books, rulebook, files):
    start(books, rulebook, end=f"{BACK},A,delist,,,0,", **files)
    close(books)
    assert [books.on(day).level for day in ("2021-01-11", BACK, NEXT)] == pytest.approx([1000, 500, 500])


@pytest.mark.parametrize("weighting", WEIGHTINGS)
@pytest.mark.parametrize(("end", "level"), [("2021-01-11,{},resume,", 750), (BACK + ",{},delist,0", 500)])
def test_two_that_leave_together_come_back_as_they_were(books, weighting, end, level):
    """Each is a quarter of the index. They resume at half their price, or prove worthless."""
    rows = [row.format(name) for row in ("2021-01-05,{},suspend,", end) for name in "AC"]
    books.start(
        weighted(weighting, AT_HALT),
        prices=dict.fromkeys("ABCD", 10),
        actions="\n".join(["date,security,action,price", *rows]),
        prices_later="date,security,close\n2021-01-11,A,5\n2021-01-11,C,5",
    )
    close(books)
    assert books.on(NEXT).level == pytest.approx(level)


def test_a_capping_on_the_day_of_its_return_waits_for_the_next_open(books):
    capping = 'capping = { method = "single", limit = 50, months = [9] }\n'
    start(
        books,
        index(more=RETURNS + capping),
        "2021-01-08,A,share_change,,,,4000",
        rulings=f"date,index,ruling,reason\n{BACK},X,recap,It is back",
    )
    close(books)
    assert [books.on(day).level for day in (BACK, NEXT)] == pytest.approx([1000, 1000])
    assert held(books, NEXT).capping_factor == pytest.approx(0.25)


def test_one_whose_day_was_a_holiday_that_is_withdrawn_returns_at_once(books):
    holiday = f"date,calendar\n{BACK},HOME"
    start(
        books, index(more=RETURNS), holidays=holiday, securities="date,security,exchange\n2021-01-05,A,HOME"
    )
    close(books, BACK)
    books.load(holidays=holiday, retract=True, reason="It was open")
    close(books, "2021-01-15")
    assert [books.on(day).level for day in (BACK, NEXT)] == pytest.approx([500, 1000])
    assert [str(each.date) for each in books.restate(dry_run=True).drift] == [BACK]


def test_one_that_the_rules_kept_out_on_its_day_does_not_return_later(books):
    start(
        books, index(more=RETURNS), rulings=f"date,security,ruling,reason,until\n{BACK},A,bar,Doubts,{BACK}"
    )
    close(books, "2021-01-15")
    assert books.members("2021-01-15") == ["B"]


def test_the_fund_knows_that_a_write_off_is_worthless_on_the_next_day(books):
    prices = {"A": 10, "B": 10, "C": 10, "D": 10}
    rows = f"date,security,action,price\n2021-01-05,A,suspend,\n{BACK},A,delist,0\n{NEXT},C,delist,4"
    books.start(index(more=AT_HALT), prices=prices, actions=rows)
    close(books)
    assert [books.on(day).level for day in (BACK, NEXT)] == pytest.approx([750, 600])


def test_a_basket_of_weights_regains_a_spun_off_company_that_it_does_not_list(books):
    books.start(
        basket_index(more=RETURNS),
        prices={"A": 10, "B": 10, "C": None},
        baskets=f"date,index,security,weight\n{BASE},X,A,1\n{BASE},X,B,1",
        actions="""
            date,security,action,other,new,old,price
            2021-01-05,A,spin_off,C,1,1,4
            2021-01-06,C,suspend,,,,
            2021-01-11,C,resume,,,,
        """,
        prices_more="date,security,close\n2021-01-05,A,6\n2021-01-05,C,4\n2021-01-11,C,4",
    )
    close(books)
    assert [books.on(day).level for day in ("2021-01-11", NEXT)] == pytest.approx([800, 1000])
