"""The fund's own record of free float, from the stated floats and the holdings (EO 5.2)."""

from collections.abc import Mapping, MutableMapping
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np
from attrs import Factory, define

from ledger.facts import (
    ALWAYS_RESTRICTED,
    RESTRICTED_WHEN_LARGE,
    FreeFloat,
    Listing,
    Shareholding,
    UniverseChange,
)
from projections.arrays import Floats, per_security

if TYPE_CHECKING:
    from ledger.day_events import DayEvents

_FLOORS = {20: 15, 30: 20, 40: 30, 50: 40, 75: 50, 100: 75}  # each band's lower bound, in percent
_BUFFER = 5


@define(eq=False)
class FloatRecord:
    """The fund's own record of each security's free float, foreign limit and band, by slot."""

    percent: Floats = per_security("float64", 100.0)
    foreign_limit: Floats = per_security("float64", 100.0)
    band: Floats = per_security("float64", 0.0)
    # By slot: each restricted holder's percent.
    restricted: MutableMapping[int, Mapping[str, Decimal]] = Factory(dict)

    def investability(self, *, banded: bool) -> Floats:
        return np.minimum(self.band if banded else self.percent, self.foreign_limit) / 100

    def open(self, events: "DayEvents", slots: Mapping[str, int], index_bands: Floats) -> list[int]:
        """Apply a day's floats and holdings, and return the slots that they name.

        When a float is inside a band's buffer, either the old band or the new band may be right. In that case
        only, the fund follows the engine's choice, which is in `index_bands`.
        """
        for holding in events.of(Shareholding):
            self._hold(slots[holding.security], holding)
        stated: list[Listing | FreeFloat] = [*events.of(Listing), *events.of(FreeFloat)]
        for row in sorted(stated, key=lambda row: row.date):
            slot = slots[row.security]
            if row.free_float is not None:
                self.percent[slot] = row.free_float
            if isinstance(row, FreeFloat):
                self.foreign_limit[slot] = 100 if row.foreign_limit is None else row.foreign_limit
        rows: list[Listing | FreeFloat | Shareholding | UniverseChange] = [*stated]
        rows += [*events.of(Shareholding), *events.of(UniverseChange)]
        for slot in (named := list({slots[row.security] for row in rows})):
            percent, band = self.percent.item(slot), self.band.item(slot)
            may_stay = not band or percent <= 15 or _FLOORS[int(band)] - _BUFFER <= percent <= band + _BUFFER
            if not (may_stay and index_bands.item(slot) == band):
                self.band[slot] = next((each for each, low in _FLOORS.items() if low < percent <= each), 0)
        return named

    def _hold(self, slot: int, holding: Shareholding) -> None:
        restricted = dict(self.restricted.get(slot, {}))
        least = 10 if restricted.pop(holding.holder, None) is None else 7
        is_large = holding.kind in RESTRICTED_WHEN_LARGE and holding.percent >= least
        if is_large or holding.kind in ALWAYS_RESTRICTED:
            restricted[holding.holder] = holding.percent
        self.restricted[slot], self.percent[slot] = restricted, 100 - sum(restricted.values())
