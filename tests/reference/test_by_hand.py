"""The reference's formulas, days and limits, where the worked cases do not reach."""

from datetime import date
from fractions import Fraction

import pytest

from tests.reference import LimitsError, limits
from tests.reference.calendars import Calendar, months_before, named_day
from tests.reference.formulas import evaluate, parse


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1 + 2 * -two", -3),
        ("sqrt(two) * sqrt(two) == 2", 1),
        ("clip(7, 0, two) + abs(-1) + min(3, two, 5)", 5),
        ("1 / (two - 2)", None),
        ("log(0)", None),
        ("sqrt(-two)", None),
        ("max(unrated, 1)", None),
        ("fill(unrated > 1, two)", 2),
    ],
)
def test_a_formula_has_its_value_or_none(formula, value):
    assert evaluate(parse(formula), lambda name: {"two": Fraction(2)}.get(name.id)) == value


@pytest.mark.parametrize(
    ("day", "shift", "expected"),
    [
        ("second_wednesday", 0, date(2021, 4, 14)),
        ("last_thursday", 0, date(2021, 4, 29)),
        ("first_friday", 0, date(2021, 4, 2)),
        ("first_friday", -1, date(2021, 3, 31)),
        ("first_friday", 1, date(2021, 4, 6)),
        ("third_business_day", 0, date(2021, 4, 7)),
        ("last_business_day", 2, date(2021, 5, 4)),
    ],
)
def test_a_day_is_named_and_then_shifted_over_easter(day, shift, expected):
    easter = Calendar(frozenset({date(2021, 4, 2), date(2021, 4, 5)}))
    assert named_day(easter, 2021, 4, {"day": day, "shift": shift}) == expected


def test_months_back_from_a_long_month_end_on_a_short_ones_last_day():
    assert months_before(date(2021, 5, 31), 15) == date(2020, 2, 29)


def limited(values, rules, own_most=None):
    """Of A to D. The sectors are AB and CD, and the countries AC and BD."""
    raw = dict(zip("ABCD", map(Fraction, values), strict=True))
    groups = {"sector": [{*"AB"}, {*"CD"}], "country": [{*"AC"}, {*"BD"}]}
    factors, _ = limits.factors(raw, rules, groups, own_most or {})
    capped = [raw[each] * factors[each] for each in raw]
    return [float(100 * each / sum(capped)) for each in capped]


@pytest.mark.parametrize(
    ("values", "rules", "weights"),
    [
        ((60, 30, 6, 4), {"limit": 30, "largest": 45}, [45, 30, 15, 10]),
        ((54, 27, 18, 1), {"floor": 12}, [48, 24, 16, 12]),
        ((60, 30, 6, 4), {"limit": 20, "relax": 4}, [28, 28, 26.4, 17.6]),
        ((60, 30, 6, 4), {"limit": 25, "floor": 1}, [25, 25, 25, 25]),
        ((60, 30, 6, 4), {"groups": {"sector": 40}, "relax": 7}, [36, 18, 27.6, 18.4]),
        # Sector and country are independent here, so each weight is the product of its groups' weights.
        ((72, 8, 18, 2), {"groups": {"sector": 60, "country": 70}}, [42, 18, 28, 12]),
        ((40, 30, 25, 5), {"top": {"count": 2, "limit": 63}}, [36, 27, 27, 10]),
        ((40, 30, 20, 10), {"aggregate": {"above": 23, "limit": 50}}, [44, 23, 22, 11]),
    ],
)
def test_limits_give_the_weights_worked_by_rule(values, rules, weights):
    assert limited(values, rules) == pytest.approx(weights)


def test_a_companys_own_most_outranks_the_floor():
    assert limited((40, 40, 10, 10), {"floor": 5, "limit_by": "room"}, {"D": 1}) == [44, 44, 11, 1]


@pytest.mark.parametrize(
    "rules",
    [
        {"limit": 24, "floor": 1},
        {"floor": 26, "relax": 1},
        {"groups": {"sector": 49}},
        {"top": {"count": 2, "limit": 45}},
        {"aggregate": {"above": 10, "limit": 60}},
    ],
)
def test_limits_that_cannot_hold_give_no_weights(rules):
    with pytest.raises(LimitsError):
        limited((40, 30, 20, 10), rules)
