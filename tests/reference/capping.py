"""When an index is capped, and from which prices."""

from tests.reference.calendars import effective_date, price_date
from tests.reference.levels import investable_shares
from tests.reference.rates import convert
from tests.reference.state import by_company
from tests.reference.weights import capping_factors


def capping_price(world, security, priced):
    close = world.past_closes[priced].get(security.id)
    if close:
        return close.price * security.adjustment / close.adjustment
    if security.spin_off_price:
        return security.spin_off_price * security.adjustment
    return security.price


def cap(world, index, priced):
    """Returns the method used."""

    def value(security):
        own = capping_price(world, security, priced) * investable_shares(index, security)
        return convert(own, security.currency, index.currency, world.past_rates[priced])

    rules = index.rules["capping"]
    companies = by_company(world, index.members)
    values = {
        company: sum(value(world.securities[line]) for line in lines) for company, lines in companies.items()
    }
    factors, method = capping_factors(values, rules["method"], rules.get("limit", 10))
    index.members = {line: factors[company] for company, lines in companies.items() for line in lines}
    return method


def price_date_due(index, day):
    """The price date of the capping that applies at this open, if one does."""
    rules = index.rules.get("capping")
    if not rules or day.month not in rules["months"]:
        return None
    priced = price_date(index.calendar, day.year, day.month, rules.get("prices", "second_friday"))
    due = day == effective_date(index.calendar, day.year, day.month)
    return priced if due and priced > index.rules["base_date"] else None
