"""The one protocol of all readers: a reader says whether an input is its own, and then extracts it.

There is a reader for each format, which turns bytes into grids of cells, and one for each kind of table,
which turns a grid's rows into facts. Each is made for one input.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Reader(ABC, Generic[T]):
    """Reads one input, if it is of this reader's own format or kind."""

    @abstractmethod
    def claims(self) -> bool:
        """Whether the input is this reader's own. Asking must report nothing."""

    @abstractmethod
    def extract(self) -> T:
        """What the input holds. Raises `InputError` if none of it can be read."""


R = TypeVar("R", bound=Reader[Any])


def first_claiming(readers: Iterable[R]) -> R | None:
    return next((reader for reader in readers if reader.claims()), None)
