"""The units of an index that holds them: through actions, for entrants, and at a rebalance."""

from collections import defaultdict
from fractions import Fraction

from tests.reference.calendars import month_taking_effect, price_date
from tests.reference.levels import market_values, rounded
from tests.reference.rates import convert
from tests.reference.state import by_company


def unit_value(world, index, name):
    security = world.securities[name]
    return convert(security.price, security.currency, index.currency, world.rates)


def worth(world, index, units):
    return sum(count * unit_value(world, index, name) for name, count in units.items())


def after_actions(world, index):
    """What the members' units have become, and the units of other securities that they have brought."""
    units = defaultdict(Fraction)
    for member, count in index.members.items():
        for name, each in world.holders[member].units.items():
            units[name] += count * each
    return units


def weigh_entrants(world, index, entrants):
    """A company joins at the average of those held. A further line takes a share of its company's value."""
    values = {}
    for company, lines in by_company(world, index.members.keys() - entrants).items():
        values[company] = worth(world, index, {name: index.members[name] for name in lines})
    average = sum(values.values()) / len(values) if values else index.value / len(by_company(world, entrants))
    for company, lines in by_company(world, index.members).items():
        for name in lines if lines & entrants else ():
            value = values.get(company, average) / len(lines)
            index.members[name] = rounded(value / unit_value(world, index, name))


def past_value(world, index, name, priced):
    """Of one unit at a price date: its close then, or else its first value, adjusted since."""
    security = world.securities[name]
    closes = [closes[name] for day, closes in world.past_closes.items() if day >= priced and name in closes]
    if security.first_value and name not in world.past_closes[priced]:
        price, currency = security.first_value[0] * security.adjustment, security.first_value[1]
    else:
        price, currency = closes[0].price * security.adjustment / closes[0].adjustment, closes[0].currency
    return convert(price, currency, index.currency, world.past_rates[priced])


def set_weights(world, index, weights, priced=None):
    """Exact at the close of `priced`, or else as prices stand. The members are then worth `index.value`."""
    index.members = {
        name: weight / (past_value(world, index, name, priced) if priced else unit_value(world, index, name))
        for name, weight in weights.items()
    }
    scale = index.value / sum(market_values(world, index).values())
    index.members = {name: rounded(units * scale) for name, units in index.members.items()}


def price_date_due(index, day, reviewed):
    """Of the rebalance at this open, if there is one. `reviewed` is the month of a review that applies."""
    own = index.rules.get("rebalance")
    if reviewed:
        month, rules = reviewed, index.rules["review"]
    else:
        month, rules = own and month_taking_effect(index.calendar, day, own), own
    if not month:
        return None
    priced = price_date(index.calendar, *month, (own or {}).get("prices", 0), rules)
    return priced if priced > index.rules["base_date"] else None
