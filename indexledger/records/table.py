"""A query's answer: a sequence of records that shows as a table, and turns into a frame in one call."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from importlib.util import find_spec
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar, get_args, overload

import attrs

from indexledger.display import Emphasis as Emphasis
from ledger.errors import LedgerError

if TYPE_CHECKING:
    import pandas
    import polars

R = TypeVar("R", bound=attrs.AttrsInstance, covariant=True)


class Records(Sequence[R]):
    """The answer to a query: a sequence of records of one class, which prints as a table.

    `record` is that class. `notes` holds anything else that a reader should know, such as a ruling that the
    answer depends on.
    """

    def __init__(self, record: type[R], rows: Iterable[R], notes: Iterable[str] = ()) -> None:
        self.record = record
        self.notes = tuple(notes)
        self._rows = tuple(rows)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(field.name for field in attrs.fields(self.record))

    @property
    def _emphasis(self) -> Emphasis:
        return getattr(self.record, "_EMPHASIS", Emphasis(is_series=self.columns[0] == "date"))

    @property
    def _types(self) -> dict[str, Any]:
        """Each column's type, taken from the record class so that an empty column still has one."""
        return {field.name: (get_args(field.type) or [field.type])[0] for field in attrs.fields(self.record)}

    def to_dicts(self) -> list[dict[str, Any]]:
        columns = self.columns
        return [{name: getattr(row, name) for name in columns} for row in self._rows]

    def to_pandas(self, *, parse_dates: bool = False) -> "pandas.DataFrame":
        """The records as a pandas frame. `parse_dates` turns dates into timestamps, which
        `resample` needs.
        """
        if find_spec("pandas") is None:
            raise LedgerError("pandas is not installed. Run: pip install pandas")
        import pandas

        frame = pandas.DataFrame(self.to_dicts(), columns=list(self.columns))
        for name, kind in self._types.items():
            if parse_dates and kind in (date, datetime):
                frame[name] = pandas.to_datetime(frame[name], utc=kind is datetime).dt.as_unit("us")
        return frame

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
        schema = {name: known.get(kind) for name, kind in self._types.items()}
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
        from indexledger.display.text import records_text

        return records_text(self)

    def _repr_html_(self) -> str:
        from indexledger.display.html import records_html

        return records_html(self)


def counted(records: Records[Any]) -> str:
    """A short `repr` for a field that holds `Records`, so that the record around it prints on one line."""
    return f"<{len(records)} {records.record.__name__} records>"


def same_as(name: str) -> Any:
    """An attrs default that copies the field `name`, for a field that words the same text for people."""
    return attrs.Factory(attrgetter(name), takes_self=True)


class WithTables:
    """The base of records that have `Records` among their fields. A notebook shows each of
    those as a table.
    """

    __slots__ = ()

    def _repr_html_(self: Any) -> str:
        from indexledger.display.html import report_html

        fields = attrs.asdict(self, recurse=False)
        notes = [*fields.pop("notes", ()), *(f"Warning: {each}" for each in fields.pop("warnings", ()))]
        values = [name for name, each in fields.items() if not isinstance(each, Records | WithTables)]
        # An empty table's notes may still matter.
        tables = {
            name: each for name, each in fields.items() if isinstance(each, Records) and (each or each.notes)
        }
        inner = [each._repr_html_() for each in fields.values() if isinstance(each, WithTables)]
        return "\n".join([report_html(self, values, tables, notes), *inner])
