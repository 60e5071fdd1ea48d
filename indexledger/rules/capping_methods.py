"""The capping methods (EO 9.2, FTSE4Good Appendix A), in exact arithmetic.

To *pin* a company is to fix its weight at a limit. The companies that are not pinned share the remaining
weight in proportion to their value.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile

from attrs import frozen

_TOP = Fraction(10, 100)
_RUNGS = [Fraction(percent, 100) for percent in (9, 8, 7, 6)]  # for ranks 2 to 5
_REST = Fraction(4, 100)
_LARGE, _LARGE_TOGETHER = Fraction(5, 100), Fraction(40, 100)

NO_GROUP_LIMIT = "no_group_limit"


@frozen
class Capped:
    """The result of a capping: the factors, and the fallback method if one had to be used."""

    factors: dict[int, Fraction]  # by place in the ranking; all others have 1
    # "single" or "equal" if the method would have pinned every company, or else `NO_GROUP_LIMIT`.
    fallback: str


def cap(values: Sequence[int], method: str, limit: Decimal | None = None) -> Capped:
    """Cap companies by one method. `values` must be above zero and largest first, and may be in any unit."""
    attempts = [method] if method == "single" else [method, "single"]
    for attempt in attempts:
        weights = _Weights(values)
        try:
            weights.single(Fraction(limit) / 100 if limit else _TOP)
            if attempt == "ladder_2019" or (attempt == "ladder_2012" and weights.is_concentrated()):
                weights.climb()
        except _AllPinnedError:
            continue
        return Capped(weights.factors(), "" if attempt == method else attempt)
    return Capped({place: Fraction(values[-1], value) for place, value in enumerate(values)}, "equal")


def cap_groups(
    values: Sequence[int], groups: Sequence[str], limit: Decimal | None, group_limit: Decimal
) -> Capped:
    """Cap companies and their groups.

    All weights are scaled up together. A company stops growing when it, or its group, reaches its limit.
    """
    ceilings = [Fraction(limit or 100) / 100] * len(values)
    places: dict[str, list[int]] = {}
    for place, group in enumerate(groups):
        places.setdefault(group, []).append(place)
    for own in places.values():
        if full := _scale_to_weigh(Fraction(group_limit) / 100, [(values[i], ceilings[i]) for i in own]):
            for place in own:
                ceilings[place] = min(ceilings[place], values[place] * full)
    scale = _scale_to_weigh(Fraction(1), list(zip(values, ceilings, strict=True)))
    if scale is None:
        alone = cap(values, "single", limit) if limit else Capped({}, "")
        return Capped(alone.factors, alone.fallback or NO_GROUP_LIMIT)
    factors = (ceiling / (value * scale) for value, ceiling in zip(values, ceilings, strict=True))
    return Capped({place: factor for place, factor in enumerate(factors) if factor < 1}, "")


def _scale_to_weigh(weight: Fraction, companies: list[tuple[int, Fraction]]) -> Fraction | None:
    """The smallest scale at which the sum of min(value × scale, ceiling) reaches `weight`, or None."""
    free_value = sum(value for value, _ in companies)
    for value, ceiling in sorted(
        companies, key=lambda each: each[1] / each[0]
    ):  # in the order in which they reach their ceilings
        if weight * value <= ceiling * free_value:
            return weight / free_value
        weight, free_value = weight - ceiling, free_value - value
    return None


class _AllPinnedError(Exception):
    """Every company would be pinned, so none is left to take the remaining weight."""


class _Weights:
    """The companies' weights during a capping, as they are pinned one by one."""

    def __init__(self, values: Sequence[int]) -> None:
        self._values = values
        self._pins: dict[int, Fraction] = {}
        self._free_value, self._free_weight = sum(values), Fraction(1)

    def single(self, limit: Fraction, start: int = 0) -> None:
        while over := self._above(limit, start):
            self._pin(over, limit)

    def climb(self) -> None:
        # The loop ends: a round that pins no new company is settled, since the five limits add up to only
        # 40%.
        while True:
            for place, limit in enumerate(_RUNGS, 1):
                if self._weight(place) > limit:
                    self._pin([place], limit)
                self.single(_TOP)
                if self._is_settled():
                    return
            self.single(_REST, start=len(_RUNGS) + 1)
            self.single(_TOP)
            if self._is_settled():
                return

    def is_concentrated(self) -> bool:
        return sum(map(self._weight, self._above(_LARGE))) > _LARGE_TOGETHER

    def factors(self) -> dict[int, Fraction]:
        whole = self._free_value / self._free_weight
        return {place: weight * whole / self._values[place] for place, weight in self._pins.items()}

    def _is_settled(self) -> bool:
        return not self.is_concentrated() and all(
            self._weight(place) < _TOP for place in self._above(_LARGE, 1)
        )

    def _weight(self, place: int) -> Fraction:
        return self._pins.get(place) or self._free_weight * self._values[place] / self._free_value

    def _above(self, limit: Fraction, start: int = 0) -> list[int]:
        free = (place for place in range(start, len(self._values)) if place not in self._pins)
        pinned = [place for place, weight in self._pins.items() if place >= start and weight > limit]
        return [*pinned, *takewhile(lambda place: self._weight(place) > limit, free)]

    def _pin(self, places: list[int], weight: Fraction) -> None:
        for place in places:
            if place not in self._pins:
                self._free_value -= self._values[place]
            self._free_weight += self._pins.get(place, 0) - weight
            self._pins[place] = weight
        if len(self._pins) == len(self._values):
            raise _AllPinnedError
