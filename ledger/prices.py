"""A day's prices as arrays, and how corrections are applied to them."""

from collections.abc import Iterable
from datetime import date

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from ledger.events import RETRACTED, PricesRecorded

Floats = NDArray[np.float64]

_NO_VOLUME = np.array(np.nan, "<f8").tobytes()


@frozen(eq=False)
class PriceBlock:
    """One day's closes and volumes, as parallel arrays with one place for each security that has a price."""

    day: date
    numbers: NDArray[np.int32]  # the securities' numbers, ascending
    closes: Floats
    volumes: Floats | None  # NaN where none was given

    @classmethod
    def unpack(cls, event: PricesRecorded) -> "PriceBlock":
        volumes = np.frombuffer(event.volumes, "<f8") if event.volumes else None
        return cls(
            event.day, np.frombuffer(event.numbers, "<i4"), np.frombuffer(event.closes, "<f8"), volumes
        )

    def pack(self, change: str, source: str) -> PricesRecorded:
        volumes = b""
        if self.volumes is not None and not np.isnan(self.volumes).all():
            volumes = self.volumes.astype("<f8").tobytes()
        numbers, closes = self.numbers.astype("<i4").tobytes(), self.closes.astype("<f8").tobytes()
        return PricesRecorded(self.day, change, source, numbers, closes, volumes)

    def all_volumes(self) -> Floats:
        return np.full(len(self.numbers), np.nan) if self.volumes is None else self.volumes

    def take(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> "PriceBlock":
        volumes = None if self.volumes is None else self.volumes[which]
        return PriceBlock(self.day, self.numbers[which], self.closes[which], volumes)


def standing_prices(events: Iterable[PricesRecorded]) -> PriceBlock:
    """The prices in effect after one day's events, which are given in recorded order."""
    layers = list(events)
    if len(layers) == 1:
        return PriceBlock.unpack(layers[0])
    # The bytes are joined before any array is made, since a day may have hundreds of one-row corrections.
    numbers = [layer.numbers for layer in layers]
    closes = b"".join([layer.closes for layer in layers])
    volumes = b"".join([layer.volumes or _NO_VOLUME * (len(layer.numbers) // 4) for layer in layers])
    pile = PriceBlock.unpack(evolve(layers[0], numbers=b"".join(numbers), closes=closes, volumes=volumes))
    order = np.argsort(pile.numbers, kind="stable")
    newest = order[np.append(np.diff(pile.numbers[order]) != 0, True)]
    if any(retracts := [layer.change == RETRACTED for layer in layers]):
        newest = newest[~np.repeat(retracts, [len(each) // 4 for each in numbers])[newest]]
    return pile.take(newest)
