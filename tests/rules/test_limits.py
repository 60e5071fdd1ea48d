"""The solver for limits on weights, by itself and in a ledger."""

from decimal import Decimal
from fractions import Fraction
from itertools import chain, combinations, product
from math import log, nan

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger import InputError, LedgerError
from indexledger.files.rulebooks import format_rulebook, parse_rulebook
from indexledger.rules.weights.solver import CannotHoldError
from indexledger.rules.wording import sections
from ledger.days import FIRST_DATE
from ledger.descriptions import says
from ledger.rulebook import SharePolicy
from ledger.rulebook.limits import LIMITS, Limit
from tests.rules.limiting import limited
from tests.support import EFFORT, index


def table(keys):
    return parse_rulebook(index(more=f"capping = {{ months = [3], {keys} }}"), "").indices[0].capping


def solved(values, keys, **columns):
    return limited(values, table(keys), **columns).weights


@pytest.mark.parametrize(
    ("values", "keys", "final", "limits"),
    [
        ([60, 30, 6, 4], "limit = 30, largest = 50", [50, 30, 12, 8], ["largest", "limit", "", ""]),
        ([60, 30, 9, 1], "floor = 10", [160 / 3, 80 / 3, 10, 10], ["", "", "floor", "floor"]),
        ([70, 20, 10], 'floor = 20, limit_by = "room"', [70, 25, 5], ["limit_by", "", "limit_by"]),
        ([4, 3, 2, 1], "limit = 25", [25] * 4, ["limit", "limit", "limit", ""]),
        ([4, 3, 2, 1], "floor = 25", [25] * 4, ["", "floor", "floor", "floor"]),
        ([4, 3, 2, 1], "limit = 20, relax = 2", [26, 26, 26, 22], ["limit", "limit", "limit", ""]),
        ([40, 30, 20, 5, 5], "top = { count = 2, limit = 49 }", [28, 21, 21, 15, 15], ["top"] * 3 + [""] * 2),
        (
            [30, 30, 10, 10, 10, 10],
            "aggregate = { above = 20, limit = 50 }",
            [240 / 7, 20, *[80 / 7] * 4],
            ["", "aggregate", "", "", "", ""],
        ),
    ],
)
def test_worked_limits(values, keys, final, limits):
    weights = solved(values, keys, room=[70, nan, 5])
    assert (weights.final, list(weights.limits)) == (pytest.approx(final), limits)


def test_two_groupings_each_have_a_multiplier():
    """Raw weights of 0.8 and 0.2 by sector, times 0.7 and 0.3 by country, become 0.6 and 0.4 times 0.5."""
    weights = solved(
        [56, 24, 14, 6], "groups = { sector = 60, country = 50 }", sector=[*"PPQQ"], country=[*"XYXY"]
    )
    assert weights.final == pytest.approx([30, 30, 20, 20], rel=1e-12)
    assert weights.limits == ("sector country", "sector", "country", "")


def test_relax_raises_the_companies_limit_first_and_then_every_groups():
    keys = "limit = 20, groups = { sector = 40, country = 90 }, relax = 5"
    weights = solved([4, 3, 2, 1], keys, sector=[*"PPPQ"], country=[*"XYXY"])
    assert (weights.limit_rise, weights.group_limits) == (5, {"sector": 75, "country": 125})


def test_limits_that_hold_only_if_a_member_has_no_weight_do_not_hold():
    with pytest.raises(CannotHoldError):
        solved([3, 2, 1], "groups = { sector = 50, country = 50 }", sector=[*"PPQ"], country=[*"XYX"])


def subsets(items):
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def can_hold(least, most, sectors, countries, by_sector, by_country):
    """Hoffman's theorem, by trying every cut: each choice of some sectors and some countries."""
    for some, others in product(subsets(set(sectors)), subsets(set(countries))):
        counts = [
            (sector in some) + (country in others) for sector, country in zip(sectors, countries, strict=True)
        ]
        room = by_sector * len(some) + by_country * len(others)
        outside = sum(each for each, count in zip(most, counts, strict=True) if count == 0)
        twice = sum(each for each, count in zip(least, counts, strict=True) if count == 2)
        floors = sum(each * count for each, count in zip(least, counts, strict=True))
        if room + outside - twice < 100 or floors > room:
            return False
    return sum(least) <= 100


COMPANIES = st.lists(
    st.tuples(
        st.integers(1, 10**6) | st.integers(1, 4),
        st.sampled_from("PQRS"),
        st.sampled_from("XYZ"),
        st.none() | st.integers(1, 40),
    ),
    min_size=3,
    max_size=16,
).map(lambda companies: sorted(companies, key=lambda each: -each[0]))


