"""Corporate actions and endings, on 5 January. A and B start with 1,000 shares at 10 and 20."""

import pytest

from indexledger import InputError
from tests.support import index

HEADER = "date,security,action,other,new,old,price,amount,currency,shares,acceptance\n"
DAY = "2021-01-05"


def actions(*rows):
    columns = HEADER.strip().split(",")
    return HEADER + "\n".join(
        ",".join(str({"date": DAY, "security": "A", **row}.get(name, "")) for name in columns) for row in rows
    )


def after(books, *rows, **options):
    books.start(actions=actions(*rows), fx="date,currency,per_usd\n2021-01-04,EUR,0.8", **options)
    books.publish(through=DAY)
    return {row.security: row for row in books.constituents("X")}


@pytest.mark.parametrize(
    ("terms", "price", "shares", "code"),
    [
        ({"action": "split", "new": 4, "old": 1}, 2.5, 4000, "SB"),
        ({"action": "split", "new": 1, "old": 16}, 160, 63, "CN"),  # 62.5 rounds up
        ({"action": "bonus", "new": 1, "old": 4}, 8, 1250, "CI"),
        ({"action": "scrip", "new": 1, "old": 1}, 5, 2000, "CI"),
        ({"action": "rights", "new": 1, "old": 4, "price": 5}, 9, 1250, "RI"),
        ({"action": "rights", "new": 1, "old": 1, "price": 9.99}, 9.995, 2000, "RI"),
        ({"action": "rights", "new": 1, "old": 1, "price": 10}, 10, 1000, None),
        ({"action": "rights", "new": 1, "old": 1, "price": 10.01}, 10, 1000, None),
        ({"action": "capital_repayment", "amount": 9.99}, 0.01, 1000, "CP"),
        ({"action": "special_dividend", "amount": 2, "currency": "EUR"}, 7.5, 1000, "CP"),
        ({"action": "share_change", "shares": 1001}, 10, 1001, "IS"),
    ],
)
def test_an_action_adjusts_price_and_shares_and_leaves_the_level(books, terms, price, shares, code):
    held = after(books, terms)["A"]
    assert (held.price, held.shares) == (price, shares)
    assert [change.code for change in books.changes("X")] == ([code] if code else [])
    assert books.on(DAY).level == pytest.approx(1000)


@pytest.mark.parametrize("amount", [10, 10.01])
def test_a_payout_of_the_whole_price_is_refused(books, amount):
    with pytest.raises(InputError, match="zero or below"):
        books.start(actions=actions({"action": "capital_repayment", "amount": amount}))


def test_a_days_actions_apply_in_a_fixed_order_whatever_that_of_their_rows(books):
    split, repayment = {"action": "split", "new": 2, "old": 1}, {"action": "capital_repayment", "amount": 2}
    assert after(books, split, repayment)["A"].price == (10 - 2) / 2


@pytest.mark.parametrize(
    ("outside", "members", "divisor"), [((), ["A", "B", "C"], 30), (("C",), ["A", "B"], 26)]
)
def test_a_spin_off_joins_where_the_universe_holds_it_and_is_absorbed_elsewhere(
    books, outside, members, divisor
):
    spin_off = {"action": "spin_off", "other": "C", "new": 1, "old": 1, "price": 4}
    held = after(books, spin_off, prices={"A": 10, "B": 20, "C": None}, outside=outside)
    assert (list(held), held["A"].price) == (members, 6)
    assert (books.on(DAY).level, books.on(DAY).divisor) == pytest.approx((1000, divisor))


@pytest.mark.parametrize(
    ("terms", "level"),
    [
        ({"action": "delist"}, 1000),
        ({"action": "delist", "price": 0}, 2000 / 3),
        ({"action": "takeover", "price": 13}, 1100),
        ({"action": "takeover", "price": 10.4, "currency": "EUR"}, 1100),
    ],
)
def test_only_an_exit_price_reaches_the_level(books, terms, level):
    assert list(after(books, terms)) == ["B"]
    assert books.on(DAY).level == pytest.approx(level)


def test_an_exit_price_is_for_a_share_after_that_days_split(books):
    after(books, {"action": "split", "new": 2, "old": 1}, {"action": "takeover", "price": 6.5})
    assert books.on(DAY).level == pytest.approx(1100)


@pytest.mark.parametrize(
    ("acceptance", "shares"), [(84.99, {"A": 1000, "B": 1000}), (85, {"B": 1500}), (85.01, {"B": 1500})]
)
def test_a_takeover_for_shares_completes_from_85_percent(books, acceptance, shares):
    held = after(books, {"action": "takeover", "other": "B", "new": 1, "old": 2, "acceptance": acceptance})
    assert {name: row.shares for name, row in held.items()} == shares


@pytest.mark.parametrize(("ending", "members"), [("takeover", ["A", "B"]), ("delist", ["B"])])
def test_only_a_target_comes_back_by_a_later_join(books, ending, members):
    books.start(
        actions=actions({"action": ending}), universes="date,universe,security,change\n2021-01-06,U,A,join"
    )
    books.publish(through="2021-01-06")
    assert books.members("2021-01-06") == members


def test_a_join_waits_for_a_first_price_with_a_warning(books):
    books.start(prices={"A": 10, "B": None}, prices_later="date,security,close\n2021-01-06,B,20")
    assert "B has no price yet" in " ".join(books.publish(through="2021-01-07").warnings)
    assert [row.constituents for row in books.level("X")] == [1, 1, 1, 2]


def test_an_index_on_another_follows_it_at_the_same_open_and_price(books):
    after(books, {"action": "delist", "price": 0}, rulebook=index("INNER", universe="X") + index())
    assert (books.members(DAY, "INNER"), books.on(DAY, "INNER").level) == (["B"], pytest.approx(2000 / 3))


def test_a_cash_bidder_need_not_be_a_security(books):
    after(
        books,
        {"action": "takeover", "other": "Private Equity LLP", "price": 13},
        rulebook=index(more="review.months = [3]"),
    )
    assert books.changes("X")[0].note == "Taken over by Private Equity LLP; exit price 13"
    assert books.on(DAY).level == pytest.approx(1100)


@pytest.mark.parametrize(
    ("first", "price", "level"),
    [
        ({"action": "capital_repayment", "amount": 8}, 5, 1100),  # holders get 13 for what closed at 10
        ({"action": "spin_off", "other": "C", "new": 1, "old": 1, "price": 7}, 0, 900),  # and here keep 7
    ],
)
def test_an_exit_price_comes_on_top_of_that_days_payout(books, first, price, level):
    after(books, first, {"action": "delist", "price": price}, prices={"A": 10, "B": 20, "C": None})
    assert books.on(DAY).level == pytest.approx(level)
