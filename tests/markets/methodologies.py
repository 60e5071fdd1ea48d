"""Draws indices with formulas, screens, stages, weights by a measure, limits, carve-outs and amendments.

They are drawn last, so a seed's other rows are the same with them and without.
"""

import tomli_w

from tests.markets.draft import QUIET_DAYS
from tests.markets.market import Market
from tests.markets.rulebooks import add_index, months, review
from tests.reference.calendars import Calendar, month_taking_effect

ORDINALS = ("first", "second", "third", "fourth", "last")
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "business_day", "business_day")
GROUPS = ("sector", "country", "region")
HISTORY = 4  # closes before a base date, for the shortest windows

# A rating of `theme` may be missing, zero or a word, so each of the first three can lack a value above zero.
WEIGHTS = (
    "float_cap() * theme",
    "theme",
    "sqrt(market_cap()) * fill(theme, 0)",
    "1 / volatility(4)",
    "0.25 + dividend_yield(1)",
    "traded_value(10)",
    "share(float_cap(), sector) + 1",
)
MERITS = (
    "fill(theme, 2) + (fill(score, 0) >= 3)",
    "percentile(fill(theme, 0), country)",
    "clip(zscore(log(market_cap())), -1, 1) + 0.1 * fill(zscore(theme, sector), 0)",
    "fill(price_return(12, 2), 0) + price_return(3)",
    "max(dividend_yield(2), abs(price_return(4)) / 10)",
    "min(traded_value(20, 4) / market_cap(), 1)",
    "-fill(volatility(15), 30)",
)
# Those with no theme have no most of their own.
ROOMS = ("12 + 3 * share(float_cap())", "8 + 9 * theme")
SCREENS = (
    {"measure": "theme", "at_least": 1, "applies_to": "entrants"},
    {"measure": "theme", "above": 0, "missing": "pass", "applies_to": "members"},
    {"measure": "theme", "one_of": [2, 3, 4], "missing": "pass"},
    {"measure": "flag", "none_of": ["Red"], "missing": "pass"},
    {"attribute": "sector", "none_of": ["retail"]},
    {"attribute": "country", "one_of": ["GB", "US", "DE"]},
    {"attribute": "free_float", "above": 20},
)
MEASURED_SCREENS = (
    {"measure": "place", "above": 15},
    {"measure": "place", "at_most": 90, "applies_to": "entrants"},
)
STAGES = (
    {"keep": 7, "members": 9},
    {"keep": 2, "per": "sector"},
    {"keep_percent": 75},
    {"keep_percent": 50, "members": 80, "per": "country"},
    {"coverage": 85, "members": 95},
    {"coverage": 70, "per": "region"},
)


def some(draft, **settings):
    """Each with an even chance, at one of its choices."""
    return {name: draft.rng.choice(choices) for name, choices in settings.items() if draft.chance(0.5)}


def schedule(draft, lead):
    """`lead` is the setting that counts business days back from its day."""
    rng = draft.rng
    day = f"{rng.choice(ORDINALS)}_{rng.choice(DAY_NAMES)}"
    return {"months": months(draft), "day": day, lead: rng.choice((0, 1, 3, 6))} | some(
        draft, shift=(-2, -1, 1, 3)
    )


def measures(draft):
    choice = draft.rng.choice
    return {
        "weight": choice(WEIGHTS),
        "merit": choice(MERITS),
        "room": choice(ROOMS),
        "place": "percentile(merit)",
    }


def screens(draft, choices, fewest=0):
    return draft.rng.sample(choices, draft.rng.randint(fewest, 2))


def ranking(draft):
    return some(draft, rank_by=("merit", "merit", "theme"), order=("ascending", "descending"))