@settings(max_examples=300 * EFFORT)
@given(
    COMPANIES,
    st.sampled_from([10, 20, 25, 40, 100]),
    st.sampled_from([0, 0, 1, 5, 10]),
    st.sampled_from([25, 30, 40, 50, 100]),
    st.sampled_from([35, 40, 50, 60, 100]),
)
def test_weights_meet_every_limit_exactly_when_any_could(companies, limit, floor, by_sector, by_country):
    values, sectors, countries, rooms = map(list, zip(*companies, strict=True))
    keys = f'limit = {limit}, limit_by = "room", groups = {{ sector = {by_sector}, country = {by_country} }}'
    keys += f", floor = {floor}" * bool(floor)
    most = [min(limit, room or 100) for room in rooms]
    least = [min(floor, each) or Fraction(1, 10**6) for each in most]
    columns = {"sector": sectors, "country": countries, "room": [room or nan for room in rooms]}
    if not can_hold(least, most, sectors, countries, by_sector, by_country):
        with pytest.raises(CannotHoldError):
            solved(values, keys, **columns)
        return
    result = limited(values, table(keys), **columns)
    weights = np.array(result.weights.final)
    assert weights.sum() == pytest.approx(100, rel=1e-11)
    assert (weights > 0).all()
    assert (np.clip(weights, np.minimum(floor, most), most) == weights).all()
    for groups, group_limit in ((sectors, by_sector), (countries, by_country)):
        assert max(weights[np.array(groups) == each].sum() for each in groups) < group_limit + 1e-9
    held = np.array([float(value * result.factors.get(place, 1)) for place, value in enumerate(values)])
    assert 100 * held / held.sum() == pytest.approx(weights, rel=1e-9)
    # No allowed transfer between two companies comes nearer to the raw weights.
    for giver, taker in product(range(len(values)), repeat=2):
        has_room = weights[giver] > least[giver] + 1e-6 and weights[taker] < most[taker] - 1e-6
        for groups, group_limit in ((sectors, by_sector), (countries, by_country)):
            is_full = weights[np.array(groups) == groups[taker]].sum() > group_limit - 1e-6
            has_room &= groups[giver] == groups[taker] or not is_full
        if has_room:
            assert log(weights[taker] / values[taker]) > log(weights[giver] / values[giver]) - 1e-8


@settings(max_examples=100 * EFFORT)
@given(st.lists(st.integers(1, 10**6) | st.integers(1, 4), min_size=23, max_size=60))
def test_the_large_companies_and_the_largest_few_meet_their_limits(values):
    values.sort(reverse=True)
    weights = np.array(solved(values, "limit = 8, aggregate = { above = 4.5, limit = 35 }").final)
    assert weights.sum() == pytest.approx(100)
    assert weights.max() <= 8
    assert weights[weights > 4.5 + 1e-9].sum() < 35 + 1e-9
    weights = np.array(solved(values[:25], "limit = 9, floor = 3, top = { count = 5, limit = 42 }").final)
    assert weights.sum() == pytest.approx(100)
    assert np.sort(weights)[-5:].sum() < 42 + 1e-9


def test_a_new_limit_is_one_class(books):
    try:

        @attrs.frozen
        class Multiple(Limit):
            KEY = "multiple"

            value: Decimal = attrs.field(metadata=says("No company weighs over {} times its raw weight."))

            def bound(self, weighing):
                weighing.at_most(self.KEY, weighing.raw * float(self.value))

        books.start(
            index(more="capping = { months = [3], limit = 50, multiple = 1.25 }"),
            prices={"A": 60, "B": 30, "C": 10},
        )
        assert not books.publish().stopped
        assert [row.weight for row in books.constituents("X")] == pytest.approx([0.5, 0.375, 0.125])
        assert "multiple = 1.25" in books.rulebook("X")
        (rules,) = parse_rulebook(books.rulebook("X"), "").indices
        said = sections(rules, SharePolicy(FIRST_DATE))["Weights"][-1]
        assert "No company weighs over 1.25 times its raw weight." in said
    finally:
        del LIMITS["multiple"]


def test_a_close_stops_before_the_day_on_which_limits_cannot_hold(books):
    more = "capping = { months = [1], prices = 0, limit = 40, floor = 1 }"
    gone = "date,security,action\n2021-01-06,C,delist"
    books.start(index(more=more), prices={"A": 10, "B": 20, "C": 30}, actions=gone)
    receipt = books.publish(through="2021-01-20")
    (finding,) = [each for each in receipt.findings if each.check == "limits_cannot_hold"]
    assert (receipt.stopped, str(receipt.last), str(finding.date)) == (True, "2021-01-15", "2021-01-18")
    assert "rulebook.toml, line 1" in finding.detail
    assert "limit = 40, floor = 1 cannot hold among 2 companies" in finding.detail
    with pytest.raises(LedgerError, match="cannot be accepted"):
        books.accept("2021-01-18", "X", "limits_cannot_hold", reason="Please")
    books.load(rulebook=index(more=more.replace("floor", "relax = 5, floor")), from_date="2021-01-18")
    assert not books.publish(through="2021-01-20").stopped
    weight = next(each for each in books.explain_security("X", "B") if each.kind == "weight")
    assert "66.6667% became 50.0000%, bound by limit at 50%" in weight.detail
    assert "limit was relaxed by 10 to 50%" in weight.detail


