"""Everything that reading a file depends on, other than the file itself."""

from collections.abc import Collection
from datetime import date

from attrs import frozen

from indexledger.files.options import ReadOptions
from indexledger.files.reading.tables.layout import Layout


@frozen
class NewIndex:
    """The index being launched, when a file is read as its list of constituents."""

    code: str
    universe: str
    base_date: date | None
    is_one_file: bool = True  # false for one of a series of files, each with its own date


@frozen
class ReadRequest:
    """The user's options, and what the reader needs to know about the ledger and the command."""

    options: ReadOptions
    known: Collection[str] = ()  # the ledger's security ids
    aliases: Collection[str] = ()  # their tickers, ISINs and SEDOLs
    retract: bool = False  # only key columns are needed, and tables hold keys instead of rows
    layout: Layout | None = None  # the layout that the user named, and later the one that suits the header
    launching: NewIndex | None = None
