"""What an index of units holds: its units through each open, and its weights when they are set."""

from collections import defaultdict
from fractions import Fraction
from math import isclose

from tests.meetings.market import PER_USD, TILTS
from tests.meetings.standing import Standing
from tests.meetings.timetable import AT_THE_OPEN, NOT_HELD
from tests.reference import limits

TOLERANCE = 1e-7  # share counts are rounded, and a merged company's first price comes from them


def units_follow_the_rules(answers):
    market = answers.market
    for index in answers.indices.values():
        for day in (day for day in index.held if market.holds_units(index.code, day)):
            ways = market.occasions(index.code).get(day, [NOT_HELD])
            breaches = [list(_wrong_units(index, day, _expected(answers, index, day, way))) for way in ways]
            yield from min(breaches, key=len)


def _wrong_units(index, day, expected):
    for name, units in expected.items():
        if not isclose(found := index.held[day][name].units, units, rel_tol=TOLERANCE):
            yield f"{index.code} on {day}: {name} has {found} units, not {units}"


def _expected(answers, index, day, priced):
    """For the members of which the rules leave no doubt."""
    market, held = answers.market, index.held[day]
    is_basket = market.weighting(index.code, day) == "basket"
    if day == market.base:
        weights = market.basket_on(day)[1] if is_basket else _targets(market, index, day, held)
        if is_basket and market.family.in_units:
            return weights
        value = 5000 / PER_USD[market.rules[index.code]["currency"]]
        return _shared_out(value, weights, {name: market.closes[day][name].price for name in weights})

    entrants = [
        Standing(answers, index, each.security, day) for each in index.moves("CA") if each.date == day
    ]
    returning = {each.name for each in entrants if each.left_suspended() or each.parent_takes_it_back()}
    members = held.keys() - returning
    opening = {name: market.closes[day][name].opening for name in members}
    since, amounts = market.basket_on(day) if is_basket else (None, _targets(market, index, day, members))
    amounts = {name: amount for name, amount in amounts.items() if name in members}
    if since == day and market.family.in_units:
        return amounts
    if returning and priced != NOT_HELD and market.weighting(index.code, day) == "measure":
        return {}  # the rules do not say whether the limits count one that is back for the day
    if since == day or priced != NOT_HELD:
        priced = None if since == day or priced == AT_THE_OPEN else priced
        prices = {name: _past_price(market, name, day, priced) for name in amounts}
        return _shared_out(sum(held[name].units * prices[name] for name in amounts), amounts, prices)

    carried = _after_actions(market, index, day)
    joiners = {each.name for each in entrants if not each.is_heir()}
    units = {name: carried[name] for name in members - joiners}
    if not is_basket and units:
        average = sum(count * opening[name] for name, count in units.items()) / len(units)
        units |= {name: average / opening[name] for name in joiners - returning}
    return units


def _targets(market, index, day, names):
    """Relative weights. A company with no tilt takes the smallest of the others'."""
    rules = market.rules_on(day)[index.code]
    if rules["weighting"] == "equal":
        return dict.fromkeys(names, 1)
    smallest = min(TILTS[name] for name in names if name in TILTS)
    raw = {name: Fraction(TILTS.get(name, smallest) ** 2) for name in names}
    factors = (
        limits.factors(raw, rules["capping"], {}, {})[0] if "capping" in rules else dict.fromkeys(raw, 1)
    )
    return {name: float(raw[name] * factors[name]) for name in raw}


def _shared_out(value, weights, prices):
    return {name: value * weight / sum(weights.values()) / prices[name] for name, weight in weights.items()}


def _after_actions(market, index, day):
    units = defaultdict(float, {name: each.units for name, each in index.eve(day).items()})
    for giver, taker, ratio, _ in market.transfers[day]:
        units[taker] = units[giver] * ratio + (units[taker] if taker != giver else 0)
    return units


def _past_price(market, name, day, priced):
    """The price date's close, or else its first value, adjusted since. With no date, its opening price."""
    now, then = market.closes[day][name], market.closes.get(priced, {}).get(name)
    if then and then.priced:
        return then.price * now.adjusted / then.adjusted
    return now.first_price * now.adjusted if priced else now.opening
