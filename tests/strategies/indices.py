"""Rulebooks. Each setting is optional, so that shrinking drops those that a failure can do without."""

from datetime import date

from hypothesis import strategies as st

from tests.strategies.draft import BASE

FIRST = date.fromisoformat(BASE)
CODES = ("W", "X", "Y", "Z")
GROUPS = ("sector", "country", "subsector", "region")
DAYS = ("first_monday", "second_wednesday", "third_friday", "second_business_day", "fourth_monday")
WEIGHTINGS = (
    "market_cap",
    "price",
    "equal",
    "basket",
    "equal",
    "basket",
    "measure",
    "measure",
    "parent",
    "parent",
)
SCREENS = (
    {"measure": "esg", "at_least": 3, "missing": "pass"},
    {"measure": "esg", "at_least": 3, "missing": "pass", "grace_months": 1},
    {"attribute": "market", "none_of": ["emerging"], "missing": "pass"},
    {"attribute": "free_float", "above": 15},
    {"attribute": "sector", "none_of": ["Banks"]},
    {"measure": "score", "above": 1, "applies_to": "members"},
    {"measure": "merit", "above": 0, "applies_to": "entrants"},
)
# For the measure `merit`. Between them they tie, and give a member zero, less or no value.
FORMULAS = (
    "score",
    "float_cap() * (score - 2)",
    "1 + dividend_yield(1) + fill(abs(price_return(3)), 0)",
    "fill(traded_value(5), 0) / 100 + share(market_cap(), sector)",
    "percentile(score) + fill(volatility(4), 9)",
    "2 + zscore(log(market_cap()), country)",
)


def table(required=None, **optional):
    """A TOML table. A setting's choices are a strategy or a tuple."""
    required, optional = (
        {name: st.sampled_from(each) if isinstance(each, tuple) else each for name, each in settings.items()}
        for settings in (required or {}, optional)
    )
    return st.fixed_dictionaries(required, optional=optional)


def _fixed_size(size):
    return table(
        {"size": (size,), "reserves": (0, 2, 2, 5)},
        insert_at=(max(1, size - 1),),
        delete_at=(size + 2,),
        lookback_days=(2,),
        reserves_from=("effective",),
        reserves_by=("rank",),
    )


def _merged(*tables):
    return st.tuples(*tables).map(lambda drawn: {name: each[name] for each in drawn for name in each})


def _schedules(lead, *words):
    """Each day in the market's weeks, or counted back into them by the setting `lead`."""
    return st.one_of(
        table({"months": ([3],)}, **{lead: (*words, *words, 0, 5)}),
        table({"months": ([3],)}, **{lead: (*words, 3)}),
        table({"months": ([2],), "day": ("last_business_day",), lead: (0, 3)}),
        table({"months": ([3],), "day": ("first_business_day",), lead: (0, 2, 10)}),
        table({"months": ([4],), lead: (20, 25, 35)}) | table({"months": ([5],), lead: (45, 60)}),
        table({"months": ([3],), "day": DAYS, lead: (0, 2, 10)}, shift=(-1, 2)),
    )


_rankings = table(rank_by=("score", "merit"), order=("ascending",))
_stages = _merged(
    _rankings,
    table(per=("sector",)),
    table({"keep": (3, 1)}, members=(4,))
    | table({"keep_percent": (60,)})
    | table({"coverage": (80,)}, members=(95,)),
)
_formulas = st.sampled_from(FORMULAS).map(lambda formula: {"merit": formula})
_screens = st.sampled_from(SCREENS).map(lambda screen: [screen])
# An index may have one member, and no close may stop, so these are the limits that `relax` can always mend.
_limits = table(
    {"limit": (30, 50), "relax": (7,)},
    largest=(60,),
    floor=(1.5,),
    groups=({"sector": 61}, {"sector": 47, "country": 71}),
    cap_entrants=(True,),
)
reviews = _merged(
    _schedules("cutoff", "four_weeks_before"),
    _rankings,
    st.one_of(st.just({}), *map(_fixed_size, (1, 2, 4))),
)
cappings = _merged(
    table({"method": ("single",), "limit": (50, 30)})
    | table({"method": ("ladder_2012", "ladder_2019")})
    | table({"method": ("single",), "group": GROUPS, "group_limit": (60, 50, 35)}, limit=(50, 30))
    | _limits
    | _limits.map(lambda limits: limits | {"cap_entrants": True}),
    _schedules("prices", "third_friday"),
)
rebalances = _schedules("prices")
_reviewed = table(
    {"review": reviews},
    stage=st.lists(_stages, min_size=1, max_size=2),
    between_reviews=table(
        spin_off=("smallest_leaves", "smallest_to_reserves", "smallest_after_notice"), buyer_wait_months=(6,)
    ),
)
_suspensions = table(days=(2, 4), exit_price=("halt",), reinstate=(True,))
_common = table(
    currency=("EUR",),
    calendar=("H",),
    weighting=WEIGHTINGS,
    in_units=(True,),  # not a setting: it says how a basket's rows are written
    rebalance=rebalances,
    measures=_formulas,
    screen=_screens,
    net_return=(True,),
    free_float=("banded",),
    capping=cappings,
    base_date=(FIRST, date(2021, 3, 2)),
    suspension=_suspensions,
)
# `universe` is drawn as a place in the list of the two universes and the indices before this one.
indices = _merged(
    table({"universe": st.integers(0, 4)}), _common, st.one_of(st.just({}), _reviewed, _reviewed)
)
# What an amendment replaces. None takes a setting away.
amended_settings = st.lists(
    st.one_of(
        table({"calendar": ("G", "H", None)}),
        table({"weighting": WEIGHTINGS}),
        table({"review": reviews | st.none()}),
        table({"capping": cappings | st.none()}),
        table({"rebalance": rebalances | st.none()}),
        table({"measures": _formulas}) | table({"screen": _screens | st.none()}),
        table({"suspension": _suspensions}),
        table({"free_float": ("banded", None)}) | table({"net_return": (True, None)}),
    ),
    min_size=1,
    max_size=3,
).map(lambda tables: {name: each[name] for each in tables for name in each})
# Indices whose dates all hang on a calendar. A weighting drops the tables that it refuses.
timetabled_indices = _merged(
    indices,
    table({"calendar": ("H",), "weighting": WEIGHTINGS}),
    table({"review": reviews, "capping": cappings, "rebalance": rebalances}),
)
share_policies = table(shares=({"quarterly_percent": 0.5, "interim_percent": 5, "notice_days": 2},))


