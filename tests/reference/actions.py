"""Corporate actions, takeovers and delistings, at the open of their date."""

from tests.reference import shares
from tests.reference.inputs import InvalidMarketError
from tests.reference.rates import convert

ACCEPTANCE_PERCENT = 85  # EO 6.2.3


def money(world, row, column, security):
    """A term in the security's own currency."""
    return convert(row[column], row.get("currency", security.currency), security.currency, world.rates)


def reprice(security, price):
    if price <= 0:
        raise InvalidMarketError(f"an action takes {security.id} to {float(price)}")
    security.adjustment *= price / security.price
    security.price = price


def spin_off(world, security, row):
    child = world.securities[row["other"]]
    child.price = child.spin_off_price = money(world, row, "price", child)
    worth = convert(child.price, child.currency, security.currency, world.rates)
    reprice(security, security.price - worth * row["new"] / row["old"])
    world.spin_offs[child.id] = security.id


def capital_repayment(world, security, row):
    reprice(security, security.price - money(world, row, "amount", security))


def rights(world, security, row):
    new, old, price = row["new"], row["old"], money(world, row, "price", security)
    if price < security.price:
        reprice(security, (old * security.price + new * price) / (old + new))
        shares.scale(security, (old + new) / old)


def bonus(world, security, row):
    reprice(security, security.price * row["old"] / (row["old"] + row["new"]))
    shares.scale(security, (row["old"] + row["new"]) / row["old"])


def split(world, security, row):
    reprice(security, security.price * row["old"] / row["new"])
    shares.scale(security, row["new"] / row["old"])


def share_change(world, security, row):
    security.index_shares = security.reported_shares = row["shares"]
    security.announced_shares = None


IN_ORDER = (spin_off, capital_repayment, rights, bonus, split, share_change)


def end(world, security, row):
    world.exits[security.id] = money(world, row, "price", security) if "price" in row else None
    for universe in world.universes.values():
        universe.discard(security.id)
    if "new" in row:
        issued = shares.whole(security.index_shares * row["new"] / row["old"])
        shares.add(world.securities[row["other"]], issued)


def apply_actions(world):
    rows = world.inputs.on("actions", world.day)
    for action in IN_ORDER:
        if action is share_change:
            world.shares_held = {name: security.index_shares for name, security in world.securities.items()}
        for row in rows:
            if row["action"] == action.__name__:
                security = world.securities[row["security"]]
                if security.price is None:
                    raise InvalidMarketError(f"{security.id} has an action before its first close")
                action(world, security, row)
    for row in sorted(rows, key=lambda row: row["security"]):
        if row["action"] in ("takeover", "delist") and row.get("acceptance", 100) >= ACCEPTANCE_PERCENT:
            end(world, world.securities[row["security"]], row)
