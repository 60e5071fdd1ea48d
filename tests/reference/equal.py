"""An equal index, whose members come as any other's do."""

from tests.reference import membership, units


def launch(world, index):
    units.set_weights(world, index, units.equal_weights(world, index))


def change_members(world, index, ruled_out):
    before, held, pending = set(index.members), units.after_actions(world, index), index.pending
    newcomers = membership.change_members(world, index, ruled_out)
    index.value = units.worth(world, index, {name: held[name] for name in (before | newcomers) - world.ended})
    index.members = {name: held[name] for name in index.members}
    if not index.members:
        return
    if entrants := index.members.keys() - before - newcomers:
        units.weigh_entrants(world, index, entrants)
    reviewed = pending.month if pending and not index.pending else None
    if priced := units.price_date_due(index, world.day, reviewed):
        units.set_weights(world, index, units.equal_weights(world, index), priced)
