"""The checks' own checks: the reference calculation, and the markets that feed it."""

import csv
import os
import random
import tomllib
from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings

from tests.markets import HOWS, KINDS, SPOILABLE, Market, neutral_market, random_market, spoil, strategies
from tests.markets.market import key
from tests.reference import calculate
from tests.reference.free_float import next_band
from tests.reference.weights import capping_factors

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"

few = settings(max_examples=8, deadline=None, suppress_health_check=[HealthCheck.too_slow])


def answer(result, name):
    """The rows of the query that an expected file is named after."""
    match name.split("_"):
        case ["level", code]:
            days = result.published(code).items()
            return [vars(close) | {"date": day, "constituents": len(close.members)} for day, close in days]
        case ["level", code, currency]:
            converted = result.in_currency(code, currency)
            columns = ("date", "level", "total_return")
            return [dict(zip(columns, (day, *converted[day]), strict=True)) for day in result.published(code)]
        case ["constituents", code, day]:
            members = result.levels[code][date.fromisoformat(day)].members
            return [vars(members[security]) | {"security": security} for security in sorted(members)]
        case ["review", code, day]:
            return [vars(row) for row in result.reviews[code][date.fromisoformat(day)]]
        case ["shares", day]:
            shares = result.shares[date.fromisoformat(day)]
            return [vars(shares[security]) | {"security": security} for security in sorted(shares)]
    raise ValueError(name)


def agrees(value, text):
    if isinstance(value, Fraction):
        return abs(value - Fraction(text)) <= abs(Fraction(text)) / 10**9
    return ("" if value is None else str(value)) == text


@pytest.mark.parametrize("case", ["actions", "maintenance", "reviews"])
def test_reference_matches_the_worked_cases(case):
    if not (CASES / case).is_dir():
        stop = pytest.fail if "CI" in os.environ else pytest.skip
        stop("the worked cases are kept outside the repository, and are not beside it")
    result = calculate(Market.read(CASES / case / "input"))
    paths = sorted((CASES / case / "expected").glob("*.csv"))
    assert paths
    for path in paths:
        expected = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        if "security" in expected[0]:
            expected.sort(key=lambda row: row["security"])
        for got, row in zip(answer(result, path.stem), expected, strict=True):
            wrong = {column: got[column] for column, text in row.items() if not agrees(got[column], text)}
            assert not wrong, (path.name, row)


@pytest.mark.parametrize(
    ("free_float", "band"),
    [("55", 50), ("55.1", 75), ("35", 50), ("34.9", 40), ("30", 30), ("75.1", 100), ("15", 50)],
)
def test_a_band_of_fifty_moves_only_past_its_buffer(free_float, band):
    assert next_band(50, Fraction(free_float)) == band


@pytest.mark.parametrize(
    ("values", "method", "used", "weights"),
    [
        ([900, 800, 700, 600, 500] + [10] * 20, "ladder_2012", "ladder_2012", [10, 9, 8, 7, 6] + [3] * 20),
        ([900, 800] + [10] * 20, "ladder_2012", "ladder_2012", [10, 10] + [4] * 20),
        ([900, 800] + [10] * 27, "ladder_2019", "ladder_2019", [10, 9] + [3] * 27),
        ([900, 800] + [10] * 10, "ladder_2019", "single", [10, 10] + [8] * 10),
        ([40, 30, 20, 10], "ladder_2012", "equal", [25] * 4),
    ],
)
def test_capping_gives_the_weights_worked_by_rule(values, method, used, weights):
    companies = {f"C{number:02}": Fraction(value) for number, value in enumerate(values)}
    factors, method_used = capping_factors(companies, method)
    capped = [value * factors[company] for company, value in companies.items()]
    assert [100 * value / sum(capped) for value in capped] == weights
    assert (method_used, max(factors.values())) == (used, 1)


