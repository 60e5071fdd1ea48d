"""Whether any weights meet some bounds on companies and limits on groups.

The weights are a flow of 100 points: from a source, through the groups of the first grouping, along the
companies, and through the groups of the second to a sink. The limits can hold if the largest flow is 100.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from itertools import pairwise
from math import fsum, inf

import numpy as np

from ledger.rulebook.limits.base import NOISE
from projections.arrays import Floats, Slots

# Every member must have some weight, so limits that hold only if one has none do not hold.
_SOME_WEIGHT = 100 * NOISE
_SOURCE, _SINK = "source", "sink"


def can_hold(least: Floats, most: Floats, groupings: Sequence[tuple[Slots, Floats]]) -> bool:
    """`groupings` has up to two pairs: each company's group as a number, and each group's most."""
    if most.min() <= 0:
        return False
    everyone = np.zeros(len(most), np.intp), np.array([inf])
    (rows, row_limits), (columns, column_limits) = [*groupings, everyone, everyone][:2]
    least = np.maximum(least, np.minimum(most, _SOME_WEIGHT))
    # Hand out each company's least first. The rest of the flow then has only upper bounds.
    room: dict[Hashable, dict[Hashable, float]] = defaultdict(lambda: defaultdict(float))
    for row, spare in enumerate((row_limits - np.bincount(rows, least, len(row_limits))).tolist()):
        room[_SOURCE][0, row] = spare
    for column, spare in enumerate(
        (column_limits - np.bincount(columns, least, len(column_limits))).tolist()
    ):
        room[1, column][_SINK] = spare
    cells, cell = np.unique(rows * len(column_limits) + columns, return_inverse=True)
    for number, spare in zip(cells.tolist(), np.bincount(cell, most - least).tolist(), strict=True):
        row, column = divmod(number, len(column_limits))
        room[0, row][1, column] = spare
    wanted = 100 - fsum(least.tolist())
    if min(wanted, *(spare for each in room.values() for spare in each.values())) < -NOISE:
        return False
    while wanted > NOISE and (path := _path_with_room(room)):
        flow = min(wanted, *(room[start][end] for start, end in pairwise(path)))
        for start, end in pairwise(path):
            room[start][end] -= flow
            room[end][start] += flow
        wanted -= flow
    return wanted <= NOISE


def _path_with_room(room: dict[Hashable, dict[Hashable, float]]) -> list[Hashable]:
    """A shortest path from the source to the sink along which more can flow, or [] if there is none."""
    paths: dict[Hashable, list[Hashable]] = {_SOURCE: [_SOURCE]}
    waiting: deque[Hashable] = deque([_SOURCE])
    while waiting and _SINK not in paths:
        start = waiting.popleft()
        for end, spare in room[start].items():
            if spare > NOISE / 1000 and end not in paths:
                paths[end] = [*paths[start], end]
                waiting.append(end)
    return paths.get(_SINK, [])
