"""A carve-out holds those of its parent's members that pass its screen, at the parent's units and prices."""

from math import isclose

from tests.meetings.days import weekday_before
from tests.meetings.sizes import exit_price


def a_carve_out_follows_its_parent(answers):
    if not (index := answers.carve_out):
        return
    market, parent = answers.market, answers.indices[answers.market.family.carved_from]
    for day, held in index.held.items():
        for name in sorted(held.keys() | parent.held[day].keys()):
            ours, theirs = (each[name].units if name in each else 0 for each in (held, parent.held[day]))
            allowed = [theirs if _passes(market, name, day) else 0]
            # The rules do not say whether these outrank the screen, where the parent holds it too.
            allowed += [theirs] if market.rulings(index.code, name, "add", "retain", by=day) else []
            if not any(isclose(ours, each, rel_tol=1e-12) for each in allowed):
                yield f"{index.code} on {day}: {name} has {ours} units, not {allowed[0]}"
    for code, price in (("CA", lambda _, entry: entry.new_price), ("CD", exit_price)):
        theirs = {(each.date, each.security): price(parent, each) for each in parent.moves(code)}
        for each in index.moves(code):
            ours = price(index, each)
            if not isclose(ours, wanted := theirs.get((each.date, each.security), ours)):
                yield f"{index.code} on {each.date}: {each.security} moves at {ours}, not {wanted}"


def _passes(market, name, day):
    """On the ratings of the previous close. One that is listed today has only today's."""
    by = day if market.now[name].listed == day else weekday_before(day)
    measure, good = next(iter(market.family.good.items()))
    rows = [row for row in market.facts("ratings", company=name, measure=measure) if row["date"] <= by]
    return max(rows, key=lambda row: row["date"])["value"] == good and market.now[name].country != "GBR"
