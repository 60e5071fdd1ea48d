"""The markets with methodologies reach the settings and the coincidences that they are drawn for."""

import tomllib
from itertools import pairwise

import pytest

from tests.markets import methodical_market
from tests.reference import calculate

pytestmark = pytest.mark.fast


def keys(setting):
    if isinstance(setting, dict):
        return {*setting, *keys(list(setting.values()))}
    return {key for each in setting for key in keys(each)} if isinstance(setting, list) else set()


def test_they_draw_every_setting():
    markets = [methodical_market(seed, days=20) for seed in range(12)]
    assert keys([tomllib.loads(market.rulebook) for market in markets]) >= {
        *("measures", "weight_by", "screen", "applies_to", "missing", "stage", "per", "members"),
        *("keep", "keep_percent", "coverage", "order", "reserves_by", "shift"),
        *("largest", "limit_by", "floor", "groups", "aggregate", "top", "relax", "cap_entrants"),
    }
    assert all(market.amendments for market in markets)


@pytest.fixture(scope="module")
def result():
    """One of the markets on which the engine is compared."""
    return calculate(methodical_market(4, securities=30))


def opens(result, code):
    """Each day, with the members before it and on it."""
    days = result.levels[code]
    return [(day, days[eve].members, days[day].members) for eve, day in pairwise(days)]


def test_a_member_has_no_measure_above_zero_at_a_rebalance(result):
    assert any(
        not result.measures["MEASURED"][day]()[member.company]["weight"]
        for day, before, after in opens(result, "MEASURED")
        if all(after[name].units != before[name].units for name in after.keys() & before.keys())
        for member in after.values()
    )


def test_a_chosen_member_leaves_before_its_review_applies(result):
    cutoff, ranked = max(result.reviews["MEASURED"].items())
    kept, added = ({row.company for row in ranked if row.outcome == each} for each in ("stay", "add"))
    held = [
        {each.company for each in after.values()}
        for day, _, after in opens(result, "MEASURED")
        if day > cutoff
    ]
    assert any(kept - companies and added - companies for companies in held)


def test_a_spin_off_and_a_merged_company_join_an_index_weighted_by_a_measure(result):
    joiners = {
        name for _, before, after in opens(result, "MEASURED") for name in after.keys() - before.keys()
    }
    assert {name[0] for name in joiners} >= {"N", "M"}


def test_two_entrants_are_capped_at_one_open(result):
    assert any(
        sum(after[name].capping_factor < 1 for name in after.keys() - before.keys()) > 1
        for day, before, after in opens(result, "GROWING-CAPPED")
        if day not in result.cappings["GROWING-CAPPED"]
    )
