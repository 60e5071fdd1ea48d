"""What each share held at the previous close has become, and has earned, by this open."""

from fractions import Fraction

from tests.reference.state import Dividend, Holder


def start(world):
    world.holders = {name: Holder({name: Fraction(1)}) for name in world.securities}
    world.dividends = []


def holding(world, security):
    """Each holder that has the security by now, with its number of shares."""
    return [(each, each.shares[security.id]) for each in world.holders.values() if security.id in each.shares]


def multiply(world, security, ratio):
    for holder, count in holding(world, security):
        holder.shares[security.id] = count * ratio
    for dividend in world.dividends:
        if dividend.security == security.id:
            dividend.amount /= ratio


def distribute(world, parent, child, ratio):
    for holder, count in holding(world, parent):
        holder.shares[child.id] = holder.shares.get(child.id, 0) + count * ratio


def declare_dividends(world, rows):
    for row in rows:
        security = world.securities[row["security"]]
        currency = row.get("currency", security.currency)
        claims = [(holder, count * row["amount"]) for holder, count in holding(world, security)]
        world.dividends.append(Dividend(security.id, row["amount"], currency, claims))


def take_weekend_close(world, security, close):
    """Friday's holders bear the move, so they are paid the dividends that it reflects."""
    for dividend in world.dividends:
        if dividend.security == security.id:
            for holder, amount in dividend.claims:
                holder.dividends.append((amount, dividend.currency))
    world.dividends = [each for each in world.dividends if each.security != security.id]
    if security.price is not None:
        for holder, count in holding(world, security):
            holder.gains.append((count * (close - security.price), security.currency))
    security.price = close
