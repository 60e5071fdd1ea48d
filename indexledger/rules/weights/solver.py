"""The solver: the weights that are nearest to the raw ones, within bounds on companies and limits on groups.

    weight = clip(raw × scale × the multipliers of its groups, its least, its most)

The scale is the smallest that makes the weights add up to 100. A group's multiplier is 1 unless the group is
at its limit. With one grouping that is solved directly. With two, each is solved in turn, with the other's
multipliers held still, until both limits are met. This is iterative proportional fitting.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np
from attrs import define

from indexledger.rules.weights.feasibility import can_hold
from ledger.numbers import exact, plain, written
from ledger.rulebook import Capping
from ledger.rulebook.limits.base import NOISE
from projections.arrays import Floats, Mask, Slots
from projections.sums import total

_SETTLED = NOISE / 100  # in points of weight
_MOST_ROUNDS = 20_000


class CannotHoldError(Exception):
    """No weights meet the limits. The message names the limits and the cause, and gives the way out."""

    def __init__(self, message: str, place: int | None = None) -> None:
        super().__init__(message)
        self.place = place  # of the company at fault, if there is one


@define
class _Grouping:
    """A limit on each of some groups."""

    key: str
    group: Slots  # each company's group, as a number
    names: list[str]  # "" is the group of the companies that are in none
    most: Decimal
    relaxes: bool
    multipliers: Floats

    def most_after(self, rise: Decimal) -> Decimal:
        return self.most + rise * self.relaxes

    def limits(self, rise: Decimal) -> Floats:
        return np.array([float(self.most_after(rise)) if name else inf for name in self.names])


class _Bounds(NamedTuple):
    """Each company's least and most."""

    least: Floats
    most: Floats


