"""Draws the indices of a market."""

from tests.markets.backdrop import INDEX_CALENDARS

METHODS = ("single", "ladder_2012", "ladder_2019")


def add_index(draft, code, universe, parent=None, **settings):
    rng = draft.rng
    index = {
        "code": code,
        "name": f"Fiction {code}",
        "currency": rng.choice([each for each in draft.currencies if each not in ("GBX", "ZAc")]),
        "base_date": parent["base_date"] if parent else draft.days[rng.choice((0, 0, 0, 3))],
        "base_value": rng.choice((100, 1000, 5000)),
        "universe": universe,
        "calendar": rng.choice(INDEX_CALENDARS) if draft.chance(0.5, "holidays") else None,
        "free_float": "banded" if draft.chance(0.25, "banded") else None,
    }
    index = {name: value for name, value in (index | settings).items() if value is not None}
    draft.indices.append(index)
    return index


def months(draft):
    """Quarterly or half-yearly, and always in the month that the market was drawn around."""
    step = draft.rng.choice((3, 6))
    return [month for month in range(1, 13) if (month - draft.month) % step == 0]


def review(draft, size=None):
    rng = draft.rng
    rules = {"months": months(draft), "cutoff": rng.choice(("previous_month_end", "four_weeks_before"))}
    if size:
        rules |= {
            "size": size,
            "insert_at": size - rng.randint(0, min(2, size - 1)),
            "delete_at": size + rng.randint(1, 3),
            "reserves": rng.choice((0, 1, 2, 3, 3, 5)),
            "lookback_days": rng.choice((1, 2, 5)),
        }
    return rules


def capping(draft, companies, probability):
    if not draft.chance(probability, "capping"):
        return None
    rng = draft.rng
    rules = {"method": rng.choice(METHODS), "months": months(draft)}
    # A ladder can only fall back with so few companies, so `single` is made likelier.
    if companies < 10 and draft.chance(0.5):
        rules["method"] = "single"
    if rules["method"] == "single":
        rules["limit"] = rng.choice((10, 12.5, 20, 25, 35))
    return rules | {"prices": rng.choice(("second_friday", "second_friday", "third_friday"))}


def draw_reviewed(draft, mirror, companies):
    rng = draft.rng
    size = rng.randint(max(3, companies // 2), max(3, companies - 2))
    parent = mirror if draft.chance(0.4, "children") else None
    universe = parent["code"] if parent else "WORLD"
    top = add_index(
        draft, "TOP", universe, parent, review=review(draft, size), capping=capping(draft, size, 0.6)
    )
    universe = rng.choice(("WORLD", "SELECT"))
    broad = add_index(draft, "BROAD", universe, review=review(draft), capping=capping(draft, companies, 0.4))
    if "children" in draft.features:
        parent = rng.choice((top, broad))
        # The parent's own dates, so that the two are reviewed together.
        rules = review(draft, 3) | {name: parent["review"][name] for name in ("months", "cutoff")}
        add_index(draft, "INNER", parent["code"], parent, review=rules, calendar=parent.get("calendar"))
    if draft.chance(0.3):
        # Launched while a review or a capping is under way, which it may have to skip.
        settings = {"review": review(draft, size), "capping": capping(draft, size, 0.7)}
        add_index(draft, "LATE", "WORLD", base_date=draft.eventful_day(), calendar=None, **settings)
    return top


def draw_rulebook(draft):
    """Adds its indices to the draft, and gives its share policy."""
    companies = len({line.company for line in draft.lines if line.listed == draft.days[0]})
    parent = add_index(draft, "ALL", "WORLD", free_float=None)
    if "price_weighted" in draft.features:
        add_index(draft, "PRICE", "SELECT", weighting="price")
    if "banded" in draft.features:
        add_index(draft, "BANDED", "SELECT", free_float="banded")
    if "capping" in draft.features:
        add_index(draft, "CAPPED", "WORLD", capping=capping(draft, companies, 1))
    if "reviews" in draft.features:
        parent = draft.rng.choice((parent, draw_reviewed(draft, parent, companies)))
    if "children" in draft.features:
        add_index(draft, "CHILD", parent["code"], parent, capping=capping(draft, companies, 0.3))
    if draft.chance(0.2, "shares"):
        return {"shares": {"quarterly_percent": 0.5, "interim_percent": 5, "notice_days": 2}}
    return {}
