"""Choosing the scale of a column in a list of constituents.

A weight may be a fraction or a percentage, a fund's weights leave room for its cash, and its units are some
multiple of the index's.
"""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from indexledger.reconciling.figures import Figures
from ledger.prices import Floats


@frozen(eq=False)
class Scale:
    """One way to read a column: as the ledger's figures for `item`, times a factor."""

    item: str
    unscaled: Floats
    factor: float = 1
    is_fitted: bool = False  # the factor comes from the file's own figures

    @property
    def ours(self) -> Floats:
        return self.unscaled * self.factor


def proportional(item: str, theirs: Figures, ours: Floats) -> Iterator[Scale]:
    """The scales on which the two sides have the same total, or on which most members agree."""
    usable = np.flatnonzero((ours > 0) & (theirs.values > 0))
    if len(usable) < 2:  # one figure is in proportion to any other
        return
    values, rounding, held = theirs.values[usable], theirs.rounding[usable], ours[usable]
    yield Scale(item, ours, float(values.sum() / held.sum()), is_fitted=True)
    # Rounding or one wrong figure moves the total. So find the factor that is in the most members' ranges.
    lows, highs = np.sort((values - rounding) / held), np.sort((values + rounding) / held)
    ended = np.searchsorted(highs, lows)
    agreeing = np.arange(1, len(lows) + 1) - ended
    best = agreeing.argmax()
    # One wrong weight makes all the others wrong too, and they should not be scaled back into agreement.
    if agreeing[best] > (len(usable) - 1 if item == "weight" else len(usable) / 2):
        yield Scale(item, ours, float(lows[best] + highs[ended[best]]) / 2, is_fitted=True)


def best_scale(theirs: Figures, scales: list[Scale], tolerance: float) -> Scale:
    """The scale on which the fewest figures differ. Of equals, a fitted one must be much the nearer."""

    def misfit(scale: Scale) -> tuple[int, float]:
        differing = theirs.differ(scale.ours, tolerance) | np.isnan(scale.ours)
        distance = abs(theirs.values - np.nan_to_num(scale.ours))[differing].sum()
        return int(differing.sum()), float(distance) * (2 if scale.is_fitted else 1)

    plain = min((each for each in scales if not each.is_fitted), key=misfit)
    # A factor could be fitted to excuse a single wrong figure.
    return plain if misfit(plain)[0] < 2 else min(scales, key=misfit)
