"""The engine's one way to add up floats."""

from collections.abc import Sequence
from itertools import pairwise
from math import fsum

from projections.arrays import Floats

_SHORT = 64  # changing this length changes the last bits of sums, and so needs a new edition


def total(values: Floats) -> float:
    """A sum in a fixed order, so that its bits are the same under any version of Python and numpy.

    Python and numpy have both changed how their own `sum` adds. This function uses only `fsum` and the
    addition of two arrays, whose results are exactly defined.
    """
    size = len(values)
    while size > _SHORT:
        half = size // 2
        folded = values[:half] + values[half : 2 * half]
        if size % 2:
            folded[0] = folded.item(0) + values.item(-1)
        values, size = folded, half
    return fsum(values.tolist())


def totals(values: Floats, starts: Sequence[int]) -> list[float]:
    """The `total` of each run of values. `starts` has the start of each run, and then the end of the last."""
    if len(values) > _SHORT * len(starts):
        return [total(values[start:end]) for start, end in pairwise(starts)]
    listed = values.tolist()  # a short run is quicker to take from a list
    return [
        fsum(listed[start:end]) if end - start <= _SHORT else total(values[start:end])
        for start, end in pairwise(starts)
    ]


def column_totals(rows: Floats) -> Floats:
    """The sum of each column of a table, added from the first row to the last."""
    totals: Floats = rows[0].copy()
    for row in rows[1:]:
        totals += row
    return totals