def two_entrants(books, keys=""):
    joins = "date,universe,security,change\n2021-01-06,U,D,join\n2021-01-06,U,E,join"
    books.start(
        index(more=f"capping = {{ months = [6], limit = 35{keys} }}"),
        prices={"A": 10, "B": 10, "C": 10, "D": 200, "E": 60},
        outside="DE",
        universes=joins,
    )
    receipt = books.publish(through="2021-01-07")
    assert not receipt.stopped
    return [(each.security, each.check) for each in receipt.findings]


def test_an_entrant_above_the_limit_is_a_finding(books):
    assert two_entrants(books) == [("D", "entrant_above_limit")]


def test_one_opens_entrants_are_capped_together(books):
    assert two_entrants(books, ", cap_entrants = true") == []
    assert [row.weight for row in books.constituents("X")] == pytest.approx([0.1, 0.1, 0.1, 0.35, 0.35])
    assert books.on("2021-01-07").level == pytest.approx(1000)


def test_an_equal_index_takes_limits_at_each_rebalance(books):
    sectors = "date,security,sector\n2021-01-05,A,P\n2021-01-05,B,P\n2021-01-05,C,Q"
    books.start(index(more='weighting = "equal"'), prices={"A": 10, "B": 20, "C": 30}, securities=sectors)
    more = 'weighting = "equal"\nrebalance = { months = [1] }\ncapping = { groups = { sector = 60 } }'
    books.load(rulebook=index(more=more), from_date="2021-01-06")
    assert not books.publish(through="2021-01-18").stopped
    assert [row.weight for row in books.constituents("X")] == pytest.approx([0.3, 0.3, 0.4])


def test_a_printed_rulebook_reads_back_the_same():
    more = """
        weighting = "measure"
        weight_by = "b"
        measures = { b = "a * 2", a = "float_cap()" }
        stage = [{ keep = 3, per = "region" }]
        review = { months = [3], day = "second_wednesday", shift = -1, order = "ascending" }
        [index.capping]
        floor = 0.5
        limit_by = "a"
        groups = { sector = 30 }
        aggregate = { above = 5, limit = 40 }
    """
    (rules,) = parse_rulebook(index(more=more), "").indices
    assert parse_rulebook(format_rulebook(rules, SharePolicy(FIRST_DATE)), "").indices == [rules]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("floor = 0", "capping.floor of the index X: must be above zero"),
        ("flor = 1", "did you mean floor"),
        ("groups = { sector = 9, country = 9, region = 9 }", "one or two of"),
        ("groups = { trade = 9 }", "is not a setting"),
        ('groups = { sector = 9 }, group = "country", group_limit = 9', "put this limit in groups too"),
        ("top = { count = 5, limit = 50 }, groups = { sector = 9 }", "cannot go with groups"),
        ("top = 5", "must be a table"),
        ("aggregate = { above = 5 }", "aggregate.limit of the index X: is missing"),
        ("limit = 10, largest = 5", "is below limit"),
        ("floor = 1, cap_entrants = true", "needs limit"),
        ('method = "ladder_2012", floor = 1', "a ladder caps companies alone"),
    ],
)
def test_limits_that_contradict_themselves_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        table(keys)


def test_a_size_too_small_for_its_limit_is_refused_at_once(books):
    more = "review = { months = [3], size = 4 }\ncapping = { months = [3], limit = 20, floor = 1 }"
    with pytest.raises(InputError, match="weigh only 80% in all"):
        books.start(index(more=more))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("floor = 40", "floors add up to 120%. Lower the floor$"),
        ("limit = 30, floor = 1", "may weigh only 90%.*add relax"),
        ('limit_by = "room"', "limit_by gives one a most of 0%"),
        ("groups = { sector = 40 }", "in 2 sector groups.*add relax"),
        ("top = { count = 3, limit = 50 }", "Loosen the limits$"),
    ],
)
def test_limits_that_cannot_hold_give_the_cause_and_a_way_out_that_would_help(keys, message):
    with pytest.raises(CannotHoldError, match=message):
        solved([3, 2, 1], keys, room=[90, 90, 0], sector=[*"PPQ"])


def test_falling_back_to_equal_weights_is_warned_of(books):
    books.start(index(more="capping = { months = [3], limit = 20 }"))
    assert "cannot hold among 2, so all weigh the same" in books.publish().warnings[0]


def test_a_company_whose_own_most_is_below_the_floor_is_raised_to_its_most(books):
    books.start(
        index(more='capping = { months = [3], floor = 20, limit_by = "room" }'),
        prices={"A": 70, "B": 25, "C": 5},
        ratings="date,company,measure,value\n2021-01-04,C,room,10",
    )
    books.publish(through="2021-03-23")
    weights = {row.security: row.weight for row in books.constituents("X", on="2021-03-23")}
    assert weights == pytest.approx({"A": 0.9 * 70 / 95, "B": 0.9 * 25 / 95, "C": 0.1})
