"""What each share held at the previous close has become, and has earned, by this open."""

from fractions import Fraction

from tests.reference import basis
from tests.reference.state import Dividend, Holder, Payout


def start(world):
    world.holders = {name: Holder({name: Fraction(1)}, {name: Fraction(1)}) for name in world.securities}
    world.dividends = []


def holding(world, security):
    """Each holder that has the security by now, with its number of shares."""
    return [(each, each.shares[security.id]) for each in world.holders.values() if security.id in each.shares]


def give_units(world, giver, taker, ratio):
    for holder in world.holders.values():
        if giver.id in holder.units:
            holder.units[taker.id] = holder.units.get(taker.id, 0) + holder.units[giver.id] * ratio


def multiply(world, security, ratio, units_ratio):
    for holder in world.holders.values():
        if security.id in holder.units:
            holder.units[security.id] *= units_ratio
    for holder, count in holding(world, security):
        holder.shares[security.id] = count * ratio
    for dividend in world.dividends:
        if dividend.security == security.id:
            dividend.amount /= ratio


def distribute(world, parent, child, ratio):
    world.handed_out.append((parent.id, child.id))
    give_units(world, parent, child, ratio)
    for holder, count in holding(world, parent):
        holder.shares[child.id] = holder.shares.get(child.id, 0) + count * ratio


def declare_dividends(world, rows):
    for row in [basis.restated(world, row) for row in rows]:
        security = world.securities[row["security"]]
        currency = row.get("currency", security.currency)
        claims = [(holder, count * row["amount"]) for holder, count in holding(world, security)]
        withheld = world.withholding.get(security.country)
        world.dividends.append(Dividend(security.id, row["amount"], currency, claims, withheld))
        payout = Payout(
            row["date"], row["amount"], currency, security.currency, security.scale, dict(world.rates)
        )
        world.payouts[security.id].append(payout)


def take_weekend_close(world, security, close):
    """Friday's holders bear the move, so they are paid the dividends that it reflects."""
    for dividend in world.dividends:
        if dividend.security == security.id:
            for holder, amount in dividend.claims:
                holder.dividends.append((amount, dividend))
    world.dividends = [each for each in world.dividends if each.security != security.id]
    if security.price is not None:
        for holder, count in holding(world, security):
            holder.gains.append((count * (close - security.price), security.currency))
    security.price = close
