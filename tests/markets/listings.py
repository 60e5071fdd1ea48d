"""Draws the securities, and the universes that they start in."""

from tests.markets.backdrop import COUNTRIES, EXCHANGES
from tests.markets.draft import Line, decimal, exchanged

UNIVERSES = ("WORLD", "SELECT")
FLOATS = (None, 100, 100, 81, 75, 64, 50, 47.3, 40, 33, 22, 18)


def new_line(draft, name, day):
    rng = draft.rng
    currency = rng.choice([currency for currency in draft.currencies if currency not in ("GBP", "ZAR")])
    line = Line(name, name, currency, rng.choice(EXCHANGES), day, draft.dated(day))
    line.first_price = float(decimal(exchanged(rng.uniform(8, 120), "USD", currency)))
    draft.lines.append(line)
    return line


def set_value(line, usd):
    # Round counts let a report fall exactly on a percentage.
    line.shares = int(round(exchanged(usd, "USD", line.currency) / line.first_price, -4))


def late_listing_day(draft):
    """Not in mid-month of a quarter, where a capping could meet a member with no price on its price date."""
    return draft.rng.choice([day for day in draft.days[4:-1] if day.month % 3 or not 3 <= day.day <= 28])


def draw_lines(draft, count):
    rng = draft.rng
    # Close values make ranks cross at a review; scattered ones make a capping bite.
    spread = rng.choice((1.3, 3, 12))
    for number in range(1, count + 1):
        late = number == count and draft.chance(0.6, "universes")
        line = new_line(draft, f"S{number:02}", late_listing_day(draft) if late else draft.days[0])
        line.anchor = number == 1
        set_value(line, 9e10 if line.anchor else 3e10 / spread ** rng.random())
    if "lines" in draft.features:
        for first, second in ((1, 2), (3, count - 1))[: rng.randint(1, 2)]:
            draft.lines[first].company = draft.lines[second].company = f"C{first + 1:02}"
    if count >= 8 and draft.chance(0.25, "ties"):
        one, other = draft.lines[4:6]
        one.twin, other.twin = other, one
        other.currency, other.first_price, other.shares = one.currency, one.first_price, one.shares
        other.exchange = one.exchange


def draw_spin_offs(draft):
    for number in draft.times("spin_offs", 1.5):
        day = draft.eventful_day()
        parents = [line for line in draft.lines if line.listed < day < line.ends and not line.twin]
        parents = [line for line in parents if not line.parent]
        # Each parent has one, so that none is whittled away.
        parents = [line for line in parents if all(child.parent is not line for child in draft.lines)]
        if parents:
            new_line(draft, f"N{number + 1:02}", day).parent = draft.rng.choice(parents)


def draw_universes(draft):
    for place, line in enumerate(draft.lines):
        for universe, probability in zip(UNIVERSES, (0.85 if line.parent else 1, 0.7), strict=True):
            if place >= 3 and not draft.chance(probability):
                continue
            line.universes.append(universe)
            draft.add("universes", line.listing_date, universe=universe, security=line.id, change="join")
    for _ in draft.times("universes", 1.5):
        line, day = draft.rng.choice(draft.lines), draft.eventful_day()
        # Of one already in, as often as not, which must change nothing.
        if line.listed < day < min(line.ends, line.halted) and not line.fate:
            draft.add("universes", draft.dated(day), universe="SELECT", security=line.id, change="join")


def write_listings(draft):
    for line in draft.lines:
        draft.add(
            "securities",
            line.listing_date,
            security=line.id,
            name=f"Fiction {line.id}",
            currency=line.currency,
            shares=line.shares,
            free_float=draft.rng.choice(FLOATS) if "free_float" in draft.features else None,
            company=None if line.company == line.id else line.company,
            country=draft.rng.choice(list(COUNTRIES)) if "countries" in draft.features else None,
            exchange=line.exchange,
        )
