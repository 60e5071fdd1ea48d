"""What reading a file yields, whatever its format."""

from typing import TYPE_CHECKING

from attrs import Factory, define

from ledger.errors import Problem
from ledger.facts import Fact, Key

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@define
class FactTable:
    """The rows of one kind from one file or sheet."""

    kind: str
    source: str  # the file's name without its folder, and the sheet if there is one
    rows: list[Fact] = Factory(list)
    keys: list[Key] = Factory(list)  # instead of rows, when the file was read for retracting
    lines: list[int] = Factory(list)  # of each row or key


@define
class PriceTable:
    """Prices as columns of equal length, in the file's order: there can be tens of millions."""

    source: str
    securities: list[str]  # each id once
    security: "NDArray[np.int32]"  # a place in `securities`
    day: "NDArray[np.int32]"  # as `date.toordinal`
    close: "NDArray[np.float64]"  # NaN only when read for retracting
    volume: "NDArray[np.float64] | None"  # NaN where the cell is empty; None without the column
    lines: "NDArray[np.int32]"


@define
class Reading:
    """All that one file gave. Its good rows are here even when others have problems."""

    name: str
    sha256: str
    tables: list[FactTable | PriceTable] = Factory(list)
    notes: list[str] = Factory(list)  # what was read as what, and what was left out
    problems: list[Problem] = Factory(list)