def tiny(review="", **files):
    """A to E, worth 500 down to 100 at a price of 10, under an index X and its mirror Y.

    A review in March is cut off on 26 February and applies on 22 March.
    """
    rulebook = "".join(
        f'[[index]]\ncode = "{code}"\nname = "{code}"\ncurrency = "USD"\nuniverse = "{universe}"\n'
        "base_date = 2021-02-01\nbase_value = 1500\n"
        for code, universe in (("Y", "X"), ("X", "WORLD"))
    )
    rows = {kind: list(csv.DictReader(files.get(kind, "").split())) for kind in KINDS}
    for security, shares in zip("ABCDE", (50, 40, 30, 20, 10), strict=True):
        cells = {"date": "2021-02-01", "security": security}
        rows["securities"].append(cells | {"name": security, "currency": "USD", "shares": str(shares)})
        rows["prices"].append(cells | {"close": "10"})
        rows["universes"].append(cells | {"universe": "WORLD", "change": "join"})
    return calculate(Market(rulebook + review, rows), through=date(2021, 3, 31))


TOP_THREE = "[index.review]\nmonths = [3]\nsize = 3\ninsert_at = 3\ndelete_at = 4\nreserves = 2\n"


def held(result, *march_days):
    return ["".join(result.levels["X"][date(2021, 3, day)].members) for day in march_days]


def test_an_exit_price_is_per_share_after_that_days_split():
    result = tiny(
        actions="date,security,action,new,old,price 2021-03-01,E,split,2,1, 2021-03-01,E,delist,,,6"
    )
    assert float(result.levels["X"][date(2021, 3, 1)].level) == pytest.approx(1520)


def test_a_mirror_inherits_its_parents_exit_price():
    result = tiny(rulings="date,index,security,ruling,reason,price 2021-03-01,X,E,delete,Insolvent,0")
    assert [result.levels[code][date(2021, 3, 1)].level for code in "XY"] == [1400, 1400]


def test_a_weekend_price_is_adjusted_by_mondays_split():
    result = tiny(
        prices="date,security,close 2021-02-27,E,12",
        actions="date,security,action,new,old 2021-03-01,E,split,2,1",
    )
    assert result.levels["X"][date(2021, 3, 1)].members["E"].price == 6


def test_a_join_waits_while_a_security_is_suspended_past_ten_days():
    result = tiny(
        actions="date,security,action 2021-03-01,E,suspend 2021-03-24,E,resume",
        universes="date,universe,security,change 2021-03-17,WORLD,E,join",
    )
    assert held(result, 12, 15, 23, 24) == ["ABCDE", "ABCD", "ABCD", "ABCDE"]


def test_a_replacement_fills_its_gap_at_the_review_before_a_larger_reserve():
    result = tiny(
        TOP_THREE,
        actions="date,security,action 2021-03-02,C,delist",
        prices="date,security,close 2021-03-10,E,25",
    )
    assert held(result, 1, 2, 22) == ["ABC", "ABD", "ABD"]


def test_a_barred_reserve_is_passed_over():
    result = tiny(
        TOP_THREE,
        actions="date,security,action 2021-03-02,C,delist",
        rulings="date,security,ruling,reason,until 2021-03-01,D,bar,Fraud,2021-03-02",
    )
    assert held(result, 2) == ["ABE"]


@pytest.mark.parametrize(
    ("review", "expected"),
    [(TOP_THREE, ["ABCN", "ABC"]), ("[index.review]\nmonths = [3]\n", ["ABCDEN", "ABCDEN"])],
)
def test_a_spin_off_after_the_cutoff_stays_only_where_there_is_no_size(review, expected):
    result = tiny(
        review,
        securities="date,security,name,currency,shares 2021-03-02,N,N,USD,50",
        universes="date,universe,security,change 2021-03-02,WORLD,N,join",
        actions="date,security,action,other,new,old,price 2021-03-02,A,spin_off,N,1,1,2",
    )
    assert held(result, 19, 22) == expected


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
        *("share_change", "takeover", "delist", "suspend", "resume"),
    }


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
