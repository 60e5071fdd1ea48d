"""The engine's one way to add up floats."""

from math import fsum

from projections.arrays import Floats

_SHORT = 64  # changing this length changes the last bits of sums, and so needs a new edition


def total(values: Floats) -> float:
    """A sum in a fixed order, so that its bits are the same under any version of Python and numpy.

    Python and numpy have both changed how their own `sum` adds. This function uses only `fsum` and the
    addition of two arrays, whose results are exactly defined.
    """
    while len(values) > _SHORT:
        half, odd = divmod(len(values), 2)
        folded = values[:half] + values[half : 2 * half]
        if odd:
            folded[0] += values[-1]
        values = folded
    return fsum(values.tolist())


def column_totals(rows: Floats) -> Floats:
    """The sum of each column of a table, added from the first row to the last."""
    totals: Floats = rows[0].copy()
    for row in rows[1:]:
        totals += row
    return totals
