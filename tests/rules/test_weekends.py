"""Markets that trade on Sunday. A and B start at 100, each half of the index."""

import pytest

from tests.support import index

SUNDAY, MONDAY = "2021-01-10", "2021-01-11"


def monday(books, closes, *, actions=(), dividends=(), universes=(), rules=""):
    files = {
        "prices_later": ("date,security,close", closes),
        "actions": (
            "date,security,action,new,old,price,other",
            [row + "," * (6 - row.count(",")) for row in actions],
        ),
        "dividends": ("date,security,amount", dividends),
        "universes": ("date,universe,security,change", universes),
    }
    books.start(
        index(more=rules),
        prices={"A": 100, "B": 100, "C": 100, "NEW": None},
        outside=("C", "NEW"),
        **{kind: "\n".join([head, *rows]) for kind, (head, rows) in files.items() if rows},
    )
    assert not books.publish(through=MONDAY).stopped
    parts = books.explain("X", on=MONDAY)
    for whole in (row for row in parts if row.section == "total"):
        assert sum(row.change for row in parts if row.section == whole.cause) == pytest.approx(
            whole.change, abs=1e-9
        )
    return books.on(MONDAY)


def test_a_weekends_move_leaves_the_divisor_alone(books):
    day = monday(books, [f"{SUNDAY},A,110.1"])
    assert (day.level, day.divisor) == (pytest.approx(1050.5), 200)


def test_a_member_that_leaves_on_monday_has_earned_sundays_move(books):
    assert monday(books, [f"{SUNDAY},A,110"], universes=[f"{MONDAY},U,A,leave"]).level == pytest.approx(1050)
    (move,) = [row for row in books.explain("X") if row.section == "level"]
    assert (str(move.date), move.subject, move.before, move.after, move.source) == (
        SUNDAY,
        "A",
        100,
        110,
        "prices_later.csv",
    )


def test_one_that_joins_on_monday_has_not(books):
    assert monday(books, [f"{SUNDAY},C,150"], universes=[f"{MONDAY},U,C,join"]).level == pytest.approx(1000)


def test_an_exit_price_counts_from_sundays_close(books):
    assert monday(books, [f"{SUNDAY},A,110"], actions=[f"{MONDAY},A,delist,,,120"]).level == pytest.approx(
        1100
    )


@pytest.mark.parametrize(("halted", "level"), [(MONDAY, 1050), (SUNDAY, 1000)])
def test_a_suspension_freezes_the_close_before_its_own_date(books, halted, level):
    closes = [f"{SUNDAY},A,110", f"{MONDAY},A,130"]
    assert monday(books, closes, actions=[f"{halted},A,suspend"]).level == pytest.approx(level)


def test_sundays_dividend_is_paid_on_the_shares_before_mondays_split(books):
    day = monday(books, [f"{SUNDAY},A,96"], dividends=[f"{SUNDAY},A,4"], actions=[f"{MONDAY},A,split,4,1"])
    assert (day.level, day.xd, day.total_return) == pytest.approx((980, 20, 1000))


def test_so_is_one_with_no_close_that_day(books):
    day = monday(books, [f"{MONDAY},A,24"], dividends=[f"{SUNDAY},A,4"], actions=[f"{MONDAY},A,split,4,1"])
    assert (day.level, day.total_return) == pytest.approx((980, 1000))


def test_sundays_dividend_goes_to_fridays_members(books):
    day = monday(
        books,
        [f"{SUNDAY},A,96", f"{SUNDAY},C,90"],
        dividends=[f"{SUNDAY},A,4", f"{SUNDAY},C,10"],
        universes=[f"{MONDAY},U,A,leave", f"{MONDAY},U,C,join"],
    )
    assert (day.level, day.total_return) == pytest.approx((980, 1000))


@pytest.mark.parametrize("weighting", ["market_cap", "price"])
def test_a_move_after_sundays_split_is_on_the_new_shares(books, weighting):
    day = monday(
        books, [f"{SUNDAY},A,55"], actions=[f"{SUNDAY},A,split,2,1"], rules=f'weighting = "{weighting}"'
    )
    assert day.level == pytest.approx(1050)


def test_mondays_rights_are_judged_against_sundays_close(books):
    monday(books, [f"{SUNDAY},A,80"], actions=[f"{MONDAY},A,rights,1,1,90"])
    assert [(row.price, row.shares) for row in books.constituents("X")] == [(80, 1000), (100, 1000)]


def test_a_company_spun_off_on_sunday_moves_with_its_parent(books):
    day = monday(
        books,
        [f"{SUNDAY},A,70", f"{SUNDAY},NEW,30"],
        actions=[f"{SUNDAY},A,spin_off,1,1,20,NEW"],
        universes=[f"{SUNDAY},U,NEW,join"],
    )
    assert (day.level, day.constituents) == (pytest.approx(1000), 3)


@pytest.mark.parametrize("action", ["delist", "suspend"])
def test_a_close_that_is_ignored_takes_no_dividend_out_of_the_price(books, action):
    day = monday(
        books,
        [f"{SUNDAY},A,96"],
        dividends=["2021-01-09,A,4"],
        actions=[f"{SUNDAY},A,{action}"],
        universes=[f"{MONDAY},U,A,leave"],
    )
    assert (day.level, day.total_return) == pytest.approx((1000, 1000))
