"""Everything that reading a file depends on, other than the file itself."""

from collections.abc import Collection
from datetime import date
from enum import Enum, auto

from attrs import frozen

from indexledger.files.options import ReadOptions
from indexledger.files.reading.cells.dates import ORDERS
from indexledger.files.reading.cells.numerals import MARKS
from indexledger.files.reading.columns import kinds
from indexledger.files.reading.tables.layout import Layout, load_layout
from ledger.errors import InputError, Problem
from ledger.validators import MAX_ID_LENGTH, choices
from ledger.zones import zone_names


@frozen
class NewIndex:
    """The index being launched, when a file is read as its list of constituents."""

    code: str
    universe: str
    base_date: date | None
    is_one_file: bool = True  # false for one of a series of files, each with its own date


class Members(Enum):
    """How readily a table is read as a list of an index's members, to be compared with the ledger's."""

    NEVER = auto()
    POSSIBLY = auto()
    LIKELY = auto()  # the user has named an index
    CERTAINLY = auto()


@frozen
class ReadRequest:
    """The user's options, and what the reader needs to know about the ledger and the command."""

    options: ReadOptions
    known: Collection[str] = ()  # the ledger's security ids
    aliases: Collection[str] = ()  # their tickers, ISINs and SEDOLs
    cash: Collection[str] = ()  # the ids and tickers of those that are cash
    retract: bool = False  # only key columns are needed, and tables hold keys instead of rows
    layout: Layout | None = None  # the layout that the user named, and later the one that suits the header
    launching: NewIndex | None = None
    members: Members = Members.NEVER
    has_own_filter: bool = False  # whether the user gave `where`, as a layout may too

    @property
    def encoding(self) -> str | None:
        return self.options.encoding or (self.layout.options.encoding if self.layout else None)


def request_for(options: ReadOptions) -> ReadRequest:
    """A request with these options checked, and any layout loaded. Raises `InputError`."""
    layout = None if options.layout is None else load_layout(options.layout)
    check_options(layout.under(options) if layout else options)
    return ReadRequest(options, layout=layout, has_own_filter=bool(options.where))


def check_options(options: ReadOptions) -> None:
    flags = (
        ("`ReadOptions.kind`", options.kind, kinds()),
        ("`ReadOptions.date_order`", options.date_order, ORDERS),
        ("`ReadOptions.decimal`", options.decimal, MARKS),
        ("`ReadOptions.time_zone`", options.time_zone, zone_names() if options.time_zone else ()),
    )
    problems = [
        Problem(f"unknown {flag} {value}; {choices(value, allowed)}")
        for flag, value, allowed in flags
        if value is not None and value not in allowed
    ]
    if (name := options.source) is not None and not (
        name == name.strip() and name.isprintable() and 0 < len(name) <= MAX_ID_LENGTH
    ):
        rule = f"one line of at most {MAX_ID_LENGTH} characters, with no space at either end"
        problems.append(Problem(f"`ReadOptions.source` must be a name: {rule}"))
    if problems:
        raise InputError(problems)
