"""Capping: the methods on bare values, and then their dates and prices in a ledger."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rules.limiting import cap
from tests.support import index

METHODS = ["single", "ladder_2012", "ladder_2019"]
VALUES = st.lists(st.integers(1, 10**6) | st.integers(1, 30), min_size=1, max_size=60).map(
    lambda v: sorted(v, reverse=True)
)


def percentages(values, method, limit=None):
    capped = cap(values, method, limit or (Decimal(10) if method == "single" else None))
    counted = [value * capped.factors.get(place, 1) for place, value in enumerate(values)]
    return [Fraction(100 * each, sum(counted)) for each in counted], capped


def with_tail(*top):
    """Values out of 10,000, with the rest spread over a hundred small companies."""
    rest = 10_000 - sum(top)
    return [100 * value for value in top] + [rest] * 100


@pytest.mark.parametrize(("largest", "pinned"), [(999, False), (1000, False), (1001, True)])
def test_only_a_weight_above_the_limit_is_pinned(largest, pinned):
    weights, capped = percentages(with_tail(largest), "single")
    assert (bool(capped.factors), weights[0]) == (pinned, min(Fraction(largest, 100), 10))


def test_pinning_one_company_can_push_the_next_over():
    weights, capped = percentages([60, 25, 10, 5], "single", Decimal(35))
    assert weights == [35, 35, 20, 10]
    assert capped.factors == {0: Fraction(35 * 50, 100 * 60), 1: Fraction(35 * 50, 100 * 25)}


@pytest.mark.parametrize(("fifth", "climbs"), [(599, False), (600, False), (601, True)])
def test_the_2012_ladder_climbs_only_when_large_weights_add_up_to_more_than_forty(fifth, climbs):
    assert bool(cap(with_tail(1000, 1000, 700, 700, fifth), "ladder_2012").factors) == climbs


@pytest.mark.parametrize(("sixth", "climbs"), [(499, False), (500, False), (501, True)])
def test_a_weight_is_large_only_above_five(sixth, climbs):
    assert bool(cap(with_tail(1000, 900, 800, 700, 600, sixth), "ladder_2012").factors) == climbs


@pytest.mark.parametrize(("second", "weight"), [(899, Fraction(899, 100)), (900, 9), (901, 9), (1000, 9)])
def test_the_2019_ladder_climbs_whether_concentrated_or_not(second, weight):
    assert percentages(with_tail(1000, second), "ladder_2019")[0][1] == weight


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_full_climb_gives_each_rung_its_limit(method):
    assert percentages(with_tail(*[1200] * 7), method)[0][:7] == [10, 9, 8, 7, 6, 4, 4]


@pytest.mark.parametrize(("place", "limit"), [(2, 800), (3, 700), (4, 600), (6, 400)])
@pytest.mark.parametrize("step", [-1, 0, 1])
def test_a_company_near_its_rung_ends_on_it(place, limit, step):
    # Pinning the sixth at 4 lifts all the rest over their rungs, which a second climb must then catch.
    top = [1000, 900, 800, 700, 600, 501, 400]
    top[place] = limit + step
    assert percentages(with_tail(*top), "ladder_2012")[0][:7] == [10, 9, 8, 7, 6, 4, 4]


@pytest.mark.parametrize(("count", "fallback"), [(9, "equal"), (10, "single"), (19, "single"), (20, "")])
def test_too_few_companies_make_a_ladder_fall_back(count, fallback):
    assert cap([2**power for power in range(count, 0, -1)], "ladder_2012").fallback == fallback


@settings(max_examples=300)
@given(VALUES, st.sampled_from(METHODS))
def test_capping_ends_with_weights_that_meet_their_limits_and_sum_to_one(values, method):
    weights, capped = percentages(values, method)
    assert sum(weights) == 100
    assert all(0 < factor <= 1 for factor in capped.factors.values())
    if capped.fallback == "equal":
        assert len(values) < 10
        assert len(set(weights)) == 1
        return
    assert max(weights) <= 10
    if method != "single" and not capped.fallback:
        assert sum(weight for weight in weights if weight > 5) <= 40


def capped_at_half(books, prices="second_friday", through="2021-03-22", **files):
    """A, B and C start level, and the March capping applies on the 22nd."""
    rulebook = index(more=f'capping = {{ method = "single", limit = 50, months = [3], prices = "{prices}" }}')
    books.start(rulebook, prices={"A": 10, "B": 10, "C": 10, "D": None}, **files)
    books.publish(through=through)
    return {row.security: row.capping_factor for row in books.constituents("X")}


RISE = "date,security,close\n2021-03-12,A,40\n2021-03-19,A,80"


@pytest.mark.parametrize(("prices", "factor"), [("second_friday", 0.5), ("third_friday", 0.25)])
def test_factors_come_from_the_price_date_and_leave_the_level(books, prices, factor):
    assert capped_at_half(books, prices, prices_later=RISE)["A"] == factor
    assert books.on("2021-03-22").level == pytest.approx(books.on("2021-03-19").level)
    assert [change.code for change in books.changes("X", start="2021-03-22")] == ["SW"]


def test_a_split_since_the_price_date_is_allowed_for(books):
    split = "date,security,action,new,old\n2021-03-22,A,split,4,1"
    assert capped_at_half(books, prices_later=RISE, actions=split)["A"] == 0.5


def test_a_spin_off_since_the_price_date_counts_at_its_stated_price(books):
    spin_off = "date,security,action,other,new,old,price\n2021-03-15,B,spin_off,D,1,1,4"
    assert capped_at_half(books, prices_later=RISE + "\n2021-03-16,D,9", actions=spin_off)["A"] == 0.5


def test_a_spin_off_takes_its_parents_factor(books):
    spin_off = "date,security,action,other,new,old,price\n2021-03-24,A,spin_off,D,1,1,4"
    assert capped_at_half(books, through="2021-03-24", prices_later=RISE, actions=spin_off)["D"] == 0.5


@pytest.mark.parametrize(
    "leaving",
    [
        {"actions": "date,security,action\n2021-03-24,A,delist"},
        {"free_float": "date,security,free_float\n2021-03-24,A,0"},
    ],
)
def test_a_company_that_swaps_one_line_for_another_keeps_its_factor(books, leaving):
    factors = capped_at_half(
        books,
        through="2021-03-24",
        securities="date,security,company\n2021-02-01,D,A",
        prices_later=RISE + "\n2021-03-23,D,5",
        **leaving,
    )
    assert factors == {"B": 1, "C": 1, "D": 0.5}


def test_a_companys_lines_share_a_factor(books):
    factors = capped_at_half(books, securities="date,security,company\n2021-02-01,B,A")
    assert factors == {"A": 0.5, "B": 0.5, "C": 1}


@pytest.mark.parametrize(
    ("row", "during", "after"),
    [
        ("2021-03-16,X,,recap,Distorted,,", 0.5, 0.5),
        ("2021-03-16,X,A,capping_factor,Distorted,0.3,", 0.3, 0.5),
        ("2021-03-16,X,A,capping_factor,Distorted,0.3,2021-04-30", 0.3, 0.3),
    ],
)
def test_a_ruling_recaps_or_sets_a_factor(books, row, during, after):
    rulings = f"date,index,security,ruling,reason,value,until\n{row}"
    assert capped_at_half(books, prices_later=RISE, rulings=rulings)["A"] == after
    (change,) = books.changes("X", start="2021-03-16", end="2021-03-16")
    assert (change.new_capping_factor, "Distorted" in change.note) == (during, True)


def test_a_fallback_is_recorded(books):
    books.start(index(more='capping = { method = "ladder_2012", months = [3] }'))
    books.publish()
    assert [row.capping_factor for row in books.constituents("X")] == [1, 0.5]
    assert "fell back to equal weights" in books.events(topic="capping")[0].summary
