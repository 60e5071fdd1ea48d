"""Rows of facts held as columns, which is how files give them and how events store them.

Dividends, rates, share reports and ratings come by the thousand. A replay reads them a column at a time,
which avoids building a record for each row.
"""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any, TypeVar

from ledger.facts import Fact
from ledger.stored_records import restore_rows

F = TypeVar("F", bound=Fact)


class StoredRows(Sequence[F]):
    """Facts of one kind, held as a column for each field. The records are built only when a row is read."""

    __slots__ = ("_record", "_records", "columns")

    def __init__(self, record: type[F], columns: dict[str, Sequence[Any]]) -> None:
        self._record, self.columns = record, columns
        self._records: tuple[F, ...] | None = None

    def _all(self) -> tuple[F, ...]:
        if self._records is None:
            self._records = restore_rows(self._record, len(self), self.columns.values())
        return self._records

    def __getitem__(self, place: Any) -> Any:
        return self._all()[place]

    def __iter__(self) -> Iterator[F]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self.columns["date"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._all() == tuple(other)

    def __hash__(self) -> int:
        return hash(self._all())

    def __repr__(self) -> str:
        return repr(self._all())


def column(rows: Sequence[Fact], name: str) -> Sequence[Any]:
    """The values of one field, for all the rows."""
    return rows.columns[name] if type(rows) is StoredRows else list(map(attrgetter(name), rows))


def cells(rows: Sequence[Fact], *names: str) -> Iterator[tuple[Any, ...]]:
    """For each row, a tuple of the values of these fields."""
    return zip(*(column(rows, name) for name in names), strict=True)
