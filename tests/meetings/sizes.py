"""The fourth invariant: an index keeps its size, and follows its parent."""

from tests.meetings.standing import Standing


def sizes_and_parents_hold(answers):
    for index in answers.indices.values():
        for day in list(index.held)[1:]:
            yield from _wrong_size(answers, index, day)
            yield from _strays(answers, index, day)
        yield from _wrong_exit_prices(answers, index)


def sizes_of(market, index, day):
    """Those that it may have. Between an amendment and the first review under it, either will do."""
    settled = market.cutoff if index.review and day >= market.effective else market.base
    days = [settled, *(each for each in market.amendments if settled < each <= day)]
    return {market.rules_on(each)[index.code].get("review", {}).get("size") for each in days} - {None}


def fourth_day(market, day):
    """Of a spin-off. In a closure, day one may be read as the ex-date or as the first day of trading."""
    return {market.after(day, 3), market.after(market.on_or_after(day), 3)}


def counted(answers, index, day):
    included = answers.indices.get(answers.market.rules[index.code].get("include"))
    return index.held[day].keys() - (included.held[day] if included else ())


def _wrong_size(answers, index, day):
    market, sizes = answers.market, sizes_of(answers.market, index, day)
    count = len(counted(answers, index, day))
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
                rule == "smallest_after_notice" and day < max(fourth_day(market, since))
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
                ours, theirs = exit_price(index, each), exit_price(parent, each)
                if abs(ours - theirs) > 1e-9 * theirs:
                    leaver = Standing(answers, index, each.security, each.date)
                    yield f"{leaver} leaves at {ours}, and its parent at {theirs}"


def exit_price(index, leaving):
    rows = (row for rows in index.explanations.values() for row in rows if row.cause == "exit_price")
    stated = (row.after for row in rows if (row.date, row.subject) == (leaving.date, leaving.security))
    return next(stated, leaving.previous_price)
