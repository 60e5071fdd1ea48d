"""Free float (EO 5.2): restricted holdings, bands and their buffer, and foreign ownership limits."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from decimal import Decimal
from functools import lru_cache
from math import inf

import numpy as np
from attrs import Factory, define, frozen

from ledger.errors import CalculationError
from ledger.facts import ALWAYS_RESTRICTED, RESTRICTED_WHEN_LARGE, Shareholding
from ledger.numbers import plain, written
from projections.arrays import Floats, Mask, per_security

MINIMUM_FLOAT = 15  # a free float at or below this percentage falls in no band
BANDS = (20, 30, 40, 50, 75, 100)  # each band's ceiling, which is also its weight
_BUFFER, _WHOLE = 5, Decimal(100)
_RESTRICTED_FROM, _RESTRICTED_UNTIL_BELOW = 10, 7


def next_band(band: int, free_float: Decimal | float) -> int:
    """A security's band after its free float changes. `band` is its present band, or 0 if it has none."""
    if free_float <= MINIMUM_FLOAT:
        return band
    place = bisect_left(BANDS, free_float)
    steps = place - BANDS.index(band) if band else None
    if steps == 1 and free_float <= band + _BUFFER:
        return band
    if steps == -1 and free_float >= BANDS[place] - _BUFFER:
        return band
    return BANDS[place]


@lru_cache(maxsize=16384)
def _investability(percent: Decimal | int, foreign_limit: float) -> float:
    return float(min(Decimal(percent), written(foreign_limit)) / 100)


def is_restricted(holding: Shareholding, was_restricted: bool) -> bool:
    if holding.kind in RESTRICTED_WHEN_LARGE:
        return holding.percent >= (_RESTRICTED_UNTIL_BELOW if was_restricted else _RESTRICTED_FROM)
    return holding.kind in ALWAYS_RESTRICTED


@frozen
class Stake:
    """One holder's percentage of a security, and whether it is kept out of the free float."""

    percent: Decimal
    restricted: bool


@define(eq=False)
class FreeFloats:
    """Each security's free float, foreign limit, band and investability, by slot."""

    percent: Floats = per_security("float64", 100.0)
    foreign_limit: Floats = per_security("float64", inf)
    band: Floats = per_security("float64", 0.0)
    is_stated: Mask = per_security("bool", False)  # false if the band comes from an assumed float of 100%
    # The investability, as a fraction of 1, without and with bands. Each rulebook chooses which to use.
    as_given: Floats = per_security("float64", 1.0)
    banded: Floats = per_security("float64", 0.0)
    stakes: MutableMapping[int, Mapping[str, Stake]] = Factory(dict)

    def is_known(self, slot: int) -> bool:
        return bool(self.band.item(slot) or self.percent.item(slot) <= MINIMUM_FLOAT)

    def is_buffered(self, slot: int) -> bool:
        """Whether the buffer keeps a security in a different band from the one that its float falls in."""
        return bool(self.band.item(slot) != next_band(0, self.percent.item(slot)))

    def set(
        self, slots: list[int], stated: Sequence[Decimal | None], is_in_a_universe: Callable[[int], bool]
    ) -> None:
        """Give securities their new floats. A float that is not stated is 100%."""
        percents = [_WHOLE if each is None else each for each in stated]
        at, bands = np.array(slots, np.intp), [next_band(0, percent) for percent in percents]
        was_stated, is_stated = self.is_stated[at].tolist(), []
        for place, held in enumerate(self.band[at].tolist()):
            is_low = not bands[place]  # such a float falls in no band
            if (
                held
                and held != bands[place]
                and (was_stated[place] or is_low)
                and is_in_a_universe(slots[place])
            ):
                bands[place] = next_band(int(held), percents[place])
            is_stated.append(was_stated[place] if is_low else stated[place] is not None)
        limits = self.foreign_limit[at].tolist()
        self.percent[at], self.band[at], self.is_stated[at] = list(map(float, percents)), bands, is_stated
        self.as_given[at] = list(map(_investability, percents, limits))
        self.banded[at] = list(map(_investability, bands, limits))

    def hold(self, slot: int, holdings: list[Shareholding]) -> Decimal:
        """Apply one day's holdings of a security, and return the free float that they leave, in percent."""
        self.stakes[slot] = stakes = dict(self.stakes.get(slot, {}))
        for holding in holdings:
            was_restricted = holding.holder in stakes and stakes[holding.holder].restricted
            stakes[holding.holder] = Stake(holding.percent, is_restricted(holding, was_restricted))
        restricted = sum((stake.percent for stake in stakes.values() if stake.restricted), Decimal(0))
        if restricted > 100:
            raise CalculationError(
                f"The restricted holdings of {holdings[-1].security} add up to {plain(restricted)}% on "
                f"{holdings[-1].date}. Record 0 for any holder who has sold."
            )
        return 100 - restricted
