"""Whether weights are within an index's limits, and are otherwise as near to the raw weights as can be.

The fund does not solve the limits again. It checks the answer: every limit holds, and no company is cut by
more than a limit requires. Weights here are fractions of 1.
"""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ledger.decisions import CappingDecided, RebalanceDecided, Weights
from ledger.rulebook import Capping
from ledger.rulebook.limits.aggregate import Aggregate
from ledger.rulebook.limits.floor import Floor
from ledger.rulebook.limits.groups import Groups
from ledger.rulebook.limits.top import Top
from projections.arrays import Floats, Mask, Slots

CLOSE = 1e-9
_RUNGS = (0.1, 0.09, 0.08, 0.07, 0.06, 0.04)  # the weights at which ladder capping can hold a company
# The limits that the fund can work out. If any other is recorded as binding a weight, that is believed.
_KNOWN = {"limit", "largest", "ladder", "equal", Floor.KEY, Aggregate.KEY, Top.KEY}

Fault = tuple[int, str]  # a security's slot, and what is wrong with it
GroupOf = Callable[[str, int], str]  # given a kind of group and a slot, that security's group


class Weighed(NamedTuple):
    """An index's companies in order of id, with their weights at the fund's prices."""

    names: list[str]
    mains: Slots  # each company's largest line
    raw: Floats
    weights: Floats
    factors: Floats  # in proportion to weight / raw weight
    unbound: float | None  # the factor of a company that no limit touches, if that is fixed

    def faults(self, where: Mask, what: str) -> Iterator[Fault]:
        for place in np.flatnonzero(where).tolist():
            yield self.mains.item(place), f"a weight of {self.weights[place]:.6%}, {what}"


def limit_faults(
    weighed: Weighed, capping: Capping | None, decision: CappingDecided | RebalanceDecided, group_of: GroupOf
) -> Iterator[Fault]:
    weights, factors, recorded = weighed.weights, weighed.factors, decision.weights
    capping = capping or Capping(limit=Decimal(100))
    most, believed = _most(weighed, capping, decision), _bound_by_other_limits(weighed.names, recorded)
    yield from weighed.faults(~(weights <= most * (1 + CLOSE)), "which is above its limit")
    least = np.minimum(most, _share(floor.value) if (floor := capping.find(Floor)) else 0)
    yield from weighed.faults((weights < least * (1 - CLOSE)) & ~believed, "which is below its floor")

    at_most = believed | are_close(weights, most)
    if not (capping.is_single or decision.fallback):
        at_most |= np.any([are_close(weights, each) for each in _RUNGS], axis=0)
        yield from _aggregate_faults(weighed, 0.05, 0.4)
    if aggregate := capping.find(Aggregate):
        at_most |= are_close(weights, _share(aggregate.above))
        yield from _aggregate_faults(weighed, _share(aggregate.above), _share(aggregate.limit))
    full = []
    for kind, members, limit in [] if decision.fallback else _groups(weighed, capping, recorded, group_of):
        total = float(weights[members].sum())
        yield from weighed.faults(members & (total > limit * (1 + CLOSE)), f"in a {kind} above its limit")
        full += [members] * (total >= limit * (1 - CLOSE))

    at_least = are_close(weights, least) | (believed & (weights < least))  # its own most is below the floor
    free = ~(at_most | at_least)
    untouched = free & ~np.any([np.zeros(len(free), bool), *full], axis=0)
    unbound = weighed.unbound or (float(np.median(factors[untouched])) if untouched.any() else None)
    if unbound:
        yield from weighed.faults(
            ~at_least & (factors > unbound * (1 + CLOSE)), "which is more than its share"
        )
    yield from weighed.faults(
        _unexplained(factors, free, full, unbound), "which is less than any limit requires"
    )


def _most(weighed: Weighed, capping: Capping, decision: CappingDecided | RebalanceDecided) -> Floats:
    """Each company's most, by `limit`, `largest` and `top`."""
    count, order = len(weighed.raw), largest_first(weighed.raw)
    limit = _share((capping.company_limit or 100) + decision.weights.limit_rise)
    most = np.full(count, 1 / count if decision.fallback == "equal" else limit)
    most[order[0]] = max(most[order[0]], _share(capping.largest or 0))
    if top := capping.find(Top):
        others = order[top.count :]
        most[others] = np.minimum(most[others], weighed.weights[order[: top.count]].min())
    return most


def _bound_by_other_limits(names: list[str], recorded: Weights) -> Mask:
    known = _KNOWN | recorded.group_limits.keys()
    limits = zip(recorded.companies, recorded.limits, strict=True)
    bound = {company for company, keys in limits if keys and not known.issuperset(keys.split())}
    return np.array([name in bound for name in names])


def _aggregate_faults(weighed: Weighed, above: float, limit: float) -> Iterator[Fault]:
    large = weighed.weights > above * (1 + CLOSE)
    if weighed.weights[large].sum() > limit * (1 + CLOSE):
        words = f"among weights above {above * 100:.10g}% that add up to more than {limit * 100:.10g}%"
        yield from weighed.faults(large, words)


def _groups(
    weighed: Weighed, capping: Capping, recorded: Weights, group_of: GroupOf
) -> Iterator[tuple[str, Mask, float]]:
    """Each group that has a limit: its kind, its companies and that limit."""
    groups = capping.find(Groups)
    for kind, limit in groups.by_kind.items() if groups else ():
        own = np.array([group_of(kind, slot) for slot in weighed.mains.tolist()])
        yield from ((kind, own == name, _share(limit + recorded.group_rise)) for name in np.unique(own))
    if top := capping.find(Top):
        places = largest_first(weighed.raw).argsort()
        yield f"group of the {top.count} largest", places < top.count, _share(top.limit)


def _unexplained(factors: Floats, free: Mask, full: list[Mask], unbound: float | None) -> Mask:
    """The `free` companies whose factor is not one common scale × a multiplier for each `full` group."""
    wrong = np.zeros(len(factors), bool)
    if free.any():
        logs = np.log(factors[free] / (unbound or 1))
        causes = np.array([np.full(len(free), unbound is None), *full], float).T[free]
        if np.isfinite(logs).all():
            logs -= causes @ np.linalg.lstsq(causes, logs, rcond=None)[0]
        wrong[free] = ~(np.abs(logs) <= CLOSE)
    return wrong


def _share(percent: Decimal | int) -> float:
    return float(percent) / 100


def largest_first(values: Floats) -> Slots:
    """Positions by size, with ties to the first. Values are rounded, so that noise cannot break a tie."""
    return (-np.round(np.log(values), 11)).argsort(kind="stable")


def shares_of(values: Floats) -> Floats:
    return values / (float(values.sum()) or 1.0)


def are_close(values: Floats, wanted: Floats | float) -> Mask:
    return np.abs(values - wanted) <= wanted * CLOSE
