"""When two rows state the same fact, although their keys differ.

For example, `US` and `USA` name one country, and a dividend may be given with or without its vendor's
reference. Each kind of fact declares an `Identity`. Imports, retractions, approvals and reading all use it,
so that one event is never counted as two.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from attrs import Factory, fields, frozen

from ledger.stored_records import restore

if TYPE_CHECKING:
    from ledger.facts import Fact

Key = tuple[object, ...]
F = TypeVar("F", bound="Fact")


@frozen
class Identity:
    """How one kind of fact decides whether two keys name the same fact. By default they must be equal."""

    # Functions that give a key field's standard spelling, by the field's position in the key.
    spellings: Mapping[int, Callable[[Any], str]] = Factory(dict)
    # Whether the key ends in a vendor's reference, which a row may leave out.
    has_reference: bool = False

    @property
    def is_the_key(self) -> bool:
        return not (self.spellings or self.has_reference)

    def occasion(self, key: Key) -> Key:
        """The key's *occasion*: the key in its standard spelling, without the vendor's reference."""
        if self.spellings:
            key = tuple(
                self.spellings[at](part) if at in self.spellings else part for at, part in enumerate(key)
            )
        return key[:-1] if self.has_reference else key

    def reference(self, key: Key) -> str:
        return str(key[-1]) if self.has_reference else ""

    def may_be_one(self, key: Key, other: Key) -> bool:
        """Whether two keys could name the same fact. If both have references, the references alone decide."""
        if self.reference(key) and self.reference(other):
            return self.reference(key) == self.reference(other)
        return self.occasion(key) == self.occasion(other)


def reference_of(row: "Fact") -> str:
    return row.IDENTITY.reference(row.key)


def meant_by(reference: str, terms: "Fact | None", rows: Sequence[F]) -> list[F]:
    """The recorded `rows` that a new row could refer to. With several, the new row is ambiguous.

    All the rows have the same key, apart from spelling and the vendor's reference. `reference` is the new
    row's reference, or empty. `terms` is the new row itself, or None if only a key was given.
    """
    if same := [each for each in rows if reference_of(each) == reference]:
        return same
    if reference:
        return [each for each in rows if not reference_of(each)]
    alike = [each for each in rows if terms and with_key(terms, each.key) == each]
    return alike[:1] or list(rows)


def agree(row: "Fact", other: "Fact") -> bool:
    """Whether two rows have the same values outside their keys.

    A cell that either leaves empty is ignored.
    """
    names = (each.name for each in fields(type(row)) if each.eq and each.name not in row.KEY)
    pairs = ((getattr(row, name), getattr(other, name)) for name in names)
    return all(one == two or one in (None, "") or two in (None, "") for one, two in pairs)


def with_key(row: F, key: Key) -> F:
    """A copy of a row under another key."""
    return row if row.key == key else with_cells(row, **dict(zip(row.KEY, key, strict=True)))


def with_cells(row: F, **cells: object) -> F:
    """A copy of a row with some cells changed. No validator runs, since the row may be a stored one."""
    return restore(type(row), (cells.get(each.name, getattr(row, each.name)) for each in fields(type(row))))
