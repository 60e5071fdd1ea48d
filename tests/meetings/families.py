"""The four presets, scaled down so that a dozen securities fill them."""

import json
import tomllib
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

from indexledger import Ledger

EXCHANGE = "XHOM"  # every security's exchange, and unless it is amended every index's calendar
SUSPENSION_DAYS = 4
TOP = {"size": 6, "insert_at": 5, "delete_at": 8, "reserves": 3}
MIRROR, PRICE, EQUAL, BASKET = "MIRROR", "PRICE", "EQUAL", "BASKET"
MEASURED, CARVED = "MEASURED", "CARVED"
WITHHOLDING = 25  # percent, in every country
REBALANCE_PRICES = 5  # business days before the review's Friday
BY_MEASURE = {"weighting": "measure", "weight_by": "weight", "measures": {"weight": "tilt * tilt"}}
LIMITS = {"limit": 20, "largest": 25, "floor": 9, "relax": 3}


@dataclass(frozen=True)
class Family:
    preset: str
    indices: dict  # code: the review settings to replace. Parents come first.
    universe: str
    top: str  # the capped index of fixed size, with reserves
    cutoff: date
    friday: date  # the third of the review's month
    good: dict  # ratings that pass
    poor: dict  # ratings that keep an entrant out
    expelling: dict  # ratings that also remove a member at once, where any can
    second_universe: str = "ELSEWHERE"
    ratings_date: date | None = None  # of the review, if that is not its cut-off
    in_units: bool = False  # whether its basket's rows give units, or weights
    suspension: dict = field(default_factory=dict)  # for the indices that are no preset's and have no parent
    rebalanced: str = EQUAL  # the copy of its top index that holds units
    carved_from: str | None = None

    @property
    def base(self):
        return self.cutoff - timedelta(days=18)

    @property
    def rebalance(self):
        return {"months": [self.friday.month], "prices": REBALANCE_PRICES}

    @property
    def benchmark(self):
        return next(iter(self.indices))


FAMILIES = {
    "ELE": Family(
        "environmental-leaders-2012",
        {"4ELE": TOP},
        "4G-EUROPE",
        "4ELE",
        date(2021, 2, 26),
        date(2021, 3, 19),
        good={"environmental": 5},
        poor={"environmental": 3},
        expelling={"environmental": 3},
        suspension={"reinstate": True, "exit_price": "halt"},
        carved_from="4ELE",
    ),
    "4G12": Family(
        "ftse4good-2012",
        {"4G-USA": {}, "4G-USA-100": TOP},
        "USA",
        "4G-USA-100",
        date(2021, 2, 26),
        date(2021, 3, 19),
        good={"ftse4good_criteria": "pass"},
        poor={"ftse4good_criteria": "fail"},
        expelling={"ftse4good_criteria": "fail"},
        ratings_date=date(2021, 1, 15),
        in_units=True,
        suspension={"exit_price": "halt"},
    ),
    "4G19": Family(
        "ftse4good-2019",
        {"4G-USA": {}, "4G-EUROPE": {}, "4G-USA-100": TOP},
        "USA",
        "4G-USA-100",
        date(2021, 5, 24),
        date(2021, 6, 18),
        good={"esg": 4},
        poor={"esg": 1},
        expelling={"excluded_activity": "tobacco"},
        second_universe="DEVELOPED-EUROPE",
        suspension={"reinstate": True},
        rebalanced=MEASURED,
    ),
    "EO": Family(
        "environmental-opportunities-2012",
        {"EO-ALL": {}, "EO-100": TOP, "EO-USA": {}, "EO-RENEWABLE": {}, "EO-USA-ALTERNATIVE": {"size": 2}},
        "GLOBAL",
        "EO-100",
        date(2021, 5, 31),
        date(2021, 6, 18),
        good={"eo_revenue": 50, "eo_sector": "renewable"},
        poor={"eo_revenue": 5, "eo_sector": "renewable"},
        expelling={"eo_revenue": 5},
        in_units=True,
        rebalanced=MEASURED,
        carved_from=MEASURED,
    ),
}


def rules_of(family):
    """Each index's settings by its code, with the templates written out.

    Beside the preset's are a mirror, a basket, and the top index again by price and in units.
    Two families also have a carve-out.
    """
    preset = _preset(family.preset)
    listed = {each["code"]: each for each in preset["index"]}
    rules = {code: _resolved(listed[code], preset.get("template")) for code in family.indices}
    for code, review in family.indices.items():
        rules[code]["review"].update(review)
        if rules[code].get("capping", {}).get("method") == "single":
            rules[code]["capping"]["limit"] = 20
    top = {key: value for key, value in rules[family.top].items() if key not in ("series", "tracker_prefix")}
    plain = {"currency": "USD", "net_return": True, "suspension": top.get("suspension", {})}
    others = {
        MIRROR: plain | {"universe": family.universe},
        PRICE: top | {"weighting": "price"},
        family.rebalanced: top | {"weighting": "equal", "rebalance": family.rebalance},
        BASKET: plain
        | {"weighting": "basket"}
        | ({} if family.in_units else {"rebalance": family.rebalance}),
    }
    if family.rebalanced == MEASURED:
        others[MEASURED] |= BY_MEASURE | {"capping": LIMITS}
    else:
        del others[EQUAL]["capping"]
    for code, each in others.items():
        rules[code] = deepcopy(each) | {"code": code, "name": code.title()}
        if each.get("universe") not in rules:
            rules[code].setdefault("suspension", {}).update(family.suspension)
    rules[BASKET]["suspension"]["reinstate"] = True  # so that both kinds of basket meet both exit prices
    for each in rules.values():
        each.update(base_date=family.base, base_value=5000)
        each.setdefault("suspension", {})["days"] = SUSPENSION_DAYS
    return rules | ({CARVED: _carve_out(family)} if family.carved_from else {})


def _carve_out(family):
    measure, good = next(iter(family.good.items()))
    return {
        "code": CARVED,
        "name": "Carved",
        "currency": "USD",
        "base_date": family.base,
        "base_value": 5000,
        "universe": family.carved_from,
        "weighting": "parent",
        "screen": [{"measure": measure, "at_least": good}, {"attribute": "country", "none_of": ["GBR"]}],
    }


def as_toml(rules):
    tables = ("".join(f"{key} = {_toml(value)}\n" for key, value in each.items()) for each in rules.values())
    return "".join(f"[[index]]\n{table}\n" for table in tables)


@cache
def _preset(name):
    return tomllib.loads(Ledger("never-opened.db").rulebook(name))


def _resolved(table, templates):
    names = table.get("extends", [])
    parents = [
        _resolved(templates[name], templates) for name in ([names] if isinstance(names, str) else names)
    ]
    merged = {}
    for part in [*parents, deepcopy(table)]:
        for key, value in part.items():
            if key == "screen":
                merged[key] = merged.get(key, []) + value
            elif key != "extends":
                merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else value
    return merged


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)
