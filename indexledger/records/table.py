"""A query's answer: a sequence of records that turns into a frame in one call."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypeVar, get_args, overload

import attrs

from ledger.errors import LedgerError

if TYPE_CHECKING:
    import pandas
    import polars

R = TypeVar("R", bound=attrs.AttrsInstance, covariant=True)


class Records(Sequence[R]):
    """`notes` says what a reader should know besides, such as a ruling that the answer rests on."""

    def __init__(self, record: type[R], rows: Iterable[R], notes: Iterable[str] = ()) -> None:
        self.record = record
        self.notes = tuple(notes)
        self._rows = tuple(rows)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(field.name for field in attrs.fields(self.record))

    def to_dicts(self) -> list[dict[str, Any]]:
        columns = self.columns
        return [{name: getattr(row, name) for name in columns} for row in self._rows]

    def to_pandas(self) -> "pandas.DataFrame":
        if find_spec("pandas") is None:
            raise LedgerError("pandas is not installed. Run: pip install pandas")
        import pandas

        return pandas.DataFrame(self.to_dicts(), columns=list(self.columns))

    def to_polars(self) -> "polars.DataFrame":
        import polars

        known: dict[object, Any] = {
            str: polars.String,
            int: polars.Int64,
            float: polars.Float64,
            bool: polars.Boolean,
            date: polars.Date,
            datetime: polars.Datetime("us", "UTC"),
        }
        # From the fields, so that an empty answer or an empty column still has its type.
        schema = {
            field.name: known.get((get_args(field.type) or [field.type])[0])
            for field in attrs.fields(self.record)
        }
        return polars.DataFrame(
            {name: [getattr(row, name) for row in self._rows] for name in schema}, schema=schema
        )

    @overload
    def __getitem__(self, place: int) -> R: ...

    @overload
    def __getitem__(self, place: slice) -> "Records[R]": ...

    def __getitem__(self, place: int | slice) -> "R | Records[R]":
        if isinstance(place, slice):
            return Records(self.record, self._rows[place], self.notes)
        return self._rows[place]

    def __iter__(self) -> Iterator[R]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Records) and self._rows == other._rows

    def __repr__(self) -> str:
        return f"<{len(self)} {self.record.__name__} records>"
