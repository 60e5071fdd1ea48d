"""A carve-out: those of its parent's members that pass its screens, with the parent's units."""

from tests.reference import membership, screens
from tests.reference.calendars import WEEKDAYS
from tests.reference.levels import investable_shares
from tests.reference.state import by_company


def passes(world, index, name, held, day):
    """On what stood at that day's close, or for a newcomer on what stands now."""
    security, ratings, countries = world.securities[name], world.ratings, world.countries
    if day < world.day and name not in world.spin_offs and name not in world.mergers:
        security = world.past_closes[day].get(name, security)
        ratings, countries = world.past_ratings[day], world.past_countries[day]

    def rating(measure, company):
        return ratings.get((company, measure))

    return screens.passes(index, security, world.securities[name].company in held, rating, countries)


def follow_parent(world, index, held, day):
    parent = index.parent
    index.members = {
        name: parent.members[name] * investable_shares(parent, world.securities[name])
        for name in index.universe - index.removed
        if membership.can_enter(world, index, name) and passes(world, index, name, held, day)
    }


def launch(world, index):
    follow_parent(world, index, {}, world.day)


def change_members(world, index, ruled_out):
    before = set(index.members)
    membership.forget_removals(world, index)
    membership.remove_leavers(world, index, ruled_out)
    follow_parent(world, index, by_company(world, before), WEEKDAYS.before(world.day))
    index.arrivals = index.members.keys() - before
