"""Market value, divisor, XD, level and total return (EO 8.2.1)."""

from decimal import Context
from fractions import Fraction

from tests.reference.free_float import investability
from tests.reference.inputs import InvalidMarketError
from tests.reference.rates import convert
from tests.reference.result import IndexDay, Member

FIFTY_DIGITS = Context(prec=50)


def rounded(number):
    """For the running products, whose exact fractions would grow with every day."""
    return Fraction(FIFTY_DIGITS.divide(number.numerator, number.denominator))


def investable_shares(index, security):
    if index.weighting != "market_cap":
        return 1
    return security.index_shares * investability(security, index.banded)


def holding_value(world, index, security, per_share, currency):
    held = investable_shares(index, security) * index.members[security.id]
    return convert(per_share, currency, index.currency, world.rates) * held


def market_values(world, index):
    members = [world.securities[name] for name in sorted(index.members)]
    return {each.id: holding_value(world, index, each, each.price, each.currency) for each in members}


def earned(world, index, member, money):
    """On a member's units at the previous close."""
    return member.units * sum(convert(*each, index.currency, world.rates) for each in money)


def open_divisor(world, index, previous):
    before = previous.market_value
    for name, member in previous.members.items():
        security, holder = world.securities[name], world.holders[name]
        before += earned(world, index, member, holder.gains)
        if index.exits.get(name) is not None:
            held = holder.units if previous.in_units else holder.shares
            gain = (index.exits[name] - security.price) * held[name]
            before += earned(world, index, member, [(gain, security.currency)])
    return rounded(previous.divisor * sum(market_values(world, index).values()) / before)


def after_tax(dividend):
    if dividend.withheld is None:
        raise InvalidMarketError(f"the dividend of {dividend.security} has no rate of withholding tax")
    return 1 - dividend.withheld / 100


def open_xd(world, index, divisor, previous, part=lambda _: 1):
    """`part` gives the fraction of a dividend that counts."""
    weekend = sum(
        earned(world, index, member, [(amount * part(each), each.currency)])
        for name, member in previous.members.items()
        for amount, each in world.holders[name].dividends
    )
    today = sum(
        holding_value(world, index, world.securities[each.security], each.amount * part(each), each.currency)
        for each in world.dividends
        if each.security in index.members
    )
    return weekend / previous.divisor + today / divisor


def base_divisor(world, index):
    if "base_divisor" in index.rules:
        return Fraction(index.rules["base_divisor"])
    return rounded(sum(market_values(world, index).values()) / index.rules["base_value"])


def close_index(world, index, divisor, xd, net_xd, previous):
    values = market_values(world, index)
    total = sum(values.values())
    level = total / divisor
    total_return = rounded(previous.total_return * level / (previous.level - xd)) if previous else level
    net_return = None
    if index.rules.get("net_return"):
        before = previous and (previous.net_return or previous.total_return)  # an amendment may switch it on
        net_return = rounded(before * level / (previous.level - net_xd)) if previous else level
    members = {}
    for name, value in values.items():
        security = world.securities[name]
        members[name] = Member(
            company=security.company,
            price=security.price,
            shares=security.index_shares,
            investability=investability(security, index.banded),
            capping_factor=index.members[name] if index.sets_factors else 1,
            units=investable_shares(index, security) * index.members[name],
            market_value=value,
            weight=value / total,
        )
    is_open = index.calendar.is_open(world.day)
    return IndexDay(level, total_return, divisor, total, xd, members, is_open, net_return, index.holds_units)
