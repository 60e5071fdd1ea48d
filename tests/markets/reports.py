"""Draws what companies report: shares, free float, holdings, dividends, new details and ratings."""

import math

from tests.markets.draft import exchanged
from tests.reference.calendars import DAY, WEEKDAYS

# On and either side of each band's edge and buffer, and of the minimum.
FLOATS = (
    12,
    15,
    15.1,
    20,
    24.9,
    25,
    25.1,
    30,
    34.9,
    35,
    35.1,
    44.9,
    45,
    50,
    55,
    55.1,
    69.9,
    70,
    80,
    80.1,
    100,
)
# Stakes are small enough that all of them together leave a float above the minimum.
HOLDERS = {"State": "government", "Founder": "founder", "Fund": "sovereign_fund", "Bank": "nominee"}
STAKES = (0, 5, 6.9, 7, 9.9, 10, 18, 25)
RATINGS = {
    "environmental": (1, 3, 5),
    "esg": (1.5, 3.3, 4.8),
    "ftse4good_criteria": ("pass", "fail"),
    "eo_revenue": (5, 20, 65),
}


def occasions(draft, feature, per_fifty_days):
    """Live securities and days, in order of day. Half go to two securities, so that facts build on others."""
    lines = [line for line in draft.lines if not line.twin and draft.live_days(line)]
    favourites = draft.rng.choices(lines, k=2)
    drawn = {}
    for _ in draft.times(feature, per_fifty_days):
        line = draft.rng.choice(favourites if draft.chance(0.5) else lines)
        days, day = draft.live_days(line), draft.eventful_day()
        drawn[day if day in days and draft.chance(0.5) else draft.rng.choice(days), line.id] = line
    return [(line, day) for (day, _), line in sorted(drawn.items())]


def draw_share_reports(draft):
    rng = draft.rng
    for line, day in occasions(draft, "shares", 10):
        shares = line.shares_on(day)
        two_billion = math.ceil(exchanged(2e9, "USD", line.currency) / line.closes[day])
        gap = rng.choice((shares // 100, shares // 10, min(two_billion, shares // 5))) + rng.randint(-1, 1)
        gap = rng.choice((gap, gap, round(shares * rng.uniform(0, 0.15))))
        reported = shares + rng.choice((gap, gap, -gap))
        if draft.chance(0.15, "details"):
            draft.add("securities", draft.dated(day), security=line.id, shares=reported)
        else:
            draft.add("shares", draft.dated(day), security=line.id, shares=reported)
    for line, day in occasions(draft, "actions", 1):
        shares = round(line.shares_on(day) * rng.uniform(0.9, 1.15))
        draft.add("actions", draft.dated(day), security=line.id, action="share_change", shares=shares)


def draw_free_floats(draft):
    limited = set()
    for line, day in occasions(draft, "free_float", 8):
        free_float = draft.rng.choice(FLOATS[2:] if line.anchor else FLOATS)
        # A securities row has no cell for a foreign limit, so it is kept away from those that have had one.
        if line.id not in limited and draft.chance(0.15, "details"):
            draft.add("securities", draft.dated(day), security=line.id, free_float=free_float)
            continue
        limit = draft.rng.choice((None, None, None, 24.5, 49))
        if limit:
            limited.add(line.id)
        draft.add(
            "free_float", draft.dated(day), security=line.id, free_float=free_float, foreign_limit=limit
        )


def draw_zero_floats(draft):
    """By the float or by the foreign limit, and mostly for a few days only."""
    for line, day in occasions(draft, "float_edges", 1.5):
        if line.anchor:
            continue
        cells = draft.rng.choice(
            ({"free_float": 0}, {"free_float": 0}, {"free_float": 60, "foreign_limit": 0})
        )
        draft.add("free_float", draft.dated(day), security=line.id, **cells)
        later = WEEKDAYS.after(day, draft.rng.randint(1, 15))
        if later in draft.live_days(line):
            draft.add("free_float", later, security=line.id, free_float=draft.rng.choice(FLOATS))


def draw_buffered_floats(draft):
    """A move within a band's buffer, about the day on which a security joins its universes or leaves them."""
    for line in draft.lines:
        day = line.fated if line.fate == "leave" else line.joined
        if day > line.listed and draft.chance(0.8, "float_edges"):
            first, second = draft.rng.choice(((48, 54), (80, 72), (48, 12)))
            draft.add("free_float", WEEKDAYS.before(day, 4), security=line.id, free_float=first)
            moved = WEEKDAYS.before(day, draft.rng.choice((0, 2)))
            draft.add("free_float", moved, security=line.id, free_float=second)


def draw_holdings(draft):
    for line, day in occasions(draft, "holdings", 6):
        for holder in draft.rng.sample(list(HOLDERS), draft.rng.randint(1, 3)):
            cells = {"holder": holder, "kind": HOLDERS[holder], "percent": draft.rng.choice(STAKES)}
            draft.add("holdings", draft.dated(day), security=line.id, **cells)


def write_dividends(draft, line, date):
    for code in draft.rng.sample((None, "F", "I", "Q", "S"), draft.rng.choice((1, 1, 2))):
        cells, _ = draft.money("amount", line.opens[date] * draft.rng.uniform(0.003, 0.02), line, date)
        # One digit more than any repayment has, so that the two are never the same amount.
        cells["amount"] += "5" if "." in cells["amount"] else ".5"
        draft.add("dividends", date, security=line.id, code=code, **cells)


def draw_dividends(draft):
    for line, day in occasions(draft, "dividends", 8):
        write_dividends(draft, line, draft.dated(day))
    for line in draft.lines:
        for day in sorted({*line.share_ratios, *line.busy_days, line.fated}):
            if line.listed < day <= draft.days[-1] and draft.chance(0.3, "dividends"):
                write_dividends(draft, line, draft.dated(day))
        for day in draft.live_days(line):
            sunday = line.trades_sundays and day.weekday() == 0 and "weekends" in draft.features
            if sunday and draft.chance(0.15, "dividends"):
                write_dividends(draft, line, day - DAY)


def draw_details(draft):
    for line, day in occasions(draft, "details", 2):
        cells = draft.rng.choice(
            ({"name": f"New {line.id}"}, {"ticker": f"T{line.id}"}, {"subsector": "2757"})
        )
        draft.add("securities", draft.dated(day), security=line.id, **cells)


def draw_ratings(draft):
    for line, day in occasions(draft, "ratings", 4):
        measure = draft.rng.choice(list(RATINGS))
        value = draft.rng.choice(RATINGS[measure])
        draft.add("ratings", draft.dated(day), company=line.company, measure=measure, value=value)
