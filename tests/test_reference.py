"""The reference calculation, against the worked cases and figures worked by hand."""

import csv
import os
from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest

from tests.markets import KINDS, Market
from tests.reference import calculate
from tests.reference.free_float import next_band
from tests.reference.weights import capping_factors

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"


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
        case ["measures", code, day]:
            measures = result.measures[code][date.fromisoformat(day)]()
            return [measures[company] | {"company": company} for company in sorted(measures)]
        case ["shares", day]:
            shares = result.shares[date.fromisoformat(day)]
            return [vars(shares[security]) | {"security": security} for security in sorted(shares)]
    raise ValueError(name)


def agrees(value, text):
    if isinstance(value, Fraction) and text:
        return abs(value - Fraction(text)) <= abs(Fraction(text)) / 10**9
    return ("" if value is None else str(value)) == text


@pytest.mark.parametrize("case", ["actions", "maintenance", "reviews", "formulas"])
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
    return calculate(Market(rulebook + review, rows), through=date(2021, 4, 1))


TOP_THREE = "[index.review]\nmonths = [3]\nsize = 3\ninsert_at = 3\ndelete_at = 4\nreserves = 2\n"


def close_of(result, march_day):
    return result.levels["X"][date(2021, 3, march_day)]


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


NEWCOMER = {
    "securities": "date,security,name,currency,shares 2021-03-02,N,N,USD,50",
    "universes": "date,universe,security,change 2021-03-02,WORLD,N,join",
}
D_OVERTAKES_C = "date,security,close 2021-02-25,D,16"
TERMS = "date,security,action,other,new,old,price,amount,shares"


@pytest.mark.parametrize(
    ("actions", "expected"),
    [
        ("2021-03-02,A,spin_off,N,1,1,2", ["ABCN", "ABDN"]),
        ("2021-03-02,C,spin_off,N,1,1,2", ["ABCN", "ABD"]),
        ("2021-03-02,A,spin_off,N,1,1,2 2021-03-03,A,delist", ["BCN", "BDN"]),
        ("2021-03-02,C,takeover,N,1,1", ["ABN", "ABD"]),
        ("2021-03-02,C,takeover,N,1,1 2021-03-02,D,takeover,N,1,1", ["ABN", "ABN"]),
        ("2021-03-02,B,takeover,N,1,1 2021-03-02,C,takeover,N,1,1", ["AEN", "ADN"]),
    ],
)
def test_a_newcomer_outlasts_a_pending_review_unless_all_its_parents_were_rejected(actions, expected):
    result = tiny(TOP_THREE, actions=f"{TERMS} {actions}", prices=D_OVERTAKES_C, **NEWCOMER)
    assert held(result, 19, 22) == expected


def test_an_adjustment_moves_the_divisor_alone():
    close = close_of(tiny(actions=f"{TERMS} 2021-03-02,A,adjustment,,,,13"), 2)
    assert (close.level, close.divisor, close.members["A"].shares) == (1500, Fraction("1.1"), 50)


@pytest.mark.parametrize(("total", "shares"), [("", 55), ("2021-03-02,A,share_change,,,,,,56", 56)])
def test_a_target_leaves_at_its_cash_and_stock_and_a_buyers_new_total_stands(total, shares):
    # 7 and half a share at 10 make 12, a gain of 2 on each of E's 10 shares.
    close = close_of(tiny(actions=f"{TERMS} 2021-03-02,E,takeover,A,1,2,,7 {total}"), 2)
    assert (float(close.level), close.members["A"].shares) == (1520, shares)


def test_a_merged_company_is_worth_its_targets_less_their_cash():
    # D's 200 less 40 in cash, and E's 120, buy 20 + 15 shares at 8. D leaves at 2 + 8, and E gains 20.
    actions = f"{TERMS} 2021-03-02,D,takeover,N,1,1,,2 2021-03-02,E,takeover,N,3,2,12"
    close = close_of(tiny(actions=actions, **NEWCOMER), 2)
    assert (float(close.level), close.members["N"].price, close.members["N"].shares) == (1520, 8, 50)


@pytest.mark.parametrize("price", ["", "7"])
def test_a_distributed_security_keeps_its_close_and_joins_nothing(price):
    result = tiny(TOP_THREE, actions=f"{TERMS} 2021-03-02,A,spin_off,E,1,5,{price}")
    prices = {name: member.price for name, member in close_of(result, 2).members.items()}
    assert prices == {"A": 8, "B": 10, "C": 10}


def test_a_when_issued_close_gives_way_to_the_spin_offs_price():
    result = tiny(
        securities="date,security,name,currency,shares 2021-03-01,N,N,USD,50",
        universes=NEWCOMER["universes"],
        prices="date,security,close 2021-03-01,N,3",
        actions=f"{TERMS} 2021-03-02,A,spin_off,N,1,1,2",
    )
    assert [close_of(result, 2).members[name].price for name in "AN"] == [8, 2]


def test_a_ruling_of_the_base_date_keeps_a_security_out_of_the_launch():
    assert held(tiny(TOP_THREE, rulings="date,security,ruling,reason 2021-02-01,B,delete,Fraud"), 1) == [
        "ACD"
    ]


