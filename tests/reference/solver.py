"""The weights `raw × scale × multipliers`, clipped to bounds, and whether any exist. All are in percent.

`bounds` gives each company its least and most. A grouping is a list of groups, each a set of companies
and its limit.
"""

from collections import defaultdict
from fractions import Fraction

SETTLED = 1e-14
MOST_ROUNDS = 200_000


def clipped(weight, least, most):
    return min(max(weight, least), most)


def scale_for(raw, bounds, total):
    """The smallest at which the clipped weights reach the total. Their sum is straight between corners."""
    last, last_sum = 0, sum(bounds[each][0] for each in raw)
    for corner in sorted({bound / raw[each] for each in raw for bound in bounds[each]} - {0}):
        reached = sum(clipped(raw[each] * corner, *bounds[each]) for each in raw)
        if reached >= total:
            return (
                last + (corner - last) * (total - last_sum) / (reached - last_sum)
                if total > last_sum
                else corner
            )
        last, last_sum = corner, reached
    return last


def solve_one(raw, bounds, grouping):
    """The scale and each company's multiplier, exactly. A group stops growing once it is full."""
    full_at, stopped = {}, dict(bounds)
    for companies, limit in grouping:
        if sum(bounds[each][1] for each in companies) > limit:
            scale = scale_for({each: raw[each] for each in companies}, bounds, limit)
            for each in companies:
                full_at[each] = scale
                stopped[each] = bounds[each][0], clipped(raw[each] * scale, *bounds[each])
    scale = scale_for(raw, stopped, 100)
    return scale, {each: min(1, full_at.get(each, scale) / scale) for each in raw}


def solve_two(raw, bounds, groupings):
    """Each grouping in turn, with the other's multipliers held, until neither moves. It needs floats."""
    raw = {each: float(value) for each, value in raw.items()}
    bounds = {each: tuple(map(float, pair)) for each, pair in bounds.items()}
    second = dict.fromkeys(raw, 1)
    for _ in range(MOST_ROUNDS):
        before = second
        _, first = solve_one({each: raw[each] * second[each] for each in raw}, bounds, groupings[0])
        scale, second = solve_one({each: raw[each] * first[each] for each in raw}, bounds, groupings[1])
        if all(abs(second[each] / before[each] - 1) < SETTLED for each in raw):
            return Fraction(scale), {each: Fraction(first[each] * second[each]) for each in raw}
    raise ArithmeticError("the weights do not settle")


def solve(raw, bounds, groupings):
    """The weights and their scale, for limits that can hold."""
    if len(groupings) == 2:
        scale, multipliers = solve_two(raw, bounds, groupings)
    else:
        scale, multipliers = solve_one(raw, bounds, groupings[0] if groupings else [])
    return {each: clipped(raw[each] * scale * multipliers[each], *bounds[each]) for each in raw}, scale


def greatest_flow(room):
    """From "in" to "out", by shortest paths with room to spare. `room[a][b]` is used up."""
    total = 0
    while True:
        paths, queue = {"in": []}, ["in"]
        for node in queue:
            for other, spare in room[node].items():
                if spare > 0 and other not in paths:
                    paths[other] = [*paths[node], (node, other)]
                    queue.append(other)
        if "out" not in paths:
            return total
        amount = min(room[node][other] for node, other in paths["out"])
        for node, other in paths["out"]:
            room[node][other] -= amount
            room[other][node] += amount
        total += amount


def can_hold(bounds, groupings):
    """Weight above the floors flows in by a company's first group, and out by its second."""
    first, second = [*groupings, *[[(set(bounds), 100)]] * 2][:2]
    room = defaultdict(lambda: defaultdict(Fraction))

    def spare(companies, limit):
        return limit - sum(bounds[each][0] for each in companies)

    for place, group in enumerate(first):
        room["in"]["first", place] = spare(*group)
        for other, (companies, limit) in enumerate(second):
            both = group[0] & companies
            room["first", place]["second", other] = sum(bounds[each][1] - bounds[each][0] for each in both)
            room["second", other]["out"] = spare(companies, limit)
    needed = spare(bounds, 100)
    return all(spare(*group) >= 0 for group in first + second) and 0 <= needed <= greatest_flow(room)
