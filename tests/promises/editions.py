"""Editions of a market: with screens, as far as a day, and the steps from one to another."""

import random
import tomllib
from datetime import date

import tomli_w

from tests.markets import KINDS, Market, spoil
from tests.markets.backdrop import COUNTRIES
from tests.markets.market import key


def trading_days(market):
    days = sorted({row["date"] for row in market.rows["prices"]})
    return [day for day in days if date.fromisoformat(day).weekday() < 5]


def codes(market):
    return [index["code"] for index in tomllib.loads(market.rulebook)["index"]]


def until(market, day):
    """What has arrived by a day's close. Rulebooks and holidays are known in advance."""
    dated = [kind for kind in KINDS if kind != "holidays"]
    return market.replace(**{k: [row for row in market.rows[k] if row["date"] <= day] for k in dated})


def screened(market):
    """With two more indices, so that a rating or a country's market decides who is in."""
    rng, days, rulebook = random.Random(repr(market)), trading_days(market), tomllib.loads(market.rulebook)
    listings = [
        {**row, "country": row.get("country") or rng.choice(list(COUNTRIES))} if "name" in row else row
        for row in market.rows["securities"]
    ]
    companies = sorted({row.get("company", row["security"]) for row in listings if row["date"] == days[0]})
    ratings = [
        {"date": day, "company": company, "measure": "esg", "value": rng.choice(("2.9", "3", "4", "5"))}
        for day, rated in ((days[0], companies), (days[3], companies[::3]))
        for company in rated
    ]
    countries = [
        {"date": days[0], "country": country, "region": region, "market": "developed"}
        for country, region in COUNTRIES.items()
    ]
    screens = {
        "RATED": {"measure": "esg", "at_least": 3, "grace_months": rng.choice((0, 0, 1))},
        "PLACED": {"attribute": "market", "one_of": ["developed"]},
    }
    for code, screen in screens.items():
        base = {"base_date": date.fromisoformat(days[0]), "base_value": 100, "currency": "USD"}
        rules = {"universe": "WORLD", "review": {"months": list(range(1, 13))}, "screen": [screen]}
        rulebook["index"].append({"code": code, "name": code.title(), **base, **rules})
    rows = {**market.rows, "securities": listings, "ratings": ratings, "countries": countries}
    return Market(tomli_w.dumps(rulebook), rows, f"screened({market})")


def spoiled(market, rng, kind, how):
    """With one mistake. `spoil` asks the reference, which knows no screens, so those are set aside."""
    rulebook = tomllib.loads(market.rulebook)
    aside = [rules for rules in rulebook["index"] if "screen" in rules]
    rulebook["index"] = [rules for rules in rulebook["index"] if rules not in aside]
    wrong = spoil(market.replace(tomli_w.dumps(rulebook)), rng, kind, how).market
    rulebook = tomllib.loads(wrong.rulebook)
    rulebook["index"] += aside
    return wrong.replace(tomli_w.dumps(rulebook))


def steps(old, new):
    """What to retract from one edition, and what then to import, to arrive at another."""
    gone, come = {}, {}
    for kind in KINDS:
        was, now = ({key(kind, row): row for row in market.rows[kind]} for market in (old, new))
        gone[kind] = [row for name, row in was.items() if name not in now]
        come[kind] = [row for name, row in now.items() if was.get(name) != row]
    if not old.rulebook:
        return Market(rows=gone), Market(new.rulebook, come)
    was, now = ({each["code"]: each for each in tomllib.loads(m.rulebook)["index"]} for m in (old, new))
    dropped = [rules for code, rules in was.items() if code not in now]
    changed = [rules for code, rules in now.items() if was.get(code) != rules]
    return Market(_rulebook(dropped), gone), Market(_rulebook(changed), come)


def _rulebook(indices):
    return tomli_w.dumps({"index": indices}) if indices else ""
