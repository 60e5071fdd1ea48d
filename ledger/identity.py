"""When two rows are about the same thing, though their keys differ.

Each kind of fact declares its `Identity`. Imports, retractions, approvals and the reading of the journal all
go by that declaration, so that no route into the ledger can make two events of one.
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
    """By default, two rows are the same only if their keys are equal."""

    # For a key column that is stored as it was typed, by its place in the key: its standard spelling.
    spellings: Mapping[int, Callable[[Any], str]] = Factory(dict)
    # Whether the key ends in a vendor's reference, which a row may leave out.
    has_reference: bool = False

    @property
    def is_the_key(self) -> bool:
        return not (self.spellings or self.has_reference)

    def occasion(self, key: Key) -> Key:
        """The key in its standard spelling, without any reference."""
        if self.spellings:
            key = tuple(
                self.spellings[at](part) if at in self.spellings else part for at, part in enumerate(key)
            )
        return key[:-1] if self.has_reference else key

    def reference(self, key: Key) -> str:
        return str(key[-1]) if self.has_reference else ""

    def may_be_one(self, key: Key, other: Key) -> bool:
        """Rows with one reference are one event, and rows with different references never are."""
        if self.reference(key) and self.reference(other):
            return self.reference(key) == self.reference(other)
        return self.occasion(key) == self.occasion(other)


def reference_of(row: "Fact") -> str:
    return row.IDENTITY.reference(row.key)


def meant_by(reference: str, terms: "Fact | None", rows: Sequence[F]) -> list[F]:
    """Which of one occasion's rows a newcomer is. More than one means that it does not say which.

    `reference` is the newcomer's, if it has one. `terms` is its row, unless it is only a key.
    """
    if same := [each for each in rows if reference_of(each) == reference]:
        return same
    if reference:
        return [each for each in rows if not reference_of(each)]
    alike = [each for each in rows if terms and with_key(terms, each.key) == each]
    return alike[:1] or list(rows)


def agree(row: "Fact", other: "Fact") -> bool:
    """Whether two rows of one occasion have the same terms, wherever both fill a cell."""
    names = (each.name for each in fields(type(row)) if each.eq and each.name not in row.KEY)
    pairs = ((getattr(row, name), getattr(other, name)) for name in names)
    return all(one == two or one in (None, "") or two in (None, "") for one, two in pairs)


def with_key(row: F, key: Key) -> F:
    """The same terms under another key. No validator runs, since the row may be a stored one."""
    if row.key == key:
        return row
    cells = dict(zip(row.KEY, key, strict=True))
    return restore(type(row), (cells.get(each.name, getattr(row, each.name)) for each in fields(type(row))))
