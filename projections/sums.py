"""The engine's one way to add up floats."""

from math import fsum

from projections.arrays import Floats

_SHORT = 64  # part of the edition: another length would change the last bits


def total(values: Floats) -> float:
    """A sum in a fixed order, so that its bits are the same under any version of Python and numpy.

    Both have changed the way their own sums add. This uses only the addition of two arrays and `fsum`, each
    of which has exactly one right answer.
    """
    while len(values) > _SHORT:
        half, odd = divmod(len(values), 2)
        folded = values[:half] + values[half : 2 * half]
        if odd:
            folded[0] += values[-1]
        values = folded
    return fsum(values.tolist())
