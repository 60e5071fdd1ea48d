"""The invariants about who is a member. Each yields a line for each breach."""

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
    for day, held in list(index.held.items())[1:]:
        yield from (Standing(answers, index, name, day) for name in sorted(named & held.keys()))


def _must_leave(member):
    if member.security.ended:
        return "it has ended"
    if member.ruled("add", "retain"):
        return ""
    causes = {
        "a ruling removes it": member.day in member.ruled("delete") or member.is_barred(),
        "its suspension has run out": member.halt_ran_out(),
        "it has no float": member.is_weightless(),
        "its universe has lost it": not (member.in_universe() or member.is_included()),
    }
    return next((why for why, holds in causes.items() if holds), "")


def _may_leave(leaver):
    """Causes that a ruling to keep it could have overridden, and making room."""
    return (
        leaver.day in leaver.ruled("delete", "bar")
        or leaver.halt_ran_out()
        or leaver.security.free_float == 0
        or not (leaver.in_universe() or leaver.is_included())
        or (leaver.included and leaver.name in leaver.included.eve(leaver.day) and not leaver.is_included())
        or _makes_room(leaver)
    )


def _makes_room(leaver):
    """For one that came by spin-off or reinstatement: that day, after notice, or as the review applies."""
    index, market, day = leaver.index, leaver.market, leaver.day
    sizes = _sizes(market, index, day)
    if not sizes or len(_counted(leaver.answers, index, day)) < min(sizes):
        return False
    notice = leaver.settings.get("spin_off") == "smallest_after_notice"
    for entry in (each for each in index.moves("CA") if each.date <= day):
        entrant = Standing(leaver.answers, index, entry.security, entry.date)
        spun_off = entrant.is_heir() and leaver.settings.get("spin_off", "keep") != "keep"
        if leaver.at_review and entry.date > market.cutoff and (spun_off or entrant.left_suspended()):
            return True
        if entrant.left_suspended() and day == entry.date:
            return True
        if spun_off and day in (_fourth_day(market, entry.date) if notice else [entry.date]):
            return True
    return False


def _fourth_day(market, day):
    first = day if market.is_open(day) else market.after(day)
    return {market.after(day, 3), market.after(first, 3)}


def _review_removes(leaver):
    """It was judged, or is a stand-in, or came unjudged from a parent that was rejected."""
    if not leaver.at_review:
        return False
    index, cutoff = leaver.index, leaver.market.cutoff
    came = [each.date for each in index.moves("CA", leaver.name) if cutoff < each.date <= leaver.day]
    if not came:
        return index.outcome(leaver.name) == "delete"
    entrant = Standing(leaver.answers, index, leaver.name, came[-1])
    if entrant.is_heir():
        return _was_rejected(leaver, leaver.name)
    if entrant.left_suspended() or entrant.is_fast_entry():
        return _was_rejected(leaver, leaver.name)
    return index.outcome(leaver.name) not in ("stay", "add")


def _was_rejected(leaver, name):
    at_cutoff = leaver.market.closes[leaver.market.cutoff].get(name)
    if not at_cutoff:
        return any(_was_rejected(leaver, parent) for parent in leaver.market.now[name].parents)
    outcome = leaver.index.outcome(name)
    return outcome == "delete" or (outcome == "out" and at_cutoff.priced and not at_cutoff.ticks)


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
        yield from _heirs_left_out(answers, index)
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
        return entrant.parent or entrant.index.outcome(entrant.name) == "stay" or _is_well_rated(entrant)
    was_a_member = any(each.date < entrant.day for each in entrant.index.moves("CD", entrant.name))
    may_return = (
        entrant.settings.get("spin_off") == "smallest_to_reserves" or entrant.day > entrant.market.effective
    )
    return entrant.name in entrant.reserves() or (was_a_member and may_return and entrant.reserves())


def _is_well_rated(entrant):
    family = entrant.market.family
    measure, good = next(iter(family.good.items()))
    rows = entrant.market.facts("ratings", company=entrant.name, measure=measure)
    rows = [row for row in rows if row["date"] <= (family.ratings_date or entrant.market.cutoff)]
    return max(rows, key=lambda row: row["date"])["value"] == good


def _heirs_left_out(answers, index):
    """An index of no fixed size has room for each."""
    for name, security in answers.market.now.items():
        if security.parents and not _sizes(answers.market, index, security.listed):
            heir = Standing(answers, index, name, security.listed)
            stays = security.origin == "merger" or security.parents[0] in index.held[heir.day]
            kept_out = heir.gate() or heir.ruled("delete") or heir.at_review
            if heir.is_heir() and stays and not kept_out and name not in index.held[heir.day]:
                yield f"{heir} comes from a member and passes the gate, but does not enter"


