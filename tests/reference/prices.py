"""The day's closing prices and rates."""

from tests.reference.state import Close


def close_prices(world):
    for row in world.inputs.on("fx", world.day):
        world.rates[row["currency"]] = row["per_usd"]
    for row in world.inputs.on("prices", world.day):
        security = world.securities[row["security"]]
        if security.suspended or (security.resumed and row["date"] < security.resumed):
            continue
        security.price = row["close"]
        if row["date"] < world.day and not _went_ex_by(world, security.id, row["date"]):
            # A weekend's price was struck before this morning's actions.
            security.price *= security.adjustment / world.adjustments_before[security.id]
    world.past_rates[world.day] = dict(world.rates)
    world.past_closes[world.day] = {
        security.id: Close(security.price, security.adjustment, security.index_shares)
        for security in world.securities.values()
        if security.price is not None
    }


def _went_ex_by(world, name, day):
    return any(
        row["security"] == name and row["date"] <= day for row in world.inputs.on("actions", world.day)
    )
