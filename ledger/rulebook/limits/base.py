"""The base class of limits, and what a limit may ask of the solver."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, Protocol

from attrs import asdict, frozen

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Column = NDArray[np.float64]

LIMITS: dict[str, type["Limit"]] = {}
"""Each limit's class, by its key in the capping table."""

NOISE = 1e-10  # in points of weight: a smaller difference is only the rounding of floats


class Weighing(Protocol):
    """One index's companies as they are being weighted. `indexledger.rules.weights.solver` provides it.

    Weights and limits are in percent. Each column has one value for each company. The companies are in order
    of raw weight, largest first, with ties to the lower id.
    """

    raw: "Column"

    def measure(self, name: str) -> "Column":
        """A measure's values, with NaN for no value."""

    def grouping(self, kind: str) -> Sequence[str]:
        """Each company's group of one kind, such as its sector or its country."""

    def at_most(self, key: str, most: "Column") -> None:
        """Give each company a most, unless it has a lower one. NaN gives none. `key` names the limit."""

    def at_least(self, key: str, least: float) -> None:
        """Give each company a least, unless its most is lower."""

    def limit_groups(self, key: str, groups: Sequence[str], most: float, *, relaxes: bool = True) -> None:
        """Give each group a most. A company whose group is "" is in none."""

    def solve(self) -> "Column":
        """The weights that are nearest to the raw ones, within all the bounds given so far."""


@frozen
class Limit:
    """One key of a capping table.

    A limit whose only field is `value` is written as `key = 5`. Any other is written as a table.
    """

    KEY: ClassVar[str]
    EXCLUDES: ClassVar[tuple[str, ...]] = ()  # the keys of the limits that it cannot go with

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        LIMITS[cls.KEY] = cls

    def __str__(self) -> str:
        """The limit as it is written in a rulebook."""
        given = {name: each for name, each in asdict(self).items() if each is not None}
        table = ", ".join(f"{name} = {each}" for name, each in given.items())
        return f"{self.KEY} = {given['value'] if list(given) == ['value'] else f'{{ {table} }}'}"

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the measures that the limit reads."""
        return ()

    def bound(self, weighing: Weighing) -> None:
        """Give the bounds that do not depend on the weights. Every limit does this before any refines."""

    def refine(self, weighing: Weighing) -> None:
        """Solve, and give further bounds until the weights meet this limit."""
