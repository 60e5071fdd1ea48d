"""When an index is capped, and from which prices."""

from tests.reference.calendars import month_taking_effect, price_date
from tests.reference.inputs import InvalidMarketError
from tests.reference.levels import investable_shares
from tests.reference.rates import convert
from tests.reference.state import by_company
from tests.reference.weights import capping_factors, group_factors


def capping_price(world, security, priced):
    """With its currency, which may have changed since."""
    if close := world.past_closes[priced].get(security.id):
        return close.price * security.adjustment / close.adjustment, close.currency
    if security.first_value:
        price, currency = security.first_value
        return price * security.adjustment, currency
    return security.price, security.currency


def group_of(world, security, kind):
    group = world.regions.get(security.country) if kind == "region" else getattr(security, kind)
    if group is None:
        raise InvalidMarketError(f"{security.id} has no {kind}")
    return group


def cap(world, index, priced):
    """Returns the method used."""

    def value(security):
        price = convert(*capping_price(world, security, priced), index.currency, world.past_rates[priced])
        return price * investable_shares(index, security)

    rules = index.rules["capping"]
    companies = by_company(world, index.members)
    values = {
        company: sum(value(world.securities[line]) for line in lines) for company, lines in companies.items()
    }
    factors, method, limit = None, rules["method"], rules.get("limit", 100 if "group" in rules else 10)
    if "group" in rules:
        groups = {}
        for company, lines in companies.items():
            largest = max((world.securities[line] for line in sorted(lines)), key=value)
            groups.setdefault(group_of(world, largest, rules["group"]), []).append(company)
        factors = group_factors(values, groups.values(), limit, rules["group_limit"])
    if factors is None:
        factors, method = capping_factors(values, method, limit)
    index.members = {line: factors[company] for company, lines in companies.items() for line in lines}
    return method


def price_date_due(index, day):
    """The price date of the capping that applies at this open, if one does."""
    rules = index.rules.get("capping")
    month = rules and month_taking_effect(index.calendar, day, rules)
    if not month:
        return None
    priced = price_date(index.calendar, *month, rules.get("prices", "second_friday"), rules.get("day"))
    return priced if priced > index.rules["base_date"] else None
