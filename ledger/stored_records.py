"""Bringing stored records back as they were recorded, without their validators and converters.

Those judge input, and may grow stricter or depend on the machine. What passed them once must always read.
"""

from collections import deque
from collections.abc import Iterable
from itertools import repeat
from typing import Any, TypeVar

import attrs

T = TypeVar("T", bound=attrs.AttrsInstance)


def restore_rows(record: type[T], count: int, columns: Iterable[Iterable[Any]]) -> tuple[T, ...]:
    """`columns` has one for each field, in order."""
    rows = tuple(map(object.__new__, repeat(record, count)))
    for field, column in zip(attrs.fields(record), columns, strict=True):
        deque(map(getattr(record, field.name).__set__, rows, column), maxlen=0)
    return rows


def restore(record: type[T], values: Iterable[Any]) -> T:
    return restore_rows(record, 1, ([value] for value in values))[0]