def _weightless(answers, index):
    found = {(day, name) for day, held in index.held.items() for name, each in held.items() if not each.units}
    found |= {
        (day, row.security) for day, rows in index.constituents.items() for row in rows if not row.weight
    }
    for day, name in sorted(found):
        member = Standing(answers, index, name, day)
        if not member.is_written_off():
            yield f"{member} closes with no weight"


def sizes_and_parents_hold(answers):
    for index in answers.indices.values():
        for day in list(index.held)[1:]:
            yield from _wrong_size(answers, index, day)
            yield from _strays(answers, index, day)
        yield from _wrong_exit_prices(answers, index)


def _sizes(market, index, day):
    """Those that it may have. Between an amendment and the first review under it, either will do."""
    settled = market.cutoff if index.review and day >= market.effective else market.base
    days = [settled, *(each for each in market.amendments if settled < each <= day)]
    return {market.rules_on(each)[index.code].get("review", {}).get("size") for each in days} - {None}


def _counted(answers, index, day):
    included = answers.indices.get(answers.market.rules[index.code].get("include"))
    return index.held[day].keys() - (included.held[day] if included else ())


def _wrong_size(answers, index, day):
    market, sizes = answers.market, _sizes(answers.market, index, day)
    count = len(_counted(answers, index, day))
    if sizes and count > max(sizes) and count > max(sizes) + _room_over(answers, index, day):
        yield f"{index.code} on {day} has {count} members, over its size"
    if sizes and count < min(sizes) and any(each.date == day for each in index.moves("CD")):
        for name in Standing(answers, index, "", day).reserves():
            reserve = Standing(answers, index, name, day)
            since = market.cutoff if index.review and day > market.cutoff else market.base
            served = any(since < each.date for each in index.moves("CA", name) if each.date <= day)
            passed_over = (
                reserve.gate() or reserve.is_halted() or reserve.ruled("delete") or reserve.halt_ran_out()
            )
            if (
                name not in index.held[day]
                and not served
                and not passed_over
                and not _was_lost(reserve, since)
            ):
                yield f"{reserve} is a reserve, but the index runs short with {count}"


def _was_lost(reserve, since):
    """The review's list can name a member, which may have been removed before the review applied."""
    left = reserve.index.moves("CD", reserve.name)
    return any(since < each.date <= reserve.day and each.date != reserve.market.effective for each in left)


def _room_over(answers, index, day):
    market = answers.market
    rulings = [row for row in market.facts("rulings") if row["ruling"] in ("add", "retain")]
    room = sum(row["date"] <= day and row.get("index", index.code) == index.code for row in rulings)
    judged_by = market.cutoff if index.review and day >= market.effective else market.base
    for entry in (each for each in index.moves("CA") if judged_by < each.date <= day):
        entrant = Standing(answers, index, entry.security, entry.date)
        rule = entrant.settings.get("spin_off", "keep")
        if entrant.is_heir() and entrant.security.origin == "spin_off":
            since = max(entry.date, market.effective) if day >= market.effective else entry.date
            room += rule == "keep" or (
                rule == "smallest_after_notice" and day < max(_fourth_day(market, since))
            )
        room += entry.date == day and entrant.is_written_off()
    return room


def _strays(answers, index, day):
    rules = answers.market.rules[index.code]
    parent, included = (answers.indices.get(rules.get(key)) for key in ("universe", "include"))
    held, extra = index.held[day].keys(), included.held[day].keys() if included else set()
    for name in sorted(held - extra - parent.held[day].keys() if parent else ()):
        member = Standing(answers, index, name, day)
        if not (member.ruled("add", "retain") or member.is_written_off()):
            yield f"{member} is held, and {parent.code} lacks it"
    for name in sorted(extra - held):
        if not Standing(answers, included, name, day).is_written_off():
            yield f"{index.code} on {day} lacks {name}, which {included.code} holds"


def _wrong_exit_prices(answers, index):
    rules = answers.market.rules[index.code]
    for parent in filter(None, (answers.indices.get(rules.get(key)) for key in ("universe", "include"))):
        for each in index.moves("CD"):
            if any(other.date == each.date for other in parent.moves("CD", each.security)):
                ours, theirs = _exit_price(index, each), _exit_price(parent, each)
                if abs(ours - theirs) > 1e-9 * theirs:
                    leaver = Standing(answers, index, each.security, each.date)
                    yield f"{leaver} leaves at {ours}, and its parent at {theirs}"


def _exit_price(index, leaving):
    rows = (row for rows in index.explanations.values() for row in rows if row.cause == "exit_price")
    stated = (row.after for row in rows if (row.date, row.subject) == (leaving.date, leaving.security))
    return next(stated, leaving.previous_price)
