"""Securities' own details, and the universes that hold them."""

from tests.reference.inputs import InvalidMarketError
from tests.reference.state import Security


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
        if row.get("currency", security.currency) != security.currency:
            raise NotImplementedError("a change of currency")
        security.company = row.get("company", security.company)
        if "exchange" in row:
            security.calendar = world.inputs.calendar(row["exchange"])


def change_universes(world):
    for row in world.inputs.on("universes", world.day):
        if row["security"] not in world.securities:
            raise InvalidMarketError(f"{row['security']} is not listed on {world.day}")
        if row["change"] == "join":
            world.universes[row["universe"]].add(row["security"])
        else:
            world.universes[row["universe"]].discard(row["security"])
