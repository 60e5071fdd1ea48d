"""Securities' own details, and the universes that hold them."""

from tests.reference.inputs import InvalidMarketError
from tests.reference.rates import convert
from tests.reference.state import Security

DETAILS = {
    "company",
    "country",
    "industry",
    "supersector",
    "sector",
    "subsector",
    "exchange",
    "security_type",
}


def list_securities(world):
    for row in world.inputs.on("securities", world.day):
        name = row["security"]
        if name not in world.securities:
            world.securities[name] = Security(
                id=name,
                company=name,
                currency=row["currency"],
                calendar=world.inputs.calendar(None),
                listed=row["date"],
                index_shares=row.get("shares"),
                reported_shares=row.get("shares"),
            )
        security = world.securities[name]
        for column in row.keys() & DETAILS:
            setattr(security, column, row[column])
        if "exchange" in row:
            security.calendar = world.inputs.calendar(row["exchange"])


def take_tables(world, date):
    """The rates of withholding tax, the countries and the ratings of one date."""
    for row in world.inputs.dated("withholding", date):
        world.withholding[row["country"]] = row["percent"]
    for row in world.inputs.dated("countries", date):
        world.countries[row["country"]] = row
    for row in world.inputs.dated("ratings", date):
        world.ratings[row["company"], row["measure"]] = row["value"]


def change_currencies(world, rows):
    for row in rows:
        security = world.securities[row["security"]]
        old, new = security.currency, row.get("currency", security.currency)
        if new != old and security.price is not None:
            # A currency with no earlier rate converts at its first.
            if new in world.inputs.first_rates:
                world.rates.setdefault(new, world.inputs.first_rates[new])
            rate = convert(1, old, new, world.rates)
            security.price, security.conversion = security.price * rate, security.conversion * rate
        security.currency = new


def change_universes(world):
    for row in world.inputs.on("universes", world.day):
        if row["security"] not in world.securities:
            raise InvalidMarketError(f"{row['security']} is not listed on {world.day}")
        if row["change"] == "join":
            world.universes[row["universe"]].add(row["security"])
            world.securities[row["security"]].was_in_universe = True
        else:
            world.universes[row["universe"]].discard(row["security"])
    for universe in world.universes.values():
        universe.difference_update(world.exits)