def _weighting(settings):
    """The one drawn, or a plainer one if it lacks what that needs."""
    weighting = settings.get("weighting")
    if weighting == "measure" and not settings.get("review"):
        return "equal"
    return None if weighting == "parent" and settings.get("universe") not in CODES else weighting


def _capping(capping, weighting):
    """An index of units has no capping dates, and one that ceases to hold units needs some."""
    if weighting in ("equal", "measure"):
        refused = ("months", "day", "shift", "prices", "cap_entrants")
        return {name: value for name, value in capping.items() if name not in refused}
    refused = ("cap_entrants",) if weighting == "price" else ()
    return {"months": [3]} | {name: value for name, value in capping.items() if name not in refused}


def consistent(settings):
    """Without the settings that its weighting refuses, or that need a review which it lacks."""
    weighting = _weighting(settings)
    settings = settings | {"weighting": weighting, "weight_by": "merit" if weighting == "measure" else None}
    settings["capping"] = settings.get("capping") and _capping(settings["capping"], weighting)
    of_reviews = ["review", "stage", "between_reviews"]
    refused = {
        "equal": [],
        "measure": [],
        "basket": ["capping", "universe", "screen", *of_reviews],
        "parent": ["capping", "rebalance", "free_float", "suspension", *of_reviews],
    }.get(weighting, ["rebalance"])
    if weighting == "basket" and settings.get("in_units"):
        refused.append("rebalance")
    if weighting == "parent":
        screens = settings.get("screen") or ()
        plain = [each for each in screens if "grace_months" not in each and each.get("measure") != "merit"]
        settings["screen"] = plain or [SCREENS[0]]
    elif not settings.get("review"):
        refused += ["screen", *of_reviews]
    refused += ["in_units", "measures"]
    kept = {name: value for name, value in settings.items() if name not in refused and value is not None}
    if "merit" in str(kept):
        kept["measures"] = settings.get("measures", {"merit": FORMULAS[0]})
    capping = kept.get("capping", {})
    # Only a plain rulebook falls back when its limits cannot hold. Any other would stop the close.
    if capping.get("method") == "single" and (kept.keys() & {"measures", "stage"} or "shift" in capping):
        kept["capping"] = capping | {"relax": 7}
    return kept


def without_losses(rules):
    """A suspended member that leaves at zero is a loss, and one that comes back is a gain."""
    return rules | {"suspension": rules.get("suspension", {}) | {"exit_price": "halt", "reinstate": False}}


def index_tables(drawn, *, neutral):
    tables = {}
    for code, settings in zip(CODES, drawn, strict=False):
        sources = ("U", *tables, "V")
        sources = tuple(tables) if tables and settings.get("weighting") == "parent" else sources
        universe = sources[settings["universe"] % len(sources)]
        rules = {"code": code, "name": code, "currency": "USD", "base_date": FIRST}
        rules |= {"base_value": 1000, **settings, "universe": universe}
        if not tables:  # so that every day can be closed
            rules["base_date"] = FIRST
        elif universe in tables:
            rules["base_date"] = max(rules["base_date"], tables[universe]["base_date"])
        tables[code] = consistent(without_losses(rules) if neutral else rules)
    return list(tables.values())
