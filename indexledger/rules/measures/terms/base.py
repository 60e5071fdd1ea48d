"""The base class of terms."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from attrs import fields, frozen

from projections.arrays import Floats

if TYPE_CHECKING:
    from indexledger.rules.measures.companies import Companies

LONGEST_WINDOW = 2600  # business days, which is about ten years

TERMS: dict[str, type["Term"]] = {}
"""Each term's class, by its name in formulas."""


@frozen
class Term(ABC):
    """One use of a term in a formula, such as `volatility(252)`. Its fields are its arguments."""

    NAME: ClassVar[str]

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        TERMS[cls.NAME] = cls

    def __str__(self) -> str:
        """The term as it is written in a formula."""
        given = (
            getattr(self, each.name)
            for each in fields(type(self))
            if getattr(self, each.name) != each.default
        )
        return f"{self.NAME}({', '.join(map(str, given))})"

    @property
    def window(self) -> int:
        """About how many business days it looks back. A replay keeps that many in memory."""
        return 0

    @property
    @abstractmethod
    def words(self) -> str:
        """What the term is, to follow "volatility(252) is"."""

    @abstractmethod
    def values(self, companies: "Companies") -> Floats:
        """Each company's value, with NaN for no value."""
