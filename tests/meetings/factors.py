"""Capping factors: each has a source, and ends with the ruling or the capping that gave it."""

from math import isclose

from tests.meetings.days import weekday_before
from tests.meetings.standing import Standing

UNSEEN = "unseen"  # a capping's factor that a ruling hid, or an entrant's own


def factors_end_with_their_source(answers):
    market = answers.market
    for index in answers.indices.values():
        capped_on = market.base
        # For each security, the factors that it may have from the last capping.
        given = {name: {each.capping_factor} for name, each in index.held[market.base].items()}
        for day in list(index.held)[1:]:
            ways, held = market.occasions(index.code).get(day, ()), index.held[day]
            if market.holds_units(index.code, day) or "capping" not in market.rules_on(day)[index.code]:
                given = {}
            entrants = [Standing(answers, index, e.security, day) for e in index.moves("CA") if e.date == day]
            for each in entrants:
                given[each.name] = _on_entry(each, given)
            if market.holds_units(index.code, day):
                continue
            if ways:
                capped_on, given = day, {name: {UNSEEN} for name in held}
            for name, holding in held.items():
                if any(
                    each.name == name and (each.left_suspended() or each.parent_takes_it_back())
                    for each in entrants
                ):
                    continue  # it has the holding that left, for this day
                allowed = ruled_factor(market, name, day, since=capped_on)
                if not allowed or _may_have_lapsed(market, index, name, day):
                    allowed |= given.get(name, {1}) | _inherited(market, name, day, capped_on)
                if UNSEEN in allowed and holding.capping_factor not in (0.5, 0.25):
                    given[name] = {holding.capping_factor}
                elif UNSEEN not in allowed and holding.capping_factor not in allowed:
                    found = holding.capping_factor
                    yield f"{index.code} on {day}: {name} has the factor {found}, not {allowed}"


def entrants_come_capped(answers):
    """With `cap_entrants`, one that joins between cappings is at the limit, or under it and not capped."""
    market = answers.market
    for index, entry in ((each, move) for each in answers.indices.values() for move in each.moves("CA")):
        day, name = entry.date, entry.security
        capping = market.rules_on(day)[index.code].get("capping", {})
        entrants = [Standing(answers, index, e.security, day) for e in index.moves("CA") if e.date == day]
        has_other_source = day in market.occasions(index.code) or market.facts(
            "rulings", ruling="capping_factor"
        )
        if not capping.get("cap_entrants") or has_other_source:
            continue
        if any(each.left_suspended() or each.parent_takes_it_back() for each in entrants):
            continue  # it has the holding that left, at the price at which it left
        values = {
            each: held.units * market.closes[day][each].opening for each, held in index.held[day].items()
        }
        weight, factor = 100 * values[name] / sum(values.values()), index.held[day][name].capping_factor
        is_under = weight < capping["limit"] and (factor == 1 or market.now[name].origin == "spin_off")
        if not (is_under or isclose(weight, capping["limit"], rel_tol=1e-7)):
            yield f"{index.code} on {day}: {name} enters at {weight:.4f}%, with the factor {factor}"


def _on_entry(entrant, given):
    """A spun-off company has its parent's. One that is reinstated may keep its own."""
    if entrant.rules.get("capping", {}).get("cap_entrants"):
        return {UNSEEN}
    if entrant.is_heir() and entrant.security.origin == "spin_off":
        return given.get(entrant.security.parents[0], {1})
    return {1} | (given.get(entrant.name, set()) if entrant.left_suspended() else set())


def ruled_factor(market, name, day, *, since):
    """The values of the rulings that stand. One with no last day ends at the next capping after its date."""
    rulings = market.facts("rulings", ruling="capping_factor", security=name)
    standing = [
        row
        for row in rulings
        if row["date"] <= day and (day <= row["until"] if "until" in row else since <= row["date"])
    ]
    return {max(standing, key=lambda row: row["date"])["value"]} if standing else set()


def _inherited(market, name, day, since):
    """A ruling on the company from which it was spun off, for as long as that stands."""
    parents = market.now[name].parents if market.now[name].origin == "spin_off" else ()
    listed = market.now[name].listed
    return {
        value
        for parent in parents
        for value in ruled_factor(market, parent, day, since=since)
        | _at_birth(market, parent, listed, day, since)
    }


def _at_birth(market, parent, listed, day, since):
    rulings = market.facts("rulings", ruling="capping_factor", security=parent)
    return {row["value"] for row in rulings if "until" not in row and since <= row["date"] <= listed <= day}


def _may_have_lapsed(market, index, name, day):
    """The rules do not say if a ruling outlasts an absence, another weighting, or the end of capping."""
    made = min(row["date"] for row in market.facts("rulings", ruling="capping_factor", security=name))
    days = [each for each in index.held if made <= each <= day]
    is_capped = {"capping" in market.rules_on(each)[index.code] for each in [weekday_before(made), *days]}
    return len(is_capped) > 1 or any(
        name not in index.held[each]
        or market.changes_weighting(index.code, each)
        or market.holds_units(index.code, each)
        for each in days
    )
