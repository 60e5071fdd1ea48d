"""Closing prices and rates."""

from tests.reference import holders
from tests.reference.state import Close


def close_weekend(world, date):
    for row in world.inputs.dated("prices", date):
        security = world.securities[row["security"]]
        if not security.suspended and security.id not in world.exits:
            holders.take_weekend_close(world, security, row["close"])


def close_prices(world):
    for row in world.inputs.on("fx", world.day):
        world.rates[row["currency"]] = row["per_usd"]
    for row in world.inputs.dated("prices", world.day):
        security = world.securities[row["security"]]
        if not security.suspended:
            security.price = row["close"]
    world.past_rates[world.day] = dict(world.rates)
    world.past_closes[world.day] = {
        security.id: Close(security.price, security.currency, security.adjustment, security.index_shares)
        for security in world.securities.values()
        if security.price is not None
    }
