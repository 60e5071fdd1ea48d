"""Draws the securities, and the universes that they start in."""

from tests.markets.backdrop import COUNTRIES, EXCHANGES
from tests.markets.draft import SUNDAY_EXCHANGE, Line, decimal, exchanged

UNIVERSES = ("WORLD", "SELECT")
SECTORS = ("Mining", "Banks", "Retail", "Banks", "Water")
FLOATS = (None, 100, 100, 81, 75, 64, 50, 47.3, 40, 33, 22, 18)


def new_line(draft, name, day):
    rng = draft.rng
    currency = rng.choice([currency for currency in draft.currencies if currency not in ("GBP", "ZAR")])
    exchange = SUNDAY_EXCHANGE if draft.chance(0.35, "sundays") else rng.choice(EXCHANGES)
    line = Line(name, name, currency, exchange, day, draft.dated(day), joined=day)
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
    if count >= 8 and draft.chance(0.5, "float_edges"):
        draft.lines[6].joined = draft.eventful_day()
    if count >= 8 and draft.chance(0.25, "ties"):
        one, other = draft.lines[4:6]
        one.twin, other.twin = other, one
        other.currency, other.first_price, other.shares = one.currency, one.first_price, one.shares
        other.exchange = one.exchange


def draw_universes(draft):
    for place, line in enumerate(draft.lines):
        for universe, probability in zip(UNIVERSES, (0.85 if line.parents else 1, 0.7), strict=True):
            if place >= 3 and not draft.chance(probability):
                continue
            line.universes.append(universe)
            day = line.listing_date if line.joined == line.listed else line.joined
            draft.add("universes", day, universe=universe, security=line.id, change="join")
    for _ in draft.times("universes", 1.5):
        line, day = draft.rng.choice(draft.lines), draft.eventful_day()
        # Of one already in, as often as not, which must change nothing.
        if line.joined < day < min(line.ends, line.halted) and not line.fate:
            draft.add("universes", draft.dated(day), universe="SELECT", security=line.id, change="join")


def listed_float(draft, line):
    if draft.chance(0.25, "float_edges"):
        return None if line.anchor else draft.rng.choice((None, None, None, None, 12, 0))
    return draft.rng.choice(FLOATS) if "free_float" in draft.features else None


def write_listings(draft):
    for place, line in enumerate(draft.lines):
        draft.add(
            "securities",
            line.when_issued or line.listing_date,
            security=line.id,
            name=f"Fiction {line.id}",
            currency=line.currency,
            shares=line.shares,
            free_float=listed_float(draft, line),
            company=None if line.company == line.id else line.company,
            country=draft.rng.choice(list(COUNTRIES)) if "countries" in draft.features else None,
            exchange=line.exchange,
            sector=SECTORS[place % len(SECTORS)] if "groups" in draft.features else None,
        )
