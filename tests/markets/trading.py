"""Draws each security's prices, with the corporate actions that move them."""

from datetime import timedelta

from tests.markets.draft import decimal, exchanged


def spin_off(draft, line, child, price):
    new, old = draft.rng.choice(((1, 1), (1, 2), (2, 5)))
    worth = exchanged(price * draft.rng.uniform(0.1, 0.3) * old / new, line.currency, child.currency)
    text, currency = draft.money(worth, child)
    child.first_price = exchanged(float(text), currency or child.currency, child.currency)
    child.shares = line.shares * new // old
    terms = {"other": child.id, "new": new, "old": old, "price": text, "currency": currency}
    draft.add("actions", child.listing_date, security=line.id, action="spin_off", **terms)
    return price - exchanged(child.first_price, child.currency, line.currency) * new / old


# Each of the next four returns its row's cells, the price after it, and the ratio by which shares grow.


def capital_repayment(draft, line, price):
    text, currency = draft.money(price * draft.rng.uniform(0.05, 0.2), line)
    action = draft.rng.choice(("capital_repayment", "special_dividend"))
    paid = exchanged(float(text), currency or line.currency, line.currency)
    return {"action": action, "amount": text, "currency": currency}, price - paid, 1


def rights(draft, line, price):
    new, old = draft.rng.choice(((1, 4), (2, 7), (1, 2)))
    text, currency = draft.money(price * draft.rng.choice((0.5, 0.7, 0.85, 1.2)), line)
    if price == float(decimal(price)) and not draft.flat and draft.chance(0.15):
        text, currency = decimal(price), None
    cells = {"action": "rights", "new": new, "old": old, "price": text, "currency": currency}
    paid = exchanged(float(text), currency, line.currency) if currency else float(text)
    if paid >= price:
        return cells, price, 1
    return cells, (old * price + new * paid) / (old + new), (old + new) / old


def bonus(draft, line, price):
    new, old = draft.rng.choice(((1, 10), (1, 3), (2, 1)))
    cells = {"action": draft.rng.choice(("bonus", "scrip")), "new": new, "old": old}
    return cells, price * old / (old + new), (old + new) / old


def split(draft, line, price):
    new, old = draft.rng.choice(((2, 1), (3, 2), (3, 1), (10, 11), (1, 7)))
    return {"action": "split", "new": new, "old": old}, price * old / new, new / old


IN_ORDER = (capital_repayment, rights, bonus, split)


def draw_actions(draft, line, day, price):
    """Returns the adjusted price, and whether every adjustment was a plain ratio."""
    children = [child for child in draft.lines if child.parent is line and child.listed == day]
    for child in children:
        price = spin_off(draft, line, child, price)
    busy = children or day == line.fated or draft.fridays[0] < day <= draft.effective
    if line.twin or day >= line.ends or not draft.chance(0.05 if busy else 0.015, "actions"):
        return price, not children
    chosen = draft.rng.sample(IN_ORDER, draft.rng.choice((1, 1, 2, 3)))
    for action in IN_ORDER:
        if action in chosen:
            cells, price, ratio = action(draft, line, price)
            draft.add("actions", draft.dated(day), security=line.id, **cells)
            line.share_ratios[day] = line.share_ratios.get(day, 1) * ratio
    return price, not children and set(chosen) <= {bonus, split}


def quote(draft, line, day, price):
    """Records a price near this one, and returns it."""
    if draft.flat:
        text = decimal(price, 17)
    else:
        text = decimal(price * draft.rng.lognormvariate(0, 0.008 if line.anchor else 0.025))
    volume = draft.rng.randrange(10**6) if draft.chance(0.9, "volumes") else None
    for each in filter(None, (line, line.twin)):
        draft.add("prices", day, security=each.id, close=text, volume=volume)
    return float(text)


def draw_close(draft, line, day, previous):
    price, plain = draw_actions(draft, line, day, previous)
    if line.halted <= day < line.resumes:
        if draft.chance(0.4):
            quote(draft, line, day, price * 0.6)  # which must be ignored
        return price
    if day.weekday() == 0 and plain and day != line.resumes and draft.chance(0.1, "weekends"):
        struck = day - timedelta(days=draft.rng.randint(1, 2))
        # A price struck on or after an ex-date would already reflect the action.
        if not draft.has_weekend_action(line, day):
            price *= quote(draft, line, struck, previous) / previous
            if day != draft.days[-1] and draft.chance(0.7):
                return price
    missing = draft.chance(0.06 if price == previous else 0.3, "gaps") and day != draft.days[-1]
    if missing or day in draft.holidays.get(line.exchange, ()):
        return price
    return quote(draft, line, day, price)


def draw_prices(draft):
    # Parents come before their spin-offs, whose first prices they set.
    for line in draft.lines:
        if line.twin and line.twin.closes:
            line.closes = line.twin.closes
            continue
        price = line.first_price
        if not (line.parent and draft.chance(0.3, "gaps")):
            price = quote(draft, line, line.listed, price)
        line.closes[line.listed] = price
        for day in draft.days:
            # A target may trade on for a day or two, which must touch no index.
            if day > line.listed and (day < line.ends or (day - line.ends).days < 2):
                line.closes[day] = price = draw_close(draft, line, day, price)
