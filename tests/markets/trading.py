"""Draws prices date by date, with the corporate actions that move them.

A line's `price` is its last close as the ledger will have adjusted it, always in its first currency.
"""

from functools import partial

from tests.actions import ACTIONS
from tests.markets import restructurings
from tests.markets.draft import decimal
from tests.reference.calendars import WEEKDAYS, dates_counting_on


def state_money(draft, line, date, column, amount):
    """A rights issue is at times offered at exactly the last close, where the rules draw their line."""
    exact = line.price == float(decimal(line.price)) and date < line.redenominated
    if column == "price" and exact and not draft.flat and draft.chance(0.15):
        return {column: decimal(line.price)}, line.price
    return draft.money(column, amount, line, date)


def action_chance(draft, line, day, date):
    """Highest where the action would meet another event."""
    if line.twin or day <= line.listed or (line.ends <= day and line.fated_on < date):
        return 0
    if date < day and "weekends" not in draft.features:
        return 0
    if day in line.busy_days or day == line.fated:
        return 0.25
    if line.trades_sundays and date.weekday() in (6, 0):
        return 0.12
    if date < day:
        return 0.005
    return 0.04 if draft.fridays[0] < day <= draft.effective else 0.012


def draw_actions(draft, line, day, date):
    if not draft.chance(action_chance(draft, line, day, date), "actions"):
        return
    kinds = [each for each in ACTIONS if each.name != "adjustment" or "adjustments" in draft.features]
    chosen = draft.rng.sample(kinds, draft.rng.choice((1, 1, 2, 3)))
    for action in sorted(chosen, key=ACTIONS.index):
        sample, name = draft.rng.choice(action.samples), draft.rng.choice((action.name, *action.also_called))
        cells, line.price, ratio = action.apply(line.price, sample, partial(state_money, draft, line, date))
        draft.add("actions", date, security=line.id, action=name, **cells)
        line.share_ratios[day] = line.share_ratios.get(day, 1) * ratio


def quote(draft, line, date, price):
    """Records a price near this one, and returns it."""
    if not draft.flat:
        price *= draft.rng.lognormvariate(0, 0.008 if line.anchor else 0.025)
    text = decimal(line.as_quoted(price, date), 17 if draft.flat else 6)
    volume = draft.rng.randrange(10**6) if draft.chance(0.9, "volumes") else None
    for each in filter(None, (line, line.twin)):
        draft.add("prices", date, security=each.id, close=text, volume=volume)
    return float(text) / line.as_quoted(1, date)


def trades(draft, line, day, date):
    # A target may trade on for a day or two, which must touch no index.
    if (day - line.ends).days >= 2:
        return False
    if date < day:
        return draft.chance(0.85 if line.trades_sundays and date.weekday() == 6 else 0.04, "weekends")
    if day == line.listed:
        return not (line.parents and draft.chance(0.3, "gaps"))
    if day in draft.holidays.get(line.exchange, ()):
        return False
    moved = line.price != line.closes[WEEKDAYS.before(day)]
    return day == draft.days[-1] or not draft.chance(0.3 if moved else 0.06, "gaps")


def draw_close(draft, line, day, date):
    if line.twin and line.twin.id < line.id:
        line.price = line.twin.price
    elif line.halted <= date < line.resumes:
        if trades(draft, line, day, date) and draft.chance(0.5):
            quote(draft, line, date, line.price * 0.6)  # which must be ignored
    elif trades(draft, line, day, date):
        line.price = quote(draft, line, date, line.price)


def draw_date(draft, day, date):
    for line in draft.lines:
        if line.listed == date and not line.parents:
            line.price = line.first_price
    restructurings.draw_spin_offs(draft, date)
    for line in draft.lines:
        draw_actions(draft, line, day, date)
    restructurings.draw_mergers(draft, date)
    for line in draft.lines:
        if line.price:
            line.opens[date] = line.price
            draw_close(draft, line, day, date)
            line.closes[date] = line.price


def draw_prices(draft):
    for day in draft.days:
        for date in dates_counting_on(day):
            draw_date(draft, day, date)
