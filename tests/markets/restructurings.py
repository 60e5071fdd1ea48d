"""Spin-offs, distributions and mergers, which tie one security's price to another's.

They are planned before prices, and their terms are drawn as prices reach their dates.
"""

from tests.markets.draft import decimal, exchanged
from tests.markets.listings import new_line
from tests.reference.calendars import WEEKDAYS


def newcomer_day(draft):
    pending = [day for day in draft.days if draft.cutoffs[0] < day <= draft.effective]
    return draft.rng.choice(pending) if draft.chance(0.5, "pending_reviews") else draft.eventful_day()


def plan_mergers(draft):
    for number in draft.times("mergers", 1):
        free = [line for line in draft.exposed() if not line.fate]
        if len(free) >= 2 and draft.chance(0.7):
            merged = new_line(draft, f"M{number + 1:02}", newcomer_day(draft))
            merged.parents = draft.rng.sample(free, draft.rng.choice((1, 2, 2, 2)))
            for line in merged.parents:
                line.fate, line.fated_on = "merger", merged.listing_date
                line.fated = line.ends = merged.listed
            draft.mergers.append(merged)


def able_to_spin_off(draft, day):
    """Each parent has one, so that none is whittled away, and none is itself handed out that day."""
    used = [parent for _, parent, _ in draft.spin_offs]
    lines = [line for line in draft.lines if line.listed < day < line.ends and not line.twin]
    return [line for line in lines if line not in used and day not in line.busy_days]


def plan_spin_off(draft, day, date, parent, child):
    draft.spin_offs.append((date, parent, child))
    parent.busy_days.add(day)
    child.busy_days.add(day)


def plan_spin_offs(draft):
    for number in draft.times("spin_offs", 1.5):
        day = newcomer_day(draft)
        if parents := able_to_spin_off(draft, day):
            child = new_line(draft, f"N{number + 1:02}", day)
            child.parents = [draft.rng.choice(parents)]
            plan_spin_off(draft, day, child.listing_date, child.parents[0], child)
    for _ in draft.times("distributions", 1):
        day = draft.eventful_day()
        lines = able_to_spin_off(draft, day)
        traded = [line for line in lines if line.joined == draft.days[0]]
        if traded and len(lines) >= 2:
            child = draft.rng.choice(traded)
            parent = draft.rng.choice([line for line in lines if line is not child])
            plan_spin_off(draft, day, draft.dated(day), parent, child)


def first_value(draft, date, parent, child, worth):
    """The terms for a new security, whose first price they set."""
    new, old = draft.rng.choice(((1, 1), (1, 2), (2, 5)))
    cells, child.price = draft.money("price", worth * old / new, child, date)
    child.shares = parent.shares_on(date) * new // old
    eve = WEEKDAYS.before(child.listed)
    # A when-issued close makes it no less new. On a capping's price date, the rules leave its use open.
    if (eve.month % 3 or not 3 <= eve.day <= 21) and draft.chance(0.4, "distributions"):
        child.when_issued = eve
        draft.add("prices", eve, security=child.id, close=decimal(child.price * 1.1))
    return {"new": new, "old": old, **cells}


def distribution(draft, date, child, worth):
    """The terms for a security that already trades, where a stated price must be ignored."""
    cells = draft.money("price", child.price * 0.95, child, date)[0] if draft.chance(0.5) else {}
    return {"new": decimal(10 * worth / child.price, 2), "old": 10, **cells}


def draw_spin_offs(draft, date):
    for planned, parent, child in draft.spin_offs:
        if planned != date:
            continue
        worth = exchanged(parent.price * draft.rng.uniform(0.1, 0.3), parent.currency, child.currency)
        if child.price:
            terms = distribution(draft, date, child, worth)
        else:
            terms = first_value(draft, date, parent, child, worth)
        draft.add("actions", date, security=parent.id, action="spin_off", other=child.id, **terms)
        handed_out = child.price * float(terms["new"]) / terms["old"]
        parent.price -= exchanged(handed_out, child.currency, parent.currency)


def stock_terms(draft, target, price, buyer, buyer_price):
    """A target's price in the buyer's shares, at times partly in cash. In a flat market it is exact."""
    date, cells, cash = target.fated_on, {}, 0
    if draft.chance(0.5, "cash_and_stock"):
        cells, cash = draft.money("amount", price * draft.rng.uniform(0.1, 0.5), target, date)
    old = draft.rng.choice((3, 7, 20))
    new = old * exchanged(price - cash, target.currency, buyer.currency) / buyer_price
    text = decimal(new, 17) if draft.flat else decimal(new * draft.rng.uniform(0.95, 1.1), 3)
    if not draft.flat and draft.chance(0.3):
        # One cell names the currency of both the cash and the price.
        currency = cells.get("currency") or target.currency_on(date)
        cells["price"] = decimal(exchanged(price * 1.1, target.currency, currency))
    return {"other": buyer.id, "new": text, "old": old, **cells}


def draw_mergers(draft, date):
    for merged in draft.mergers:
        if merged.listing_date != date:
            continue
        merged.price = merged.first_price
        for target in merged.parents:
            terms = stock_terms(draft, target, target.price, merged, merged.price)
            draft.add("actions", date, security=target.id, action="takeover", **terms)
            held = target.shares_on(WEEKDAYS.on_or_after(date))
            merged.shares += round(held * float(terms["new"]) / terms["old"])
