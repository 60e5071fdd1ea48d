"""A query's answer: a sequence of records that shows as a table, and turns into a frame in one call."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from importlib.util import find_spec
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, get_args, overload

import attrs

from ledger.errors import LedgerError

if TYPE_CHECKING:
    import pandas
    import polars

R = TypeVar("R", bound=attrs.AttrsInstance, covariant=True)


class Emphasis(NamedTuple):
    """A record's `_EMPHASIS` says what matters most in its table. Spaces separate the fields' names."""

    always: str = ""  # by default the first two
    then: str = ""  # in order of importance; the fields not named follow
    heading: str = ""  # said once above the table, if all rows agree
    largest_first: str = ""
    percents: str = ""  # fractions of 1, to be shown as percentages
    is_series: bool = False  # so that a long one can do without its middle
    worded: str = ""  # each as `field:twin`. Programs rely on the field's text, and a screen shows its twin's

    @property
    def twins(self) -> dict[str, str]:
        return dict(pair.split(":") for pair in self.worded.split())


class Records(Sequence[R]):
    """`notes` says what a reader should know besides, such as a ruling that the answer rests on."""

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
        """From the fields, so that an empty answer or an empty column still has its type."""
        return {field.name: (get_args(field.type) or [field.type])[0] for field in attrs.fields(self.record)}

    def to_dicts(self) -> list[dict[str, Any]]:
        columns = self.columns
        return [{name: getattr(row, name) for name in columns} for row in self._rows]

    def to_pandas(self, *, parse_dates: bool = False) -> "pandas.DataFrame":
        """Dates stay Python's objects, or with `parse_dates` become pandas' own, as `resample` needs."""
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
    """The `repr` of a field that holds records, since a table would break up its owner's one line."""
    return f"<{len(records)} {records.record.__name__} records>"


def same_as(name: str) -> Any:
    """The default of a twin in words: the text of its field."""
    return attrs.Factory(attrgetter(name), takes_self=True)


class WithTables:
    """A record that holds tables, all of which a notebook shows."""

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