def selection(draft):
    """The settings of a review, but for its dates."""
    size = draft.rng.choice((None, 4, len(draft.lines) // 2))
    rules = {name: value for name, value in review(draft, size).items() if name not in ("months", "cutoff")}
    return rules | ranking(draft) | (some(draft, reserves_by=("rank",)) if size else {})


def narrowing(draft):
    stages = [each | ranking(draft) for each in draft.rng.sample(STAGES, draft.rng.choice((0, 1, 1, 2)))]
    return {"screen": screens(draft, SCREENS + MEASURED_SCREENS), "stage": stages}


def limits(draft, *, is_broad):
    """`top` and `aggregate` have no `relax`, so they go to an index of many companies.

    No sum of group limits is exactly 100, where two groupings could leave a company no weight at all.
    """
    lasting = {line.company for line in draft.lines if line.joined == draft.days[0] and not line.fate}
    rng, even = draft.rng, min(25, round(100 / len(lasting if is_broad else draft.lines)))
    rules = {"limit": rng.choice((even + 3, 2 * even, 3 * even)), "relax": rng.choice((0.7, 2.3))}
    rules |= some(draft, largest=(3 * even + 5,), floor=(even / 4, even / 2))
    if is_broad and draft.chance(0.35):
        return rules | {"top": {"count": 2, "limit": rng.choice((2.5, 3)) * even}}
    if is_broad and draft.chance(0.5):
        return rules | {"aggregate": {"above": 11 * even / 10, "limit": 3 * even}}
    kinds = rng.sample(GROUPS, rng.choice((0, 1, 2, 2)))
    rules |= {"groups": {kind: rng.choice((31.013, 41.013, 55.013)) for kind in kinds}} if kinds else {}
    return rules | (some(draft, limit_by=("room",)) if is_broad else {})


def add(draft, code, universe, parent=None, **settings):
    base = parent["base_date"] if parent else draft.days[draft.rng.randrange(HISTORY, QUIET_DAYS)]
    return add_index(draft, code, universe, parent, base_date=base, measures=measures(draft), **settings)


def reviewed(draft):
    dates = schedule(draft, "cutoff") if draft.chance(0.5) else review(draft)
    return {"review": dates | selection(draft), **narrowing(draft)}


def rebalance(draft):
    return schedule(draft, "prices") if draft.chance(0.6) else None


def draw_measured(draft):
    """At times it draws on a parent that is reviewed on the same day."""
    settings, parent = reviewed(draft), None
    if draft.chance(0.2):
        parent = add(draft, "POOL", "WORLD", review=review(draft, len(draft.lines) - 4), calendar=None)
        dates = {name: parent["review"][name] for name in ("months", "cutoff")}
        settings |= {"review": dates | selection(draft), "calendar": None}
    settings |= {"weighting": "measure", "weight_by": "weight", "rebalance": rebalance(draft)}
    capping = limits(draft, is_broad=False) if draft.chance(0.6) else None
    return add(draft, "MEASURED", "POOL" if parent else "WORLD", parent, capping=capping, **settings)


def draw_narrowed(draft):
    settings = reviewed(draft)
    dates = {
        name: settings["review"][name] for name in settings["review"].keys() & {"months", "day", "shift"}
    }
    capping = (
        dict(sorted(dates.items())) | {"prices": draft.rng.choice((0, 4))} | limits(draft, is_broad=False)
    )
    return add(draft, "NARROWED", "WORLD", capping=capping | some(draft, cap_entrants=(True,)), **settings)


def draw_limited(draft):
    capping = limits(draft, is_broad=True)
    if draft.chance(0.3):
        return add(draft, "LIMITED", "WORLD", weighting="equal", capping=capping, rebalance=rebalance(draft))
    return add(draft, "LIMITED", "WORLD", capping=capping | schedule(draft, "prices"))


def draw_latecomers(draft):
    """A mirror of a universe that two companies join at one open, each large enough to be capped."""
    day = draft.eventful_day()
    steady = [line for line in draft.lines if line.joined == draft.days[0] and not line.fate]
    late = draft.rng.sample(steady, 2)
    for line in draft.lines:
        joined = line.listing_date if line.joined == line.listed else line.joined
        draft.add(
            "universes", day if line in late else joined, universe="GROWING", security=line.id, change="join"
        )
    capping = {"limit": round(100 / len(draft.lines)) + 1, "relax": 1, "cap_entrants": True}
    return add(draft, "GROWING-CAPPED", "GROWING", capping=capping | schedule(draft, "prices"))


def draw_carve_out(draft, code, parent):
    settings = {"weighting": "parent", "screen": screens(draft, SCREENS, 1), "free_float": None}
    return add_index(draft, code, parent["code"], parent, **settings)


def draw_ratings(draft):
    """Few values, so that ranks tie. A newcomer is rated on the day that it arrives, if at all."""
    rng = draft.rng
    for line in draft.lines:
        for day in (line.listed, draft.eventful_day(), draft.eventful_day()):
            cells = {"company": line.company}
            if line.listed <= day and draft.chance(0.8 if day == line.listed else 0.4):
                values = (1, 2, 2, 3, 3, 4) if day == draft.days[0] else (0, 1, 2, 3, 4, "withdrawn")
                draft.add("ratings", draft.dated(day), measure="theme", value=rng.choice(values), **cells)
            if line.listed <= day and draft.chance(0.12):
                draft.add("ratings", day, measure="flag", value=rng.choice(("red", "red", "green")), **cells)
        day = draft.eventful_day()
        if line.listed < day and draft.chance(0.15):
            draft.add(
                "securities", draft.dated(day), security=line.id, sector=rng.choice(("Retail", "Water"))
            )


def amended(draft, day, rules):
    """With other figures or another weighting, and the same dates."""
    if rules.get("weighting") == "parent":
        return rules | {"screen": screens(draft, SCREENS, 1)}
    rules = rules | {"measures": measures(draft)}
    dates = ("months", "day", "shift", "cutoff", "prices")
    if "review" in rules:
        kept = {name: value for name, value in rules["review"].items() if name in dates}
        rules |= {"review": kept | selection(draft), **narrowing(draft)}
    calendar = Calendar(frozenset(draft.holidays.get(rules.get("calendar"), ())))
    # The rules leave open whose prices count if a new weighting and a review's rebalance share an open.
    is_reviewed = "review" in rules and month_taking_effect(calendar, day, rules["review"])
    if draft.chance(0.4) and not is_reviewed:
        weightings = ["market_cap", "equal", *["measure"] * ("review" in rules)]
        weightings.remove(rules.get("weighting", "market_cap"))
        rules = {name: rules[name] for name in rules if name not in ("capping", "rebalance", "weight_by")}
        rules["weighting"] = draft.rng.choice(weightings)
        return rules | ({"weight_by": "weight"} if rules["weighting"] == "measure" else {})
    if "capping" in rules:
        kept = {name: value for name, value in rules["capping"].items() if name in (*dates, "cap_entrants")}
        rules["capping"] = kept | limits(draft, is_broad=False)
    return rules


def draw_methodologies(draft):
    """Adds the indices to the draft, and gives the amendments."""
    draw_ratings(draft)
    drawn = [draw(draft) for draw in (draw_measured, draw_narrowed, draw_limited, draw_latecomers)]
    drawn.append(draw_carve_out(draft, "CARVED", draft.rng.choice(drawn + draft.indices)))
    if draft.chance(0.2):
        draw_carve_out(draft, "CARVED-AGAIN", drawn[-1])
    changes = [(draft.eventful_day(), rules) for rules in draft.rng.sample(drawn, 2)]
    changes = [(day, amended(draft, day, rules)) for day, rules in changes if day > rules["base_date"]]
    return tuple((str(day), Market(tomli_w.dumps({"index": [rules]}))) for day, rules in changes)
