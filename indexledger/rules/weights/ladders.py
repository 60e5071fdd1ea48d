"""The ladders: FTSE's stepped capping (EO 9.2, FTSE4Good Appendix A), in exact arithmetic.

To *pin* a company is to fix its weight at a limit. The companies that are not pinned share the remaining
weight in proportion to their value.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import takewhile

from attrs import frozen

_TOP = Fraction(10, 100)
_RUNGS = [Fraction(percent, 100) for percent in (9, 8, 7, 6)]  # for ranks 2 to 5
_REST = Fraction(4, 100)
_LARGE, _LARGE_TOGETHER = Fraction(5, 100), Fraction(40, 100)


@frozen
class Capped:
    """The result of a capping: the factors, and the fallback method if one had to be used."""

    factors: dict[int, Fraction]  # by place in the ranking; all others have 1
    fallback: str  # "single" or "equal" if the ladder would have pinned every company


def climb_ladder(values: Sequence[int], method: str) -> Capped:
    """Cap companies by a ladder. `values` must be above zero and largest first, and may be in any unit."""
    for fallback in ("", "single"):
        weights = _Weights(values)
        try:
            weights.single(_TOP)
            if not fallback and (method == "ladder_2019" or weights.is_concentrated()):
                weights.climb()
        except _AllPinnedError:
            continue
        return Capped(weights.factors(), fallback)
    return equalised(values)


def equalised(values: Sequence[int]) -> Capped:
    """The last resort when a limit cannot hold: equal weights, with a factor of 1 for the smallest."""
    return Capped({place: Fraction(values[-1], value) for place, value in enumerate(values)}, "equal")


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
