"""The third invariant: who enters, and by which way."""

from tests.meetings.days import weekday_before
from tests.meetings.sizes import sizes_of
from tests.meetings.standing import Standing


def every_entry_passes_the_gate(answers):
    for index in answers.indices.values():
        for each in index.moves("CA"):
            entrant = Standing(answers, index, each.security, each.date)
            if each.date in entrant.ruled("add") or entrant.is_written_off():
                continue
            if why := entrant.gate():
                yield f"{entrant} enters, although {why} ({each.note})"
            elif not _has_a_way_in(entrant):
                yield f"{entrant} enters by no way that the rules give ({each.note})"
        yield from _left_out(answers, index)
        yield from _weightless(answers, index)


def _has_a_way_in(entrant):
    if "review" not in entrant.rules or entrant.is_heir() or entrant.is_included() or entrant.is_fast_entry():
        return True
    if entrant.is_halted():
        return False
    if entrant.left_suspended():
        return True
    if entrant.at_review and entrant.moved_in_series():
        return True
    if entrant.at_review and entrant.index.outcome(entrant.name) in ("add", "stay"):
        return (
            entrant.parent
            or entrant.index.outcome(entrant.name) == "stay"
            or _is_well_rated(entrant, entrant.market.cutoff)
        )
    was_a_member = any(each.date < entrant.day for each in entrant.index.moves("CD", entrant.name))
    to_reserves = entrant.settings.get("spin_off") == "smallest_to_reserves"
    was_a_member |= to_reserves and entrant.security.origin == "spin_off"  # it made room as it came
    may_return = to_reserves or entrant.day > entrant.market.effective
    return entrant.name in entrant.reserves() or (was_a_member and may_return and entrant.reserves())


def _is_well_rated(entrant, day):
    family = entrant.market.family
    measure, good = next(iter(family.good.items()))
    rows = entrant.market.facts("ratings", company=entrant.name, measure=measure)
    rows = [row for row in rows if row["date"] <= (family.ratings_date or day)]
    return max(rows, key=lambda row: row["date"])["value"] == good


def _left_out(answers, index):
    """An index of no fixed size has room for all that have a way in and pass the gate."""
    market = answers.market
    for day in [] if sizes_of(market, index, market.base) else list(index.held)[1:]:
        for name in sorted(market.closes[day].keys() - index.held[day].keys()):
            outsider = Standing(answers, index, name, day)
            if (why := _claim(outsider)) and not outsider.gate() and not outsider.ruled("delete"):
                yield f"{outsider} {why} and passes the gate, but does not enter"


def _claim(outsider):
    """Its way in today, where the rules leave no doubt."""
    market, index, name, day = outsider.market, outsider.index, outsider.name, outsider.day
    security = outsider.security
    if outsider.is_heir() and (security.origin == "merger" or security.parents[0] in index.held[day]):
        return "" if outsider.at_review else "comes from a member"
    if outsider.is_halted() or outsider.halt_ran_out():
        return ""
    if "review" not in outsider.rules and outsider.is_due_back() and not outsider.changed_universe():
        return "has resumed"
    if outsider.weighting == "basket":
        return "is in the day's basket" if name in market.baskets.get(day, ()) else ""
    if "review" not in outsider.rules:
        joins = market.facts("universes", date=day, security=name, universe=outsider.rules["universe"])
        return "joins the universe" if joins and not security.parents else ""
    if outsider.at_review and index.outcome(name) == "add" and not outsider.changed_universe():
        return "is the review's addition"
    if outsider.parent:
        return ""
    if (
        outsider.is_fast_entry()
        and not Standing(outsider.answers, index, name, weekday_before(day)).is_fast_entry()
    ):
        return "is a new issue" if _is_well_rated(outsider, day) and security.free_float > 15 else ""
    return _claim_of_a_former_member(outsider)


def _claim_of_a_former_member(outsider):
    market, name, day = outsider.market, outsider.name, outsider.day
    if outsider.at_review and market.facts("universes", date=day, security=name, change="leave"):
        stays = any(index.outcome(name) == "stay" and name in index.eve(day) for index in outsider.series())
        return "moves within the series" if stays and "series" in outsider.rules else ""
    is_wanted = not outsider.changed_universe() and outsider.index.outcome(name) != "delete"
    return "has resumed" if is_wanted and outsider.is_due_back() else ""


def _weightless(answers, index):
    found = {(day, name) for day, held in index.held.items() for name, each in held.items() if not each.units}
    found |= {
        (day, row.security) for day, rows in index.constituents.items() for row in rows if not row.weight
    }
    for day, name in sorted(found):
        member = Standing(answers, index, name, day)
        if not member.is_written_off():
            yield f"{member} closes with no weight"
