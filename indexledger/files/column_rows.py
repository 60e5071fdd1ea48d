"""A file's facts, validated a column at a time."""

from collections import deque
from collections.abc import Iterator, Mapping, MutableSequence, Sequence
from typing import Any

import attrs

from ledger.errors import FieldError
from ledger.facts import Fact
from ledger.stored_records import restore_rows


class ColumnRows(MutableSequence[Fact]):
    """A list of facts whose records are built when a row is first used.

    Until then, `columns` has the values of each field. Afterwards it is empty, since the rows may change.
    """

    def __init__(self, record: type[Fact], columns: dict[str, Sequence[Any]]) -> None:
        self._record, self.columns = record, columns
        self._records: list[Fact] = []

    def _all(self) -> list[Fact]:
        if self.columns:
            self._records += restore_rows(self._record, len(self), self.columns.values())
            self.columns = {}
        return self._records

    def __len__(self) -> int:
        return len(self.columns["date"] if self.columns else self._records)

    def __iter__(self) -> Iterator[Fact]:
        return iter(self._all())

    def __getitem__(self, place: Any) -> Any:
        return self._all()[place]

    def __setitem__(self, place: Any, row: Any) -> None:
        self._all()[place] = row

    def __delitem__(self, place: Any) -> None:
        del self._all()[place]

    def insert(self, index: int, value: Fact) -> None:
        self._all().insert(index, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._all() == list(other)


def checked_rows(record: type[Fact], count: int, given: Mapping[str, Sequence[Any]]) -> ColumnRows:
    """Validate columns as `record(**cells)` would, but convert and check each distinct value only once.

    A value of None stands for the field's default. A bad value raises `FieldError`, which does not name the
    row.
    """
    columns = {
        field.name: _checked(field, given.get(field.name) or [None] * count) for field in attrs.fields(record)
    }
    rows = ColumnRows(record, columns)
    if check := getattr(record, "__attrs_post_init__", None):
        deque(map(check, _samples(record, columns) if record.CHECKED_TOGETHER else rows), maxlen=0)
    return rows


def _checked(field: "attrs.Attribute[Any]", values: Sequence[Any]) -> Sequence[Any]:
    distinct = set(values)
    if None in distinct and field.default is attrs.NOTHING:
        raise FieldError(field.name, "is empty; fill it in")
    if None in distinct and field.default is not None:
        values = [field.default if value is None else value for value in values]
        distinct = set(values)
    if convert := field.converter:
        converted = {value: convert(value) for value in distinct}  # type: ignore[operator]
        values, distinct = list(map(converted.__getitem__, values)), set(converted.values())
    if field.validator:
        for value in distinct:
            field.validator(None, field, value)
    return values


def _samples(record: type[Fact], columns: Mapping[str, Sequence[Any]]) -> Sequence[Fact]:
    """One record for each combination of the values that are checked together."""
    combinations = zip(*(columns[name] for name in record.CHECKED_TOGETHER), strict=True)
    places = dict(zip(combinations, range(len(columns["date"])), strict=True)).values()
    return restore_rows(record, len(places), (map(each.__getitem__, places) for each in columns.values()))
