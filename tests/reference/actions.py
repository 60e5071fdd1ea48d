"""The corporate actions that change a security's price or shares, at the open of their date."""

from tests.reference import basis, holders, shares
from tests.reference.inputs import InvalidMarketError
from tests.reference.rates import convert


def money(world, row, column, security):
    """A term in the security's own currency."""
    return convert(row[column], row.get("currency", security.currency), security.currency, world.rates)


def reprice(security, price):
    if price <= 0:
        raise InvalidMarketError(f"an action takes {security.id} to {float(price)}")
    if security.price is None:
        security.first_value = (price, security.currency)
    else:
        security.adjustment *= price / security.price
    security.price = price


def multiply(world, security, ratio, units_ratio=None):
    shares.scale(security, ratio)
    world.grown[security.id] = world.grown.get(security.id, 1) * ratio
    holders.multiply(world, security, ratio, units_ratio or ratio)


def spin_off(world, security, row):
    child = world.securities[row["other"]]
    if child.price is None or not child.was_in_universe:
        if "price" not in row:
            raise InvalidMarketError(f"{child.id} is spun off with no price")
        reprice(child, money(world, row, "price", child))
        child.first_value = child.price / child.adjustment, child.currency  # despite a when-issued close
        world.spin_offs[child.id] = security.id
    worth = convert(child.price, child.currency, security.currency, world.rates)
    reprice(security, security.price - worth * row["new"] / row["old"])
    holders.distribute(world, security, child, row["new"] / row["old"])


def capital_repayment(world, security, row):
    reprice(security, security.price - money(world, row, "amount", security))


def rights(world, security, row):
    new, old, price = row["new"], row["old"], money(world, row, "price", security)
    if price < security.price:
        before = security.price
        reprice(security, (old * before + new * price) / (old + new))
        multiply(world, security, (old + new) / old, before / security.price)


def bonus(world, security, row):
    reprice(security, security.price * row["old"] / (row["old"] + row["new"]))
    multiply(world, security, (row["old"] + row["new"]) / row["old"])


def split(world, security, row):
    reprice(security, security.price * row["old"] / row["new"])
    multiply(world, security, row["new"] / row["old"])


def adjustment(world, security, row):
    reprice(security, money(world, row, "price", security))


def share_change(world, security, row):
    security.index_shares = security.reported_shares = row["shares"]
    security.announced_shares = None


IN_ORDER = (spin_off, capital_repayment, rights, bonus, split, adjustment, share_change)


def apply_actions(world, rows):
    """The rows of one date."""
    world.grown = {}
    by_basis = sorted(rows, key=lambda row: basis.PLACES[row.get("basis")])
    for action in IN_ORDER:
        for row in by_basis if action in (rights, bonus, split) else rows:
            if row["action"] == action.__name__ and row["security"] not in world.exits:
                security = world.securities[row["security"]]
                if security.price is None and action is not share_change:
                    raise InvalidMarketError(f"{security.id} has an action before its first close")
                action(world, security, basis.restated(world, row))
