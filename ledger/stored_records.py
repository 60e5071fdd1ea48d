"""Rebuilding stored records exactly as they were recorded, without running their validators and converters.

Validators judge new input, and a later release may make them stricter. A record that passed once must always
be readable.
"""

from collections import deque
from collections.abc import Iterable
from itertools import repeat
from typing import Any, TypeVar

import attrs

T = TypeVar("T", bound=attrs.AttrsInstance)


def restore_rows(record: type[T], count: int, columns: Iterable[Iterable[Any]]) -> tuple[T, ...]:
    """Build `count` records without validating them. `columns` has a column for each field, in order."""
    rows = tuple(map(object.__new__, repeat(record, count)))
    for field, column in zip(attrs.fields(record), columns, strict=True):
        deque(map(getattr(record, field.name).__set__, rows, column), maxlen=0)
    return rows


def restore(record: type[T], values: Iterable[Any]) -> T:
    return restore_rows(record, 1, ([value] for value in values))[0]