def test_a_ruling_keeps_out_a_security_that_regains_its_weight():
    result = tiny(
        free_float="date,security,free_float 2021-03-02,B,0 2021-03-04,B,50",
        rulings="date,security,ruling,reason 2021-03-03,B,delete,Fraud",
    )
    assert held(result, 4) == ["ACDE"]


def test_shares_handed_out_after_a_dividends_date_do_not_earn_it():
    result = tiny(
        dividends="date,security,amount 2021-02-27,E,1",
        actions=f"{TERMS} 2021-02-28,A,spin_off,E,1,5",
        prices="date,security,close 2021-02-28,E,9",
    )
    assert close_of(result, 1).xd == 10


def test_a_new_currency_converts_at_its_first_rate():
    result = tiny(
        securities="date,security,currency 2021-03-02,A,TRY",
        fx="date,currency,per_usd 2021-03-02,TRY,2 2021-03-03,TRY,4",
    )
    assert [close_of(result, day).level for day in (2, 3)] == [1500, 1250]


@pytest.mark.parametrize(
    ("actions", "level"),
    [
        ("2021-03-01,E,delist", 1520),
        ("2021-03-01,E,suspend", 1520),
        ("2021-03-01,E,delist,,,,11", 1510),
        ("2021-02-28,E,delist", 1500),
        ("2021-02-28,E,suspend", 1500),
        ("2021-02-28,E,split,,4,3", 1560),  # 13 1/3 shares, not 13, rise from 7.50
        ("2021-02-28,A,spin_off,E,1,5", 1540),  # A's holders have 10 more
    ],
)
def test_fridays_members_earn_a_sunday_close_in_date_order(actions, level):
    result = tiny(prices="date,security,close 2021-02-28,E,12", actions=f"{TERMS} {actions}")
    assert float(close_of(result, 1).level) == level


@pytest.mark.parametrize(
    ("prices", "action", "xd"),
    [
        ("2021-02-28,E,9", "split,,2,1", 10),
        ("2021-02-28,E,9", "delist", 10),
        ("2021-02-28,E,9", "share_change,,,,,,20", 10),
        ("2021-02-27,E,10", "split,,2,1", 10),
        ("2021-02-27,E,10", "delist", 0),
        ("2021-02-27,E,10", "share_change,,,,,,20", 18.75),  # 20 over a divisor of 16/15
    ],
)
def test_a_sunday_dividend_goes_to_fridays_members_only_with_a_close_that_reflects_it(prices, action, xd):
    result = tiny(
        prices=f"date,security,close {prices}",
        dividends="date,security,amount 2021-02-28,E,1",
        actions=f"{TERMS} 2021-03-01,E,{action}",
    )
    assert float(close_of(result, 1).xd) == xd


@pytest.mark.parametrize(("review", "expected"), [("", ["ACDE", "ABCDE"]), (TOP_THREE, ["ACD", "ACD"])])
def test_a_float_of_zero_takes_a_member_out_at_its_close(review, expected):
    result = tiny(review, free_float="date,security,free_float 2021-03-02,B,0 2021-03-04,B,50")
    assert held(result, 2, 4) == expected
    assert float(close_of(result, 4).level) == 1500


@pytest.mark.parametrize(
    ("floats", "universes", "band"),
    [
        ("2021-03-01,E,72", "", 75),
        ("2021-03-01,E,90 2021-03-02,E,72", "", 100),
        ("2021-03-01,E,12 2021-03-02,E,72", "", 75),
        ("2021-03-01,E,48 2021-03-02,E,12", "", 50),
        ("2021-03-01,E,48 2021-03-02,E,54", "2021-03-03,WORLD,E,leave 2021-03-04,WORLD,E,join", 75),
        ("2021-03-01,E,48 2021-03-04,E,54", "2021-03-03,WORLD,E,leave 2021-03-04,WORLD,E,join", 75),
        ("2021-03-01,E,48 2021-03-02,E,12", "2021-03-03,WORLD,E,leave 2021-03-04,WORLD,E,join", None),
    ],
)
def test_the_buffer_holds_only_a_stated_band_inside_a_universe(floats, universes, band):
    result = tiny(
        'free_float = "banded"',
        free_float=f"date,security,free_float {floats}",
        universes=f"date,universe,security,change {universes}",
    )
    member = close_of(result, 4).members.get("E")
    assert (member and 100 * member.investability) == band


def test_a_closure_carries_a_capping_and_the_share_test_into_the_next_month():
    result = tiny(
        'calendar = "Z"\n[index.capping]\nmethod = "single"\nlimit = 30\nmonths = [3]\n',
        holidays="calendar,date " + " ".join(f"Z,2021-03-{day}" for day in range(22, 32)),
        securities="date,security,exchange 2021-02-02,B,Z",
        shares="date,security,shares 2021-02-02,B,42",
    )
    assert list(result.cappings["X"]) == [date(2021, 2, 1), date(2021, 4, 1)]
    assert [result.shares[day]["B"].index_shares for day in (date(2021, 3, 31), date(2021, 4, 1))] == [40, 42]
