"""A basket index's members and units, from its dated rows."""

from tests.reference import membership, units
from tests.reference.inputs import InvalidMarketError
from tests.reference.state import Basket, Holder
from tests.reference.suspensions import is_overdue


def hold_closing_files(world, date):
    """Units dated on a weekend day with closes are held from that close, through the actions after it."""
    closed, own = {row["security"] for row in world.inputs.dated("prices", date)}, {}
    for row in world.inputs.dated("baskets", date):
        if row.get("units"):
            own.setdefault(row["index"], {})[row["security"]] = row["units"]
    for code, counts in own.items():
        if closed & counts.keys():
            world.holders[code, date] = Holder({}, counts)


def carried(world, amounts):
    """What a holder of these units has after this open's actions. A basket always takes a spin-off."""
    kept, counts = {*amounts, *(child for _, child in world.handed_out), *world.mergers}, {}
    for name, amount in amounts.items():
        for held, count in world.holders[name].units.items():
            if held in kept:
                counts[held] = counts.get(held, 0) + amount * count
    return counts


def take_rows(world):
    """A date's rows replace the basket before. Until then, its units follow their securities' actions."""
    for basket in world.baskets.values():
        if basket.in_units:
            basket.amounts = carried(world, basket.amounts)
    for row in world.inputs.on("baskets", world.day):
        name, code = row["security"], row["index"]
        if code not in world.baskets or world.baskets[code].date != row["date"]:
            world.baskets[code] = Basket(row["date"], world.day, "units" in row, {})
        if amount := row.get("units", row.get("weight")):
            if name not in world.securities or name in world.ended:
                raise InvalidMarketError(f"the basket of {row['date']} cannot hold {name}")
            world.baskets[code].amounts[name] = amount
            world.securities[name].was_in_universe = True
    for code, basket in world.baskets.items():
        if holder := world.holders.get((code, basket.date)):
            kept = {*basket.amounts, *(child for _, child in world.handed_out), *world.mergers}
            basket.amounts = {name: count for name, count in holder.units.items() if name in kept}
    if not all(basket.amounts for basket in world.baskets.values()):
        raise InvalidMarketError(f"a basket of {world.day} holds nothing")


def entrants(world, index, basket):
    return [
        name
        for name in basket.amounts.keys() - index.members.keys() - index.removed
        if membership.can_enter(world, index, name) and not is_overdue(world.securities[name])
    ]


def take(world, index, basket):
    held = [*(index.members.keys() & basket.amounts.keys()), *entrants(world, index, basket)]
    index.members = {name: basket.amounts[name] for name in held}
    if held and not basket.in_units:
        units.set_weights(world, index, index.members)


def admit_latecomers(world, index, basket):
    """At their units, or at their weights beside the basket's other members."""
    others = {name: count for name, count in index.members.items() if name in basket.amounts}
    for name in entrants(world, index, basket):
        index.members[name] = basket.amounts[name]
        if others and not basket.in_units:
            per_weight = units.worth(world, index, others) / sum(basket.amounts[each] for each in others)
            index.members[name] *= per_weight / units.unit_value(world, index, name)


def launch(world, index):
    if index.code not in world.baskets:
        raise InvalidMarketError(f"{index.code} has no basket")
    take(world, index, world.baskets[index.code])


def change_members(world, index, ruled_out):
    basket, before = world.baskets[index.code], set(index.members)
    if basket.day == world.day:
        index.removed.clear()
    held = units.after_actions(world, index)
    handed = {child for parent, child in world.handed_out if parent in before}
    handed |= {name for name, targets in world.mergers.items() if targets & before}
    index.kept = before | handed
    membership.remove_leavers(world, index, ruled_out)
    handed = {name for name in handed if membership.can_enter(world, index, name)}
    handed = {name for name in handed if not is_overdue(world.securities[name])}
    index.members = {name: held[name] for name in index.members.keys() | handed}
    index.value = units.worth(world, index, {name: held[name] for name in (before | handed) - world.ended})
    if basket.day == world.day:
        take(world, index, basket)
    else:
        admit_latecomers(world, index, basket)
        if priced := units.price_date_due(index, world.day, None):
            weights = {name: weight for name, weight in basket.amounts.items() if name in index.members}
            if weights:
                units.set_weights(world, index, weights, priced)
    index.arrivals = index.members.keys() - before
