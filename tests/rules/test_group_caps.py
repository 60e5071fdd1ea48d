"""Caps on groups, other dates for reviews and cappings, and ranking by a measure."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexledger import CalculationError
from ledger.rulebook import Capping
from tests.rules.limiting import limited
from tests.support import BASE, index

PRICES = {"A": 40, "B": 20, "C": 20, "D": 10, "E": 10}


def launch(books, settings, column, groups, **files):
    rows = [
        f"{BASE},{name},{name},USD,1000,{group.strip('-')}"
        for name, group in zip(PRICES, groups.split(), strict=True)
    ]
    books.load(
        rulebook=index(more=f'capping = {{ method = "single", months = [3], {settings} }}'),
        securities=f"date,security,name,currency,shares,{column}\n" + "\n".join(rows),
        prices="date,security,close\n"
        + "".join(f"{BASE},{name},{price}\n" for name, price in PRICES.items()),
        universes="date,universe,security,change\n" + "".join(f"{BASE},U,{name},join\n" for name in PRICES),
        **files,
    )
    receipt = books.publish()
    return [100 * row.weight for row in books.constituents("X")], receipt.warnings


@pytest.mark.parametrize(
    ("settings", "weights"),
    [
        ("group_limit = 45", [30, 15, 27.5, 13.75, 13.75]),
        ("group_limit = 45, limit = 25", [25, 20, 25, 15, 15]),
        ("group_limit = 60", [40, 20, 20, 10, 10]),
    ],
)
def test_a_group_and_its_companies_keep_to_their_limits(books, settings, weights):
    found, _ = launch(books, f'group = "sector", {settings}', "sector", "Oil Oil Food Banks Banks")
    assert found == pytest.approx(weights)


def test_regions_come_from_the_countries_file(books):
    regions = "date,country,region,market\n" + "".join(
        f"{BASE},{each},developed\n" for each in ("DE,europe", "FR,europe", "JP,asia_pacific")
    )
    found, _ = launch(
        books, 'group = "region", group_limit = 50', "country", "DE FR FR JP JP", countries=regions
    )
    assert found == pytest.approx([25, 12.5, 12.5, 25, 25])


def test_a_group_limit_that_cannot_hold_is_dropped_and_that_is_said(books):
    found, warnings = launch(
        books, 'group = "country", group_limit = 30, limit = 25', "country", "DE DE DE JP JP"
    )
    assert found == pytest.approx([25, 25, 25, 12.5, 12.5])
    assert any("cannot hold among 2 with 25% for each company, so it is dropped" in each for each in warnings)


def test_a_member_with_no_group_is_refused(books):
    with pytest.raises(CalculationError, match="C has no sector"):
        launch(books, 'group = "sector", group_limit = 60', "sector", "Oil Oil - Banks Banks")


@given(
    companies=st.lists(st.tuples(st.integers(1, 10**9), st.sampled_from("PQRST")), min_size=1, max_size=30),
    limit=st.none() | st.integers(4, 60),
    group_limit=st.integers(15, 70),
)
def test_capped_weights_meet_both_limits_whenever_any_could(companies, limit, group_limit):
    values, groups = zip(*sorted(companies, reverse=True), strict=True)
    capping = Capping(limit=limit and Decimal(limit), group="sector", group_limit=Decimal(group_limit))
    capped = limited(values, capping, give_way=True, sector=groups)
    room = sum(min(group_limit, groups.count(group) * (limit or 100)) for group in set(groups))
    assert bool(capped.fallback) == (room < 100)
    held = [value * capped.factors.get(place, Fraction(1)) for place, value in enumerate(values)]
    weights = [100 * each / sum(held) for each in held]
    if not capped.fallback:
        totals = {
            group: sum(w for w, g in zip(weights, groups, strict=True) if g == group) for group in groups
        }
        assert max(weights) <= (limit or 100)
        assert max(totals.values()) <= group_limit
        # Nobody is held back but by a limit.
        assert all(
            weights[place] == limit or totals[groups[place]] == group_limit for place in capped.factors
        )


@pytest.mark.parametrize(
    ("settings", "cutoff", "opens"),
    [
        ('day = "last_business_day", cutoff = 3', "2021-02-23", "2021-03-01"),
        ('day = "first_business_day", cutoff = 0', "2021-02-01", "2021-02-02"),
        ("cutoff = 10", "2021-02-05", "2021-02-22"),
    ],
)
def test_a_review_may_fall_on_other_days(books, settings, cutoff, opens):
    prices = f"date,security,close\n{cutoff},A,30\n{opens},A,1"
    books.start(index(more=f"review = {{ months = [2], size = 1, {settings} }}"), prices_later=prices)
    books.publish()
    assert [(str(row.date), row.security, row.code) for row in books.changes("X")] == [
        (opens, "A", "CA"),
        (opens, "B", "CD"),
    ]


def test_a_capping_may_be_priced_some_days_before_a_months_end(books):
    capping = (
        'capping = { method = "single", limit = 50, months = [1], day = "last_business_day", prices = 2 }'
    )
    books.start(index(more=capping), prices_later="date,security,close\n2021-01-27,A,40\n2021-01-28,A,50")
    books.publish(through="2021-02-01")
    assert [row.capping_factor for row in books.constituents("X", on="2021-01-29")] == [1, 0.5]
    assert [row.capping_factor for row in books.constituents("X")] == [0.5, 1]


def test_a_review_ranks_by_a_measure_and_breaks_ties_by_value(books):
    scores = {"B": 3, "C": 5, "D": 3, "E": 9}
    books.start(
        index(more='review = { months = [6], size = 3, rank_by = "yield", reserves = 1 }'),
        prices=PRICES,
        ratings="date,company,measure,value\n"
        + "".join(f"{BASE},{name},yield,{each}\n" for name, each in scores.items()),
    )
    books.publish()
    assert [(row.rank, row.company, row.outcome) for row in books.review("X")] == [
        (1, "E", "add"),
        (2, "C", "add"),
        (3, "B", "add"),
        (4, "D", "out"),
        (None, "A", "out"),
    ]
