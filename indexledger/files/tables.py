"""What reading a file yields, whatever its format."""

from collections.abc import MutableSequence
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import Factory, define

from ledger.errors import Problem
from ledger.facts import Fact
from ledger.identity import Key

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

CONSTITUENTS = "constituents"


@define
class FactTable:
    """The rows of one kind from one file or sheet."""

    kind: str
    source: str  # the file's name without its folder, and the sheet if there is one
    rows: MutableSequence[Fact] = Factory(list)
    keys: list[Key] = Factory(list)  # instead of rows, when the file was read for retracting
    lines: list[int] = Factory(list)  # of each row or key
    announcers: list[str] = Factory(list)  # the cell `source` of each key, which is no part of the key
    by_ticker: bool = False  # its column of securities is headed as tickers
    is_of_one: bool = False  # no column names its security, which is the same throughout
    is_implied: bool = False  # true for securities from a basket, used only if the ledger lacks them


@define
class MemberTable(FactTable):
    """A list of an index's members, to be compared and never recorded. It has `cells` in place of `rows`."""

    cells: dict[str, list[Any]] = Factory(dict)  # each column that the file has, with None for an empty cell
    shares_may_be_units: bool = False  # the heading does not say whether they are in issue or held by a fund
    may_be_baskets: bool = False  # it has the columns of a file of baskets, and no other


@define
class PriceTable:
    """The prices from one file or sheet, as parallel arrays in file order, since there can be millions."""

    source: str
    securities: list[str]  # each id once
    security: "NDArray[np.int32]"  # a place in `securities`
    day: "NDArray[np.int32]"  # as `date.toordinal`
    close: "NDArray[np.float64]"  # NaN only when read for retracting
    volume: "NDArray[np.float64] | None"  # NaN where the cell is empty; None without the column
    lines: "NDArray[np.int32]"
    by_ticker: bool = False
    is_of_one: bool = False


class CurrencyClaim(NamedTuple):
    """A file's statement that a security's figure is in some currency, to be checked against the ledger."""

    day: date
    security: str
    currency: str
    is_label: bool  # from a currency column, where vendors may write GBP for closes in pence
    source: str
    line: int
    heading: str
    way_out: str = ""  # advice for the error message, other than to convert the figures


@define
class Reading:
    """The tables, notes and problems from reading one file. Good rows are kept even if others are bad."""

    name: str
    sha256: str
    tables: list[FactTable | PriceTable] = Factory(list)
    notes: list[str] = Factory(list)  # what was read as what, and what was left out
    problems: list[Problem] = Factory(list)
    warnings: list[str] = Factory(list)
    unweighted: bool = False  # the file lists a new index's members, without weights or units
    unread: list[str] = Factory(list)  # the headings of such a list that nothing reads
    likely_weights: list[str] = Factory(list)  # those of them whose figures add up to a whole
    # by sheet and kind, whether the title names the security of each table that has no column for it
    titled: dict[tuple[str, str], list[bool]] = Factory(dict)
    kinds: set[str] = Factory(set)  # of its tables, whether or not they could be read
    claims: list[CurrencyClaim] = Factory(list)
    fitted: set[tuple[str, str]] = Factory(set)  # the options that applied, as (option, value)
    # for each `where` filter that matched no row, the values that the file does have
    misfits: dict[tuple[str, str], str] = Factory(dict)