class Solver:
    """Finds the weights for one capping table. It is the `Weighing` that the table's limits are given.

    `raw` has the raw weights in percent, largest first. `measure` and `grouping` give the companies' columns.
    """

    def __init__(
        self,
        raw: Floats,
        capping: Capping,
        measure: Callable[[str], Floats],
        grouping: Callable[[str], Sequence[str]],
    ) -> None:
        self.raw, self._capping, self._measure, self._grouping = raw, capping, measure, grouping
        self.limit_rise = self.group_rise = Decimal(0)
        self._most, self._most_keys = np.full(len(raw), 100.0), np.full(len(raw), "", object)
        self._least, self._least_key = 0.0, ""
        self._groupings: list[_Grouping] = []
        self._scale = 1.0

    # What the limits ask for.

    def measure(self, name: str) -> Floats:
        return self._measure(name)

    def grouping(self, kind: str) -> Sequence[str]:
        return self._grouping(kind)

    def at_most(self, key: str, most: Floats) -> None:
        lower = most < self._most
        self._most[lower], self._most_keys[lower] = most[lower], key

    def at_least(self, key: str, least: float) -> None:
        self._least, self._least_key = max((self._least, self._least_key), (least, key))

    def limit_groups(self, key: str, groups: Sequence[str], most: float, *, relaxes: bool = True) -> None:
        names, group = np.unique(groups, return_inverse=True)
        self._groupings.append(
            _Grouping(key, group, names.tolist(), written(most), relaxes, np.ones(len(names)))
        )

    def solve(self) -> Floats:
        self._relax()
        bounds = self._bounds(self.limit_rise)
        for each in self._groupings:
            each.multipliers[:] = 1
        for _ in range(_MOST_ROUNDS):
            *_, weights = (self._fit(bounds, grouping) for grouping in self._groupings or (None,))
            if (miss := max(map(self._miss, self._groupings[:-1], [weights]), default=0.0)) <= _SETTLED:
                break
        if miss > NOISE:
            raise CannotHoldError(f"{self._words()} leave almost no room. Loosen one of them")
        return weights

    # The answer.

    def run(self) -> Floats:
        """The weights within all the limits of the capping table."""
        for limit in self._capping.all_limits:
            limit.bound(self)
        for limit in self._capping.all_limits:
            limit.refine(self)
        return self.solve()

    def group_limits(self) -> dict[str, Decimal]:
        return {each.key: each.most_after(self.group_rise) for each in self._groupings}

    def binding_limits(self) -> list[str]:
        """For each company, the key of the limit that bound its weight, or "" if none did."""
        keys = [
            " ".join(each.key for each in self._groupings if each.multipliers[each.group[place]] < 1)
            for place in range(len(self.raw))
        ]
        below, above = self._clipped(bounds := self._bounds(self.limit_rise))
        for place in np.flatnonzero(below | above).tolist():
            if below[place] and bounds.least[place] == self._least:
                keys[place] = self._least_key
            elif bounds.most[place] == self._most[place]:
                keys[place] = self._most_keys[place]
            else:
                keys[place] = "largest" if not place and self._capping.largest else "limit"
        return keys

    def factors(self, weights: Floats, values: Sequence[int]) -> dict[int, Fraction]:
        """By place, each capping factor that is not 1. `values` are the exact values behind `raw`.

        Floats have found which limits bind. Unless there are two groupings, the factors follow from that
        exactly, so that a company which just reaches its limit has a factor of exactly 1.
        """
        below, above = self._clipped(self._bounds(self.limit_rise))
        clipped, multipliers = below | above, self._multipliers()
        if len(self._groupings) > 1 or not (~clipped & (multipliers == 1)).any():
            factors = np.where(clipped, weights / (self.raw * self._scale), multipliers)
            return {place: Fraction(each) for place, each in enumerate(factors.tolist()) if each != 1}
        pinned = {place: exact(weights[place]) for place in np.flatnonzero(clipped).tolist()}

        def scale(among: Mask, weight: Fraction) -> Fraction:
            taken = sum(pinned[place] for place in np.flatnonzero(among & clipped).tolist())
            return (weight - taken) / (
                sum(map(values.__getitem__, np.flatnonzero(among & ~clipped).tolist())) or 1
            )

        left = Fraction(100)
        for each in self._groupings:
            limit = Fraction(each.most_after(self.group_rise))
            for among in (each.group == group for group in np.flatnonzero(each.multipliers < 1)):
                own, left = scale(among, limit), left - limit
                pinned |= {place: own * values[place] for place in np.flatnonzero(among & ~clipped).tolist()}
        whole = scale(multipliers == 1, left)
        return {place: weight / (values[place] * whole) for place, weight in pinned.items()}

    # Solving.

    def _bounds(self, rise: Decimal) -> _Bounds:
        most, capping = self._most.copy(), self._capping
        if capping.limit:
            limit = capping.limit + rise
            most[1:] = np.minimum(most[1:], float(limit))
            most[0] = min(most[0], float(max(limit, capping.largest or 0)))
        return _Bounds(np.minimum(most, self._least), most)

    def _relax(self) -> None:
        """Raise the companies' limit, and then the groups' limits, by the fewest steps that let them hold."""
        self.limit_rise = self._least_rise(self.limit_rise, lambda rise: can_hold(*self._bounds(rise), []))
        bounds = self._bounds(self.limit_rise)
        if self._groupings:
            self.group_rise = self._least_rise(
                self.group_rise,
                lambda rise: can_hold(*bounds, [(each.group, each.limits(rise)) for each in self._groupings]),
            )

    def _least_rise(self, rise: Decimal, holds: Callable[[Decimal], bool]) -> Decimal:
        if holds(rise):
            return rise
        if step := self._capping.relax:
            steps = range(int(100 / step) + 2)
            if (needed := bisect_left(steps, True, key=lambda count: holds(count * step))) < len(steps):
                return needed * step
        raise self._refusal()

    def _refusal(self) -> CannotHoldError:
        capping, (least, most) = self._capping, self._bounds(self.limit_rise)
        lead = f"{self._words()} cannot hold among {len(self.raw):,} companies"
        relax = "" if capping.relax else ", or add relax = 0.5 to let {} rise in steps"
        if most.min() <= 0:
            cause = (
                f"{self._most_keys[most.argmin()]} gives one a most of {most.min():g}%, and a member needs"
            )
            way_out = "some weight. Screen out such companies, or use max(...) in the formula"
            return CannotHoldError(f"{lead}: {cause} {way_out}", int(most.argmin()))
        if total(least) > 100 + NOISE:
            return CannotHoldError(f"{lead}: their floors add up to {total(least):.6g}%. Lower the floor")
        if total(most) < 100 - NOISE:
            way_out = "Raise the limits or let more companies in" + relax.format("limit") * bool(
                capping.limit
            )
            return CannotHoldError(f"{lead}: together they may weigh only {total(most):.6g}%. {way_out}")
        groupings = [each for each in self._groupings if each.relaxes]
        counts = " and ".join(f"{len(each.names)} {each.key} groups" for each in groupings)
        way_out = "Loosen the limits" + relax.format("the groups' limits") * bool(groupings)
        return CannotHoldError(f"{lead}{f' in {counts}' * bool(counts)}. {way_out}")

    def _multipliers(self, but: _Grouping | None = None) -> Floats:
        product = np.ones(len(self.raw))
        for each in self._groupings:
            if each is not but:
                product *= each.multipliers[each.group]
        return product

    def _fit(self, bounds: _Bounds, grouping: _Grouping | None) -> Floats:
        """Set the scale and one grouping's multipliers, with any other's held still. Return the weights."""
        base, least, ceilings = self.raw * self._multipliers(but=grouping), bounds.least, bounds.most.copy()
        scales: dict[int, float] = {}  # for each group that is at its limit, the scale that puts it there
        while True:
            self._scale = _scale_to_weigh(100, base, least, ceilings)
            weights = np.clip(base * self._scale, least, ceilings)
            if grouping is None:
                return weights
            limits = grouping.limits(self.group_rise)
            over = set(np.flatnonzero(np.bincount(grouping.group, weights) > limits + _SETTLED).tolist())
            if over <= scales.keys():
                break
            for group in over - scales.keys():
                own = grouping.group == group
                scales[group] = _scale_to_weigh(limits[group], base[own], least[own], ceilings[own])
                ceilings[own] = np.clip(base[own] * scales[group], least[own], ceilings[own])
        grouping.multipliers[:] = 1
        grouping.multipliers[list(scales)] = [min(each / self._scale, 1) for each in scales.values()]
        return weights

    def _miss(self, grouping: _Grouping, weights: Floats) -> float:
        """How far any group is above its limit, or is below it although its multiplier holds it down."""
        gaps = np.bincount(grouping.group, weights) - grouping.limits(self.group_rise)
        return float(np.where(grouping.multipliers < 1, np.abs(gaps), gaps).max())

    def _clipped(self, bounds: _Bounds) -> tuple[Mask, Mask]:
        """Which companies their own least holds up, and which their own most holds down."""
        unclipped = self.raw * self._multipliers() * self._scale
        return unclipped < bounds.least * (1 - 1e-13), unclipped > bounds.most * (1 + 1e-13)

    def _words(self) -> str:
        capping = self._capping
        limits = [
            f"{key} = {plain(getattr(capping, key))}" for key in ("limit", "largest") if getattr(capping, key)
        ]
        return ", ".join([*limits, *map(str, capping.all_limits)])


def _scale_to_weigh(weight: float, raw: Floats, least: Floats, most: Floats) -> float:
    """The smallest scale at which the sum of clip(raw × scale, least, most) is `weight`.

    The sum grows in straight lines between the scales at which a company leaves its least or meets its most.
    """
    leaves, meets = least / raw, most / raw
    corners = np.unique(np.concatenate([leaves, meets]))
    place = bisect_left(
        corners, weight - _SETTLED, key=lambda scale: total(np.clip(raw * scale, least, most))
    )
    if place in (0, len(corners)):
        return float(corners[min(place, len(corners) - 1)])
    low, high = corners[place - 1 : place + 1].tolist()
    free = (leaves <= low) & (meets >= high)
    fixed = total(np.where(meets <= low, most, least)[~free])
    return float(min(max((weight - fixed) / total(raw[free]), low), high)) if free.any() else low
