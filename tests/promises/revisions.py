"""Revisions of a market: as far as a day, with a mistake, and the steps from one to another."""

import tomllib
from datetime import date

import tomli_w

from tests.markets import KINDS, Market, spoil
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


def spoiled(market, rng, kind, how):
    return spoil(market, rng, kind, how).market


def steps(old, new):
    """What to retract from one revision, and what then to import, to arrive at another."""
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


def withdrawn_actions(old, new):
    """These go first: a wrong ending bars a new basket, and a wrong payout may exceed a corrected price."""
    return Market(rows={"actions": steps(old, new)[0].rows["actions"]})


def _rulebook(indices):
    return tomli_w.dumps({"index": indices}) if indices else ""


def dispute(market, day, rng, security=None):
    """Two sources' rows that disagree about a security, and would change nothing if either stood."""
    listed = sorted({row["security"] for row in market.rows["securities"] if row["date"] <= str(day)})
    bid = {"date": str(day), "security": security or rng.choice(listed), "action": "takeover"}
    return [bid | {"source": "ALPHA", "acceptance": 10}, bid | {"source": "BETA", "acceptance": 20}]
