"""Slots, and the arrays that hold something for every security.

A *slot* is a security's position in those arrays. The ledger numbers securities 0, 1, 2 and so on as they are
first recorded, and the number never changes. If AAPL was the third, its slot is 2, its price is
`market.quotes.price[2]`, and its name is `market.listings.name[2]`. A day's calculation can therefore work on
whole arrays, and never look up an id.

`Register` converts between ids and slots. Users never see a slot. Slots depend on the order of recording, so
no result may depend on their order: `Register.in_order` sorts them by id.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from ledger.errors import NotFoundError
from ledger.validators import choices

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Days = NDArray[np.int32]  # as `date.toordinal`, with 0 for never
Mask = NDArray[np.bool_]
Slots = NDArray[np.intp]

F = TypeVar("F", bound=attrs.AttrsInstance)


class Texts(list[str]):
    """A column of text. It has its own type so that checkpoints can store and share it as they do arrays."""


def per_security(dtype: type | str, blank: object) -> Any:
    """Declare an attrs field that is an array by slot. `fit` gives new securities the value `blank`."""
    empty = Texts if dtype is str else lambda: np.empty(0, dtype)
    return attrs.field(factory=empty, metadata={"blank": blank})


def resized(array: NDArray[Any], size: int, blank: object = 0) -> NDArray[Any]:
    if len(array) == size:
        return array
    return np.concatenate([array[:size], np.full(max(size - len(array), 0), blank, array.dtype)])


def fit(fold: attrs.AttrsInstance, size: int) -> None:
    """Resize each `per_security` array of an object to `size` securities.

    A checkpoint may have been saved when more or fewer securities were known. The securities that are added
    or cut had no facts by the checkpoint's day, so nothing is lost.
    """
    for field in attrs.fields(type(fold)):
        column = getattr(fold, field.name)
        if "blank" in field.metadata and len(column) != size:
            blank = field.metadata["blank"]
            if isinstance(column, Texts):
                setattr(fold, field.name, Texts(column[:size] + [blank] * (size - len(column))))
            else:
                setattr(fold, field.name, resized(column, size, blank))


def copied(fold: F) -> F:
    """A copy of an object, with its own `per_security` arrays. Its other fields are shared."""
    twin = object.__new__(type(fold))
    for name, is_column in _fields(type(fold)):
        value = getattr(fold, name)
        setattr(twin, name, value.copy() if is_column else value)
    return twin


@cache
def _fields(fold: type[attrs.AttrsInstance]) -> list[tuple[str, bool]]:
    return [(field.name, "blank" in field.metadata) for field in attrs.fields(fold)]


class Register:
    """The list of all securities: `ids[slot]` is a security's id, and `slots[id]` is its slot."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = ids
        self.slots = {security: slot for slot, security in enumerate(ids)}
        self._ranks = np.array(sorted(range(len(ids)), key=ids.__getitem__), np.intp).argsort()

    def __len__(self) -> int:
        return len(self.ids)

    def slot(self, security: str) -> int:
        if security not in self.slots:
            raise NotFoundError(f"There is no security {security!r}; {choices(security, self.slots)}")
        return self.slots[security]

    def slots_of(self, securities: Iterable[str]) -> list[int]:
        return list(map(self.slots.__getitem__, securities))

    def in_order(self, mask: Mask) -> Slots:
        """The slots at which `mask` is true, sorted by id, so that the order of recording changes no sum."""
        slots = mask.nonzero()[0]
        return slots[self._ranks[slots].argsort(kind="stable")]
