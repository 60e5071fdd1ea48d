"""An index's limits, from companies' raw weights to their capping factors. Weights are in percent."""

from fractions import Fraction

from tests.reference import solver
from tests.reference.formulas import significant
from tests.reference.inputs import LimitsError
from tests.reference.levels import rounded
from tests.reference.state import largest_first
from tests.reference.weights import capping_factors, group_factors

# With none of these, and no formulas, limits that cannot hold give way to simpler ones.
STRICT = {"largest", "limit_by", "floor", "groups", "aggregate", "top", "relax", "cap_entrants", "shift"}


def group_limits(rules):
    return {rules["group"]: rules["group_limit"]} if "group" in rules else rules.get("groups", {})


def lowered(bounds, companies, most):
    """A floor gives way to a lower most."""
    return bounds | {each: tuple(min(bound, most) for bound in bounds[each]) for each in companies}


def own_bounds(raw, rules, own_most, rise):
    limit = Fraction(rules.get("limit", 100) + rise)
    most = dict.fromkeys(raw, limit) | {largest_first(raw)[0]: max(limit, Fraction(rules.get("largest", 0)))}
    most = {each: min(most[each], own_most.get(each, most[each])) for each in raw}
    return {each: (min(Fraction(rules.get("floor", 0)), most[each]), most[each]) for each in raw}


def relaxed(rules, limits_after):
    """The bounds and groupings after the fewest steps at which they can hold."""
    rise = 0
    while not solver.can_hold(*limits_after(rise)):
        if "relax" not in rules or rise > 100:
            raise LimitsError(f"the limits {rules} cannot hold")
        rise += rules["relax"]
    return limits_after(rise)


def solved(raw, bounds, groupings):
    if not solver.can_hold(bounds, groupings):
        raise LimitsError("the limit on the largest companies cannot hold")
    return solver.solve(raw, bounds, groupings)


def solve_top(raw, bounds, top):
    largest = set(largest_first(raw)[: top["count"]])
    groupings = [[(largest, top["limit"]), (raw.keys() - largest, 100)]]
    weights, _ = solved(raw, bounds, groupings)
    return solved(
        raw, lowered(bounds, raw.keys() - largest, min(weights[each] for each in largest)), groupings
    )


def solve_aggregate(raw, bounds, groupings, aggregate):
    line = Fraction(aggregate["above"])
    while True:
        weights, scale = solved(raw, bounds, groupings)
        # Two groupings are solved in floats, whose last digits must decide nothing.
        above = [each for each in sorted(raw, reverse=True) if significant(weights[each]) > significant(line)]
        if significant(sum(weights[each] for each in above)) <= aggregate["limit"]:
            return weights, scale
        smallest = min(above, key=lambda each: (significant(weights[each]), raw[each]))
        bounds = lowered(bounds, raw.keys() - above | {smallest}, line)


def strict_factors(raw, rules, groups, own_most):
    def groupings(rise):
        return [
            [(each, limit + rise) for each in groups[kind]] for kind, limit in group_limits(rules).items()
        ]

    bounds, _ = relaxed(rules, lambda rise: (own_bounds(raw, rules, own_most, rise), []))
    _, grouped = relaxed(rules, lambda rise: (bounds, groupings(rise)))
    if "top" in rules:
        weights, scale = solve_top(raw, bounds, rules["top"])
    elif "aggregate" in rules:
        weights, scale = solve_aggregate(raw, bounds, grouped, rules["aggregate"])
    else:
        weights, scale = solver.solve(raw, bounds, grouped)
    return {each: rounded(weights[each] / (raw[each] * scale)) for each in raw}


def factors(raw, rules, groups, own_most, *, has_formulas=False):
    """With the method that gave them. `groups` has the sets of companies for each kind of group."""
    method = rules.get("method", "single")
    if method == "single" and (has_formulas or rules.keys() & STRICT):
        return strict_factors(raw, rules, groups, own_most), method
    limit = rules.get("limit", 100 if "group" in rules else 10)
    found = "group" in rules and group_factors(raw, groups[rules["group"]], limit, rules["group_limit"])
    return (found, method) if found else capping_factors(raw, method, limit)
