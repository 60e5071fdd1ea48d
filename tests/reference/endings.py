"""Takeovers, mergers and delistings, which follow the other actions of their date."""

from tests.reference import basis, holders, shares
from tests.reference.actions import money, reprice
from tests.reference.inputs import InvalidMarketError
from tests.reference.rates import convert

ACCEPTANCE_PERCENT = 85  # EO 6.2.3


def merge(world, buyer, rows):
    """A buyer with no close is worth what its targets are, less the cash that their holders get."""
    value = issued = 0
    for row in rows:
        target = world.securities[row["security"]]
        if target.price is None:
            raise InvalidMarketError(f"{target.id} merges before its first close")
        price = money(world, row, "price", target) if "price" in row else target.price
        cash = money(world, row, "amount", target) if "amount" in row else 0
        value += convert((price - cash) * target.index_shares, target.currency, buyer.currency, world.rates)
        issued += target.index_shares * row["new"] / row["old"]
    reprice(buyer, value / issued)
    world.mergers[buyer.id] = {row["security"] for row in rows}


def exit_price(world, target, row):
    """None stands for the previous close."""
    if "price" in row:
        return money(world, row, "price", target)
    # A merged company's price is its targets' own, so valuing them by it would make a return from nothing.
    if "amount" not in row or row.get("other") in world.mergers:
        return None
    price = money(world, row, "amount", target)
    if "new" in row:
        buyer = world.securities[row["other"]]
        price += convert(buyer.price * row["new"] / row["old"], buyer.currency, target.currency, world.rates)
    return price


def apply_endings(world, rows):
    """The rows of one date."""
    endings = [
        basis.restated(world, row)
        for row in rows
        if row["action"] in ("takeover", "delist") and row.get("acceptance", 100) >= ACCEPTANCE_PERCENT
    ]
    for_stock = [row for row in endings if "new" in row]
    totals_stated = {row["security"] for row in rows if row["action"] == "share_change"}
    for name in sorted({row["other"] for row in for_stock}):
        buyer, bought = world.securities[name], [row for row in for_stock if row["other"] == name]
        if buyer.price is None:
            merge(world, buyer, bought)
        elif name not in totals_stated:
            for row in bought:
                target = world.securities[row["security"]]
                shares.add(buyer, shares.whole(target.index_shares * row["new"] / row["old"]))
    for row in for_stock:
        target, buyer = world.securities[row["security"]], world.securities[row["other"]]
        holders.give_units(world, target, buyer, row["new"] / row["old"])
    for row in endings:
        world.ended.add(row["security"])
        target = world.securities[row["security"]]
        world.exits[target.id] = exit_price(world, target, row)
