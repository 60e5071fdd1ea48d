"""Draws the indices beyond FTSE's, and their rows: equal weights, baskets, net returns and group caps.

They are drawn last, so a seed's other rows are the same with these features and without.
"""

from tests.markets.backdrop import COUNTRIES
from tests.markets.draft import decimal, exchanged
from tests.markets.rulebooks import add_index, review

DAYS = ("third_friday", "last_business_day", "first_business_day")
GROUPS = ("sector", "country", "region")


def schedule(draft, lead):
    """`lead` is the setting that counts business days back from its day."""
    day = draft.rng.choice(DAYS) if draft.chance(0.7, "other_dates") else DAYS[0]
    month = draft.month - (day == "last_business_day")  # so that it falls in the market's first weeks
    months = [each for each in range(1, 13) if (each - month) % 3 == 0]
    return {"months": months, "day": day, lead: draft.rng.choice((0, 1, 5, 8))}


def rebalance(draft):
    rules = schedule(draft, "prices")
    if draft.chance(0.4):
        rules["months"] = list(range(1, 13))
    return rules if draft.chance(0.75) else None


def other_review(draft):
    rules = review(draft, draft.rng.choice((None, 4, 5)))
    if draft.chance(0.6, "other_dates"):
        rules |= schedule(draft, "cutoff")
    if draft.chance(0.4, "other_dates"):
        rules["rank_by"] = "score"
    return rules


def net_return(draft):
    return ("countries" in draft.features and draft.chance(0.6, "net_return")) or None


def draw_equal(draft):
    def settings():
        return {"weighting": "equal", "rebalance": rebalance(draft), "net_return": net_return(draft)}

    if draft.chance(0.5, "equal"):
        parent = draft.rng.choice(draft.indices) if draft.chance(0.4, "children") else None
        add_index(draft, "EQUAL", parent["code"] if parent else "SELECT", parent, **settings())
    if "reviews" in draft.features and draft.chance(0.5, "equal"):
        add_index(draft, "EQUAL-TOP", "WORLD", review=other_review(draft), **settings())


def draw_grouped(draft):
    if not draft.chance(0.5, "groups"):
        return
    rng = draft.rng
    rules = other_review(draft) if draft.chance(0.5, "reviews") else None
    capping = schedule(draft, "prices") | {"method": "single", "group_limit": rng.choice((30, 40, 55))}
    capping["group"] = rng.choice(GROUPS) if "countries" in draft.features else "sector"
    if rules:
        capping |= {"months": rules["months"], "day": rules.get("day", DAYS[0])}
    if draft.chance(0.6):
        capping["limit"] = rng.choice((15, 25, 35))
    add_index(draft, "GROUPED", "WORLD", review=rules, capping=capping, net_return=net_return(draft))


def write_basket(draft, code, column, day):
    """It always has the anchor, and at times a line that has no close yet."""
    rng, date = draft.rng, draft.dated(day)
    for line in draft.lines:
        # The rules leave open whether one can enter at the open at which its suspension runs out and ends.
        resumes = 0 <= (day - line.resumes).days <= 2
        if line.listed <= day < line.ends and not resumes and (line.anchor or draft.chance(0.7)):
            units = exchanged(rng.uniform(1e6, 9e6), "USD", line.currency) / line.first_price
            amount = decimal(units if column == "units" else rng.uniform(1, 20))
            amount = "0" if not line.anchor and draft.chance(0.05) else amount
            draft.add("baskets", date, index=code, security=line.id, **{column: amount})


def draw_baskets(draft):
    for code, column in (("WEIGHTS", "weight"), ("UNITS", "units")):
        if draft.chance(0.5, "baskets"):
            settings = {"rebalance": rebalance(draft)} if column == "weight" else {}
            add_index(draft, code, None, weighting="basket", net_return=net_return(draft), **settings)
            for day in sorted({draft.days[0], *(draft.eventful_day() for _ in draft.times("baskets", 2))}):
                write_basket(draft, code, column, day)


def draw_withholding(draft):
    for country in COUNTRIES if "net_return" in draft.features else ():
        for day in (draft.days[0], draft.dated(draft.eventful_day())):
            draft.add("withholding", day, country=country, percent=draft.rng.choice((0, 15, 26.375, 35)))


def draw_scores(draft):
    """Few values, so that ranks tie. Some companies have none."""
    for line in draft.lines if "other_dates" in draft.features else ():
        for day in (line.listed, draft.eventful_day()):
            if line.listed <= day and (line.anchor or draft.chance(0.85)):
                draft.add(
                    "ratings", day, company=line.company, measure="score", value=draft.rng.randint(1, 5)
                )


def draw_weightings(draft):
    draw_equal(draft)
    draw_grouped(draft)
    draw_baskets(draft)
    draw_withholding(draft)
    draw_scores(draft)
