"""Draws the ways out of an index. They are planned before prices, and priced after."""

from datetime import date

from tests.markets.draft import decimal
from tests.markets.restructurings import stock_terms
from tests.reference.calendars import WEEKDAYS, Calendar

FATES = {
    "leave": "universes",
    "cash_takeover": "takeovers",
    "stock_takeover": "takeovers",
    "delist": "delistings",
    "suspend": "suspensions",
    "ruling": "rulings",
}


def plan_departures(draft):
    rng = draft.rng
    fates = [fate for fate, feature in FATES.items() if feature in draft.features]
    fates += ["suspend"] * ("suspend" in fates)
    exposed = [line for line in draft.exposed() if not line.fate]
    count = rng.randint(len(exposed) // 3, 2 * len(exposed) // 3) if fates else 0
    for line in rng.sample(exposed, count):
        line.fate, line.fated = rng.choice(fates), draft.eventful_day()
        line.fated_on = draft.dated(line.fated)
        if line.fate in ("cash_takeover", "stock_takeover", "delist"):
            line.ends = line.fated
        elif line.fate == "suspend":
            plan_suspension(draft, line)


def plan_suspension(draft, line):
    calendar = Calendar(frozenset(draft.holidays.get(line.exchange, ())))
    if draft.chance(0.5):
        # So that the removal, and not the halt, falls on the eventful day.
        line.fated = max(calendar.before(line.fated, 10), draft.days[4])
    line.halted = draft.dated(line.fated)
    ticks = draft.rng.choice((1, 4, 9, 10, 10, 11, 14, None))
    if ticks:
        line.resumes = draft.dated(calendar.after(calendar.on_or_after(line.halted), ticks))
    if line.resumes >= draft.days[-1]:
        line.resumes = date.max


def day_after(draft, day):
    """A day soon after, if the market lasts."""
    later = [each for each in draft.days if each > day][:12]
    return draft.rng.choice(later) if later else None


def exit_terms(draft, line, multiples):
    multiple = None if draft.flat else draft.rng.choice(multiples)
    if not multiple:
        return {"price": multiple}
    return draft.money("price", line.opens[line.fated_on] * multiple, line, line.fated_on)[0]


def rejoin(draft, line, after, universes):
    day = day_after(draft, after)
    if day and draft.chance(0.5):
        for universe in universes:
            draft.add("universes", draft.dated(day), universe=universe, security=line.id, change="join")


def write_leave(draft, line):
    universes = line.universes if draft.chance(0.7) else line.universes[-1:]
    for universe in universes:
        draft.add("universes", line.fated_on, universe=universe, security=line.id, change="leave")
    rejoin(draft, line, line.fated, universes)


def write_buyers_total(draft, line, buyer, terms):
    issued = line.shares_on(line.fated) * float(terms["new"]) / terms["old"]
    total = round((buyer.shares_on(line.fated) + issued) * draft.rng.choice((1, 1.02)))
    draft.add("actions", line.fated_on, security=buyer.id, action="share_change", shares=total)


def write_takeover(draft, line):
    rng = draft.rng
    bidders = [
        other
        for other in draft.lines
        if other.listed < line.fated < other.ends and not other.twin and other.company != line.company
    ]
    bidder = rng.choice(bidders) if bidders else None
    cells = {"security": line.id, "action": "takeover"}
    if bidder and line.fate == "stock_takeover":
        cells |= stock_terms(draft, line, line.opens[line.fated_on], bidder, bidder.opens[line.fated_on])
        if draft.chance(0.35, "buyers_totals"):
            write_buyers_total(draft, line, bidder, cells)
    else:
        cells |= {"other": bidder.id if bidder and draft.chance(0.3) else None}
        cells |= exit_terms(draft, line, (None, 1.05, 1.3))
    if draft.chance(0.5):
        earlier = WEEKDAYS.before(line.fated, rng.randint(1, 4))
        if not bidder or bidder.listed < earlier:
            draft.add("actions", draft.dated(earlier), **cells, acceptance=rng.choice((51, 84.9)))
    draft.add("actions", line.fated_on, **cells, acceptance=rng.choice((None, 85, 92.5)))


def write_delisting(draft, line):
    terms = exit_terms(draft, line, (None, 0, 0.4))
    draft.add("actions", line.fated_on, security=line.id, action="delist", **terms)


def write_suspension(draft, line):
    draft.add("actions", line.halted, security=line.id, action="suspend")
    if line.resumes < date.max:
        draft.add("actions", line.resumes, security=line.id, action="resume")
        rejoin(draft, line, line.resumes, line.universes)
    else:
        rejoin(draft, line, WEEKDAYS.after(line.halted, 14), line.universes)
    day = day_after(draft, line.halted)
    if day and day < line.resumes and draft.chance(0.25, "rulings"):
        price = draft.rng.choice((None, 0))
        draft.add("rulings", day, security=line.id, ruling="delete", reason="Halted", price=price)


def write_ruling(draft, line):
    rng = draft.rng
    ruling = rng.choice(("delete", "bar"))
    until = WEEKDAYS.after(line.fated, rng.randint(0, 25)) if ruling == "bar" else None
    multiple = None if draft.flat else rng.choice((None, 0, 0.8))
    started = [index["code"] for index in draft.indices if index["base_date"] < line.fated]
    draft.add(
        "rulings",
        line.fated_on,
        index=rng.choice(started) if draft.chance(0.5) else None,
        security=line.id,
        ruling=ruling,
        reason="Accounts in doubt",
        price=multiple and decimal(line.as_quoted(line.opens[line.fated] * multiple, line.fated)),
        until=until,
    )
    rejoin(draft, line, until or line.fated, line.universes)


WRITERS = {
    "leave": write_leave,
    "cash_takeover": write_takeover,
    "stock_takeover": write_takeover,
    "delist": write_delisting,
    "suspend": write_suspension,
    "ruling": write_ruling,
}


def write_departures(draft):
    for line in draft.lines:
        if line.fate in WRITERS:
            WRITERS[line.fate](draft, line)
