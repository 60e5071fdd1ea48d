"""The seeded markets: that they are valid, varied and repeatable."""

import random
import tomllib

import pytest
from hypothesis import HealthCheck, given, settings

from tests.markets import HOWS, KINDS, SPOILABLE, Market, neutral_market, random_market, spoil, strategies
from tests.markets.market import key
from tests.reference import calculate

few = settings(max_examples=8, deadline=None, suppress_health_check=[HealthCheck.too_slow])


def test_a_market_depends_on_its_seed_alone():
    assert random_market(1) == random_market(1) != random_market(2)


def test_a_market_survives_being_shuffled_and_split(tmp_path):
    market = random_market(3)
    assert Market.read(market.write(tmp_path, shuffle=1, parts=3)) == market


def test_markets_draw_every_kind_of_fact():
    markets = [random_market(seed) for seed in range(12)]
    assert {kind for market in markets for kind in KINDS if market.rows[kind]} == set(KINDS)
    assert {row["action"] for market in markets for row in market.rows["actions"]} == {
        *("spin_off", "capital_repayment", "special_dividend", "rights", "bonus", "scrip", "split"),
        *("adjustment", "share_change", "takeover", "delist", "suspend", "resume"),
    }


def restructurings(market):
    """The kinds of event that share their action's name with a plainer one."""
    actions = market.rows["actions"]
    first_closes = {row["security"]: row["date"] for row in reversed(market.rows["prices"])}
    totals = {(row["date"], row["security"]) for row in actions if row["action"] == "share_change"}
    for row in actions:
        if row["action"] == "spin_off" and "price" not in row:
            yield "distribution"
        if row["action"] == "takeover" and "new" in row:
            if "amount" in row:
                yield "cash and stock"
            if first_closes[row["other"]] >= row["date"]:
                yield "merger"
            if (row["date"], row["other"]) in totals:
                yield "buyer's total"


@pytest.mark.parametrize("draw", [random_market, neutral_market])
def test_markets_draw_every_kind_of_restructuring(draw):
    drawn = {kind for seed in range(30) for kind in restructurings(draw(seed))}
    assert drawn == {"distribution", "cash and stock", "merger", "buyer's total"}


@few
@given(strategies.markets())
def test_a_short_market_is_valid_and_holds_a_review(market):
    result = calculate(market)
    assert len(result.shares) == 50
    assert all(close.level > 0 for days in result.levels.values() for close in days.values())
    assert all(len(result.reviews[code]) >= 2 for code in {"TOP", "BROAD"} & result.reviews.keys())


@few
@given(strategies.neutral_markets())
def test_neutral_events_leave_every_level_at_its_base(market):
    result = calculate(market)
    for index in tomllib.loads(market.rulebook)["index"]:
        closes = result.levels[index["code"]].values()
        figures = [float(figure) for close in closes for figure in (close.level, close.total_return)]
        assert figures == pytest.approx([index["base_value"]] * len(figures), rel=1e-12)


def test_a_neutral_market_moves_its_divisors():
    days = calculate(neutral_market(0)).levels["ALL"]
    assert len({float(close.divisor) for close in days.values()}) > 5


def indices(market):
    return {index["code"]: index for index in tomllib.loads(market.rulebook).get("index", [])}


def keyed(market, kind):
    return indices(market) if kind == "rulebook" else {key(kind, row): row for row in market.rows[kind]}


@pytest.mark.parametrize("how", HOWS)
@pytest.mark.parametrize("kind", SPOILABLE)
def test_a_spoiled_market_comes_with_its_cure(kind, how):
    market = random_market(5, days=20)
    spoiled = spoil(market, random.Random(0), kind, how)
    rows = keyed(spoiled.market, kind)
    assert rows != keyed(market, kind)
    for name, row in keyed(spoiled.to_retract, kind).items():
        assert rows.pop(name) == row
    assert rows | keyed(spoiled.to_import, kind) == keyed(market, kind)


def test_markets_draw_every_weighting_and_its_settings():
    drawn = [index for seed in range(12) for index in indices(random_market(seed)).values()]
    assert {index.get("weighting") for index in drawn} == {None, "price", "equal", "basket"}
    tables = [index[name] for index in drawn for name in ("review", "capping", "rebalance") if name in index]
    assert {"net_return", "rebalance", "group", "rank_by"} <= {
        name for each in drawn + tables for name in each
    }
    assert {"first_business_day", "last_business_day"} <= {each.get("day") for each in tables}
