"""Closing prices and rates."""

from copy import copy

from tests.reference import holders


def close_weekend(world, date):
    for row in world.inputs.dated("prices", date):
        security = world.securities[row["security"]]
        if not security.suspended and security.id not in world.exits:
            holders.take_weekend_close(world, security, row["close"])


def close_prices(world):
    for row in world.inputs.on("fx", world.day):
        world.rates[row["currency"]] = row["per_usd"]
    for security in world.securities.values():
        security.volume = 0
    for row in world.inputs.dated("prices", world.day):
        security = world.securities[row["security"]]
        if not security.suspended:
            security.price, security.volume = row["close"], row.get("volume", 0)


def remember_close(world):
    """Cappings, replacements, measures and carve-outs look back to it."""
    day, securities = world.day, world.securities
    world.past_closes[day] = {name: copy(each) for name, each in securities.items() if each.price is not None}
    world.past_rates[day], world.past_ratings[day] = dict(world.rates), dict(world.ratings)
    world.past_countries[day] = dict(world.countries)
