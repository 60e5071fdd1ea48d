"""When a file's figure agrees with the ledger's: within its rounding, or within the tolerance."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from indexledger.tracker.comparing import FLOAT_NOISE, MISSING, Gap
from ledger.numbers import plain, written
from ledger.prices import Floats

Mask = NDArray[np.bool_]
Number = Decimal | float | int

FEWEST_DECIMALS = 2  # so that a price of 10 stands for 10.00, and does not agree with 10.4
_FEWEST_DIGITS = 3  # so that a rate of 0.8 stands for 0.800
_MOST_DECIMALS = 17


@frozen(eq=False)
class Figures:
    """One column of a file, with the most by which rounding may have moved each figure. NaN is no figure."""

    values: Floats
    rounding: Floats

    @classmethod
    def of_floats(cls, values: Floats) -> "Figures":
        """A column of prices or rates, whose trailing zeros were lost in reading."""
        decimals, pending = np.zeros(len(values), np.int64), np.flatnonzero(~np.isnan(values))
        for count in range(_MOST_DECIMALS):
            pending = pending[np.round(values[pending], count) != values[pending]]
            decimals[pending] += 1
        fewest = np.maximum(_FEWEST_DIGITS - _whole_digits(values), FEWEST_DECIMALS)
        return cls(values, 0.5 * 10.0 ** -np.maximum(_rounded_at(values, decimals), fewest))

    @classmethod
    def of(cls, cells: Sequence[Number | None]) -> "Figures":
        """A column of any numbers. Decimals are taken as written, and counts are exact."""
        values = floats(cells)
        if any(isinstance(each, float) for each in cells):
            return cls.of_floats(values)
        exact = [each for each in cells if isinstance(each, Decimal)]
        if not exact:
            return cls(values, np.zeros(len(values)))
        written_to = [
            -int(Decimal(each or 0).as_tuple().exponent) if each is not None else 0 for each in cells
        ]
        decimals = _rounded_at(values, np.array(written_to))
        if all(len(each.normalize().as_tuple().digits) == 1 for each in exact):
            # A column of figures such as 1 and 0.8 shows no sign of having been rounded.
            decimals = np.maximum(decimals, _FEWEST_DIGITS - _whole_digits(values))
        return cls(values, 0.5 * 10.0**-decimals)

    def take(self, places: Sequence[int] | NDArray[np.intp]) -> "Figures":
        return Figures(self.values[places], self.rounding[places])

    def differ(self, ours: Floats, tolerance: float) -> Mask:
        """Where both sides have a figure, and they disagree. `tolerance` is a fraction."""
        allowed = np.maximum(self.rounding, tolerance * abs(ours))
        noise = np.where(self.rounding > 0, float(FLOAT_NOISE), 0) * abs(ours)
        return np.asarray(abs(self.values - ours) > allowed + noise)


def floats(cells: Sequence[Number | None]) -> Floats:
    return np.array([np.nan if each is None else float(each) for each in cells], np.float64)


def _whole_digits(values: Floats) -> NDArray[np.int64]:
    """The number of digits before the point: 2 for 12.5, and -1 for 0.05."""
    return np.floor(np.log10(np.where(abs(values) > 0, abs(values), 1))).astype(np.int64) + 1


def _rounded_at(values: Floats, decimals: NDArray[np.int64]) -> NDArray[np.int64]:
    """The decimal at which each figure was rounded.

    A column is rounded to a number of decimals or of digits, which its longest figures show. A figure that is
    shorter on both counts has only lost its trailing zeros.
    """
    whole = _whole_digits(values)
    digits = (whole + decimals).max(initial=0)
    return np.asarray(np.maximum(decimals, np.minimum(decimals.max(initial=0), digits - whole)))


def shown(cell: object) -> str:
    if cell is None or cell == "":
        return MISSING
    if isinstance(cell, float):
        return plain(Decimal(f"{cell:.15g}"))
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def gap(item: str, theirs: object, ours: object) -> Gap:
    """A difference in one cell, with its size if both sides are numbers."""
    numbers = [
        written(each) if isinstance(each, float) else each
        for each in (theirs, ours)
        if isinstance(each, Number)
    ]
    size = float(numbers[0] - numbers[1]) if len(numbers) == 2 else None
    return Gap(item.replace("_", " "), shown(theirs), shown(ours), size)
