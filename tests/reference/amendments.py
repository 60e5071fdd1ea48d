"""A rulebook's amendments, each in force from the open of its date."""

from fractions import Fraction

from tests.reference.calendars import WEEKDAYS

DATES = ("months", "day", "shift", "cutoff")


def fixed(rules):
    """What no amendment here may change. A date that moves can be overdue, which this does not follow."""
    kind = rules.get("weighting") in ("basket", "parent") and rules["weighting"]
    return (
        kind,
        rules.get("universe"),
        rules.get("calendar"),
        [rules.get("review", {}).get(each) for each in DATES],
    )


def moves_a_date(old, new):
    both = [
        name
        for name in ("capping", "rebalance")
        if "months" in old.get(name, ()) and "months" in new.get(name, ())
    ]
    return any(old[name].get(each) != new[name].get(each) for name in both for each in DATES)


def amend(world, index, result):
    index.reweighted = False
    if index.weighting == "parent" and index.parent.code in result.reweighted:
        result.reweighted.add(index.code)
    rules = world.inputs.amendments.get((index.code, world.day))
    if not rules:
        return
    if fixed(rules) != fixed(index.rules) or moves_a_date(index.rules, rules):
        raise NotImplementedError(f"an amendment of the dates or the source of {index.code}")
    weighting, index.rules = index.weighting, rules
    index.reweighted = index.weighting != weighting
    if index.reweighted:
        result.reweighted.add(index.code)
    previous = result.levels[index.code].get(WEEKDAYS.before(world.day))
    if previous and index.holds_units and index.reweighted:
        index.members = {name: member.units for name, member in previous.members.items()}
    elif previous and index.sets_factors and (previous.in_units or "capping" not in rules):
        index.members = dict.fromkeys(index.members, Fraction(1))
