"""Equal weights. A at 10 and B at 20 start at 1000, so the index holds 50 of A and 25 of B."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger import InputError
from tests.memory import MemoryBooks
from tests.support import BASE, index

DAY = "2021-01-05"
ACTION = "date,security,action,other,new,old,price,amount\n"
EQUAL = index(more='weighting = "equal"')


def equal(more):
    return index(more=f'weighting = "equal"\n{more}')


def closes(*rows):
    return "date,security,close\n" + "\n".join(rows)


def units(books, day, **options):
    return {row.security: pytest.approx(row.units) for row in books.constituents("X", on=day, **options)}


def test_companies_are_equal_and_their_lines_share_equally(books):
    books.load(
        rulebook=EQUAL,
        securities=f"date,security,name,currency,company\n{BASE},A,A,USD,A\n{BASE},B,B,USD,B\n{BASE},C,C,USD,B",
        prices=closes(f"{BASE},A,10", f"{BASE},B,20", f"{BASE},C,5"),
        universes="date,universe,security,change\n" + "".join(f"{BASE},U,{name},join\n" for name in "ABC"),
    )
    books.publish()
    assert units(books, BASE) == {"A": 50, "B": 12.5, "C": 50}
    assert (books.on(BASE).market_value, books.on(BASE).divisor) == pytest.approx((1000, 1))


@pytest.mark.parametrize(
    ("action", "price", "held", "divisor"),
    [
        ("split,,2,1,,", 5, 100, 1),
        ("bonus,,1,4,,", 8, 62.5, 1),
        ("rights,,1,1,6,", 8, 62.5, 1),
        ("capital_repayment,,,,,2", 8, 50, 0.9),
        ("adjustment,,,,8,", 8, 50, 0.9),
    ],
)
def test_an_action_changes_the_units_or_the_divisor_and_not_the_level(books, action, price, held, divisor):
    books.start(EQUAL, actions=f"{ACTION}{DAY},A,{action}", prices_later=closes(f"{DAY},A,{price}"))
    books.publish()
    assert units(books, DAY) == {"A": held, "B": 25}
    assert (books.on(DAY).level, books.on(DAY).divisor) == pytest.approx((1000, divisor))


def test_shares_and_float_touch_nothing(books):
    books.start(
        EQUAL,
        actions=f"date,security,action,shares\n{DAY},A,share_change,5000",
        free_float=f"date,security,free_float\n{DAY},B,30",
    )
    books.publish(through=DAY)
    assert (units(books, DAY), books.on(DAY).divisor) == ({"A": 50, "B": 25}, books.on(BASE).divisor)
    assert not books.changes("X")


def test_a_spun_off_company_has_its_parents_units_by_the_terms(books):
    books.start(
        EQUAL,
        securities=f"date,security,name,currency\n{DAY},N,N,USD",
        universes=f"date,universe,security,change\n{DAY},U,N,join",
        actions=f"{ACTION}{DAY},A,spin_off,N,1,2,4,",
        prices_later=closes(f"{DAY},A,8", f"{DAY},N,6"),
    )
    books.publish()
    assert (units(books, DAY), books.on(DAY).level) == ({"A": 50, "B": 25, "N": 25}, pytest.approx(1050))


def test_a_buyer_gains_its_targets_units_by_the_terms(books):
    books.start(EQUAL, actions=f"{ACTION}{DAY},A,takeover,B,1,2,,")
    books.publish(through=DAY)
    assert (units(books, DAY), books.on(DAY).level) == ({"B": 50}, pytest.approx(1000))


def test_an_entrant_is_worth_the_average_of_those_that_stay(books):
    """A has risen to 600 and B is 400 of 1200; C leaves, so N enters at 500."""
    books.start(
        EQUAL.replace("= 1000", "= 1200"),
        prices={"A": 10, "B": 20, "C": 40, "N": 5},
        outside=["N"],
        prices_later=closes(f"{DAY},A,15"),
        universes="date,universe,security,change\n2021-01-06,U,C,leave\n2021-01-06,U,N,join",
    )
    books.publish(through="2021-01-06")
    assert units(books, "2021-01-06") == {"A": 40, "B": 20, "N": 100}
    assert books.on("2021-01-06").level == pytest.approx(1400)


@pytest.mark.parametrize(
    ("day", "eve", "opens"),
    [
        ("third_friday", "2021-02-19", "2021-02-22"),
        ("first_business_day", "2021-02-01", "2021-02-02"),
        ("last_business_day", "2021-02-26", "2021-03-01"),
    ],
)
def test_a_rebalance_applies_at_the_open_after_its_day(books, day, eve, opens):
    books.start(equal(f'rebalance = {{ months = [2], day = "{day}" }}'), prices_later=closes(f"{DAY},A,30"))
    books.publish(through=DAY)
    assert [(str(row.date), row.kind) for row in books.upcoming("X", days=60)] == [(opens, "rebalance")]
    books.publish(through=opens)
    assert units(books, eve) == {"A": 50, "B": 25}
    assert units(books, opens) == {"A": 1000 / 30, "B": 50}
    assert {(row.security, row.code) for row in books.changes("X")} == {("A", "SW"), ("B", "SW")}


@pytest.fixture
def priced_early(books):
    """Priced on 12 February, when A is 30. It then splits, and rises by half."""
    books.start(
        equal("rebalance = { months = [2], prices = 5 }"),
        prices_later=closes("2021-02-12,A,30", "2021-02-17,A,22.5"),
        actions=f"{ACTION}2021-02-16,A,split,,2,1,,",
    )
    return books


def test_weights_are_exact_at_the_price_date_as_adjusted_since(priced_early):
    priced_early.publish(through="2021-02-12")
    weights = [row.weight for row in priced_early.constituents("X", pro_forma=True)]
    assert weights == pytest.approx([0.5, 0.5])
    priced_early.publish(through="2021-02-22")
    assert [row.weight for row in priced_early.constituents("X")] == pytest.approx([0.6, 0.4])
    assert priced_early.on("2021-02-22").level == pytest.approx(2750)


@pytest.mark.storage
def test_a_rebalance_stands_after_a_correction_until_it_is_decided_again(priced_early):
    batch = priced_early.publish(through="2021-02-22").batch
    priced_early.load(prices=closes("2021-02-12,A,45"), reason="A slip")
    assert [row.weight for row in priced_early.constituents("X")] == pytest.approx([0.6, 0.4])
    assert [row.decision for row in priced_early.restate(dry_run=True).drift] == ["rebalance.decided"]
    priced_early.restate(redecide=True)
    assert [row.weight for row in priced_early.constituents("X")] == pytest.approx([0.5, 0.5])
    assert [row.weight for row in priced_early.constituents("X", known_at=batch)] == pytest.approx([0.6, 0.4])
    assert priced_early.verify().ok


def test_a_review_rebalances(books):
    books.start(
        equal("review = { months = [2], size = 2 }"),
        prices={"A": 10, "B": 20, "C": 5},
        prices_later=closes("2021-01-29,C,40", "2021-02-19,B,40"),
    )
    books.publish(through="2021-02-22")
    assert units(books, "2021-02-22") == {"B": 750 / 40, "C": 750 / 40}


def test_an_amendment_to_equal_weights_leaves_the_level(books):
    books.start(prices_later=closes("2021-01-06,A,11"))
    books.load(rulebook=EQUAL, from_date=DAY)
    books.publish()
    assert [row.level for row in books.level("X")] == pytest.approx([1000, 1000, 1050])


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (
            'weighting = "equal"\ncapping = { method = "single", limit = 10, months = [3] }',
            "the limits apply at each rebalance",
        ),
        ("rebalance = { months = [3] }", "has no weights to restore"),
        ('weighting = "basket"', "the baskets file gives the members"),
        ('weighting = "equal"\nrebalance = { months = [3], day = "3rd_friday" }', "third_friday"),
        ("review = { months = [1, 2], cutoff = 30 }", "before the previous review has applied"),
        ('capping = { method = "single", months = [3], group = "sector" }', "go together"),
        (
            'capping = { method = "single", limit = 10, months = [3], day = "first_business_day" }',
            "comes after",
        ),
    ],
)
def test_a_rulebook_that_contradicts_itself_is_refused(books, more, cause):
    with pytest.raises(InputError, match=cause):
        books.start(index(more=more))


PRICES = st.lists(st.decimals("0.01", "9999", places=2), min_size=3, max_size=3)


@settings(max_examples=10)
@given(first=PRICES, priced=PRICES, last=PRICES, lead=st.integers(0, 5))
def test_no_rebalance_moves_the_level(tmp_path_factory, first, priced, last, lead):
    rows = [
        f"{day},{name},{price}"
        for day, prices in (("2021-01-08", priced), ("2021-01-15", last))
        for name, price in zip("ABC", prices, strict=True)
    ]
    with MemoryBooks(tmp_path_factory.mktemp("rebalance")) as books:
        rules = equal(f"rebalance = {{ months = [1], prices = {lead} }}")
        books.start(rules, prices=dict(zip("ABC", first, strict=True)), prices_later=closes(*rows))
        books.publish(through="2021-01-18")
        expected = float(1000 * sum(now / then for now, then in zip(last, first, strict=True)) / 3)
        for row in books.level("X", start="2021-01-15"):
            assert (row.level, row.market_value) == pytest.approx((expected, expected), rel=1e-12)


@pytest.mark.parametrize(("exit_price", "level"), [(0, 500), (8, 1000), (12, 1250)])
def test_an_exit_on_the_day_of_a_rights_issue_is_on_the_units_held(books, exit_price, level):
    """The rights take A to 8, and its 50 units to 62.5."""
    books.start(EQUAL, actions=f"{ACTION}{DAY},A,rights,,1,1,6,\n{DAY},A,delist,,,,{exit_price},")
    assert not books.publish(through=DAY).stopped
    assert books.on(DAY).level == pytest.approx(level)
