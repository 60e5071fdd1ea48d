"""The second invariant: who leaves, and why."""

from tests.meetings.sizes import counted, fourth_day, sizes_of
from tests.meetings.standing import Standing


def nobody_leaves_without_cause(answers):
    for index in answers.indices.values():
        for each in index.moves("CD"):
            leaver = Standing(answers, index, each.security, each.date)
            if not each.note:
                yield f"{leaver} leaves, and no cause is named"
            elif not (_must_leave(leaver) or _may_leave(leaver) or _review_removes(leaver)):
                yield f"{leaver} leaves for no cause that the facts give ({each.note})"
        for member in _members(answers, index):
            if (why := _must_leave(member)) and not member.is_written_off():
                yield f"{member} stays, although {why}"


def _members(answers, index):
    """On each day, those of whom a fact tells. The others have nothing against them."""
    market = answers.market
    named = {
        row.get("security") for kind in ("actions", "rulings", "free_float") for row in market.facts(kind)
    }
    named |= {row["security"] for row in market.facts("universes", change="leave")}
    named |= (
        market.now.keys()
        if any(market.weighting(index.code, day) == "basket" for day in index.held)
        else set()
    )
    for day, held in list(index.held.items())[1:]:
        yield from (Standing(answers, index, name, day) for name in sorted(named & held.keys()))


def _must_leave(member):
    if member.security.ended:
        return "it has ended"
    if member.ruled("add", "retain"):
        return ""
    causes = {
        "a ruling removes it": member.day in member.ruled("delete") or member.is_barred(),
        "its suspension has run out": member.halt_ran_out(surely=True)
        and member.name in member.index.eve(member.day),
        "it has no float": member.is_weightless(),
        "its universe has lost it": not (member.in_universe() or member.is_included()),
    }
    return next((why for why, holds in causes.items() if holds), "")


def _may_leave(leaver):
    """Causes that a ruling to keep it could have overridden, and making room."""
    return (
        leaver.day in leaver.ruled("delete", "bar")
        or leaver.halt_ran_out()
        or (leaver.security.free_float == 0 and leaver.weighting == "market_cap")
        or not (leaver.in_universe() or leaver.is_included())
        or (leaver.included and leaver.name in leaver.included.eve(leaver.day) and not leaver.is_included())
        or _makes_room(leaver)
    )


def _makes_room(leaver):
    """For one that came by spin-off or reinstatement: that day, after notice, or as the review applies."""
    index, market, day = leaver.index, leaver.market, leaver.day
    sizes = sizes_of(market, index, day)
    if not sizes or len(counted(leaver.answers, index, day)) < min(sizes):
        return False
    notice = leaver.settings.get("spin_off") == "smallest_after_notice"
    for entry in (each for each in index.moves("CA") if each.date <= day):
        entrant = Standing(leaver.answers, index, entry.security, entry.date)
        spun_off = entrant.is_heir() and leaver.settings.get("spin_off", "keep") != "keep"
        if leaver.at_review and entry.date > market.cutoff and (spun_off or entrant.left_suspended()):
            return True
        if entrant.left_suspended() and day == entry.date:
            return True
        if spun_off and day in (fourth_day(market, entry.date) if notice else [entry.date]):
            return True
    return False


def _review_removes(leaver):
    """It was judged, or is a stand-in, or came unjudged from a parent that was rejected."""
    if not leaver.at_review:
        return False
    index, cutoff = leaver.index, leaver.market.cutoff
    came = [each.date for each in index.moves("CA", leaver.name) if cutoff < each.date <= leaver.day]
    if not came:
        return index.outcome(leaver.name) == "delete"
    entrant = Standing(leaver.answers, index, leaver.name, came[-1])
    if entrant.is_heir() or entrant.left_suspended() or entrant.is_fast_entry():
        return _was_rejected(leaver, leaver.name)
    return index.outcome(leaver.name) not in ("stay", "add")


def _was_rejected(leaver, name):
    at_cutoff = leaver.market.closes[leaver.market.cutoff].get(name)
    if not at_cutoff:
        return any(_was_rejected(leaver, parent) for parent in leaver.market.now[name].parents)
    outcome = leaver.index.outcome(name)
    traded = at_cutoff.priced and not at_cutoff.ticks
    return outcome == "delete" or (outcome == "out" and (traded or _fails_a_screen(leaver.market, name)))


def _fails_a_screen(market, company):
    """Being suspended is no rejection, but this is, whether or not it was."""
    rows = sorted(market.facts("ratings", company=company), key=lambda row: row["date"])
    by = market.family.ratings_date or market.cutoff
    known = {row["measure"]: row["value"] for row in rows if row["date"] <= by}
    return market.family.expelling.items() <= known.items()
