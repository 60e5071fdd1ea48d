"""When an index is capped, and from which prices."""

from tests.reference import limits
from tests.reference.calendars import month_taking_effect, price_date
from tests.reference.inputs import InvalidMarketError, LimitsError
from tests.reference.levels import investable_shares, market_values, rounded
from tests.reference.measures import Measures, attribute
from tests.reference.rates import convert
from tests.reference.state import by_company
from tests.reference.weights import AllPinnedError, Weights


def capping_price(world, security, priced):
    """With its currency, which may have changed since."""
    if close := world.past_closes[priced].get(security.id):
        return close.price * security.adjustment / close.adjustment, close.currency
    if security.first_value:
        price, currency = security.first_value
        return price * security.adjustment, currency
    return security.price, security.currency


def group_of(world, security, kind):
    group = attribute(security, kind, world.countries)
    if group is None:
        raise InvalidMarketError(f"{security.id} has no {kind}")
    return group


def measures_on(world, index, day, rated_on=None):
    """As at a review, a child sees its parent's new members, or those just added would have no measures."""
    universe = index.source(world) if index.parent else index.past_universes[day]
    return Measures(world, index, day, universe, rated_on)


def limited(world, index, raw, line_value, measures):
    """Each company's factor, and the method used. A company's largest line gives it its groups."""
    rules, groups, own_most = index.rules["capping"], {}, {}
    for kind in limits.group_limits(rules):
        named = {}
        for company, lines in by_company(world, index.members).items():
            largest = world.securities[max(sorted(lines), key=line_value)]
            named.setdefault(group_of(world, largest, kind), set()).add(company)
        groups[kind] = list(named.values())
    for company in raw if "limit_by" in rules else ():
        if (most := measures.number(rules["limit_by"], company)) is not None:
            own_most[company] = most
    has_formulas = any(map(index.rules.get, ("measures", "stage", "weight_by")))
    return limits.factors(raw, rules, groups, own_most, has_formulas=has_formulas)


def cap(world, index, priced):
    """Returns the method used."""

    def value(name):
        security = world.securities[name]
        price = convert(*capping_price(world, security, priced), index.currency, world.past_rates[priced])
        return price * investable_shares(index, security)

    companies = by_company(world, index.members)
    values = {company: sum(map(value, lines)) for company, lines in companies.items()}
    factors, method = limited(world, index, values, value, measures_on(world, index, priced))
    index.members = {line: factors[company] for company, lines in companies.items() for line in lines}
    return method


def cap_entrants(world, index, previous):
    """Those that would weigh over the limit are pinned at it together, and the others keep their factors."""
    companies, lines = by_company(world, index.members), market_values(world, index)
    weights = Weights({company: sum(lines[name] for name in names) for company, names in companies.items()})
    entrants = companies.keys() - by_company(world, previous.members).keys()
    try:
        weights.hold(entrants, index.rules["capping"]["limit"])
    except AllPinnedError:
        raise LimitsError(f"{index.code} has only entrants, and too few for its limit") from None
    factors = weights.factors()
    for company in weights.pins:
        index.members |= {
            name: rounded(index.members[name] * factors[company]) for name in companies[company]
        }


def price_date_due(index, day):
    """The price date of the capping that applies at this open, if one does."""
    rules = index.sets_factors and index.rules.get("capping")
    month = rules and month_taking_effect(index.calendar, day, rules)
    if not month:
        return None
    priced = price_date(index.calendar, *month, rules.get("prices", "second_friday"), rules)
    return priced if priced > index.rules["base_date"] else None
