"""The functions that a formula may call. Each takes and returns whole columns, in which NaN is no value."""

from collections.abc import Callable
from functools import reduce
from math import fsum, nan, sqrt
from typing import NamedTuple

import numpy as np

from projections.arrays import Floats


class Function(NamedTuple):
    """A function that works on each company by itself."""

    usage: str
    calculate: Callable[..., Floats]
    least: int  # arguments
    most: int


def _fill(values: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


FUNCTIONS = {
    "min": Function("min(x, y)", lambda *columns: reduce(np.minimum, columns), 2, 100),
    "max": Function("max(x, y)", lambda *columns: reduce(np.maximum, columns), 2, 100),
    "abs": Function("abs(x)", np.abs, 1, 1),
    "sqrt": Function("sqrt(x)", np.sqrt, 1, 1),
    "log": Function("log(x)", np.log, 1, 1),
    "clip": Function("clip(x, low, high)", lambda x, low, high: np.minimum(np.maximum(x, low), high), 3, 3),
    "fill": Function("fill(x, otherwise)", _fill, 2, 2),
}


def _zscore(values: Floats) -> Floats:
    if values.min() == values.max():
        return np.zeros(len(values))
    gaps = values - fsum(values.tolist()) / len(values)
    gaps[np.abs(gaps) < np.abs(values) * 1e-15] = 0  # a value at the mean, but for the rounding of floats
    return gaps / sqrt(fsum((gaps * gaps).tolist()) / len(values))


def _percentile(values: Floats) -> Floats:
    ordered = np.sort(values)
    below, up_to = np.searchsorted(ordered, values), np.searchsorted(ordered, values, side="right")
    return 50.0 * (below + up_to) / len(values)


def _share(values: Floats) -> Floats:
    return np.full(len(values), nan) if values.min() < 0 else 100 * values / np.float64(fsum(values.tolist()))


COMPARISONS: dict[str, Callable[[Floats], Floats]] = {
    "zscore": _zscore,
    "percentile": _percentile,
    "share": _share,
}
"""The functions that compare a company with others. Each is given the values of one group, with no NaN."""
