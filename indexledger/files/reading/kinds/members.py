"""Reading a provider's constituent file or a fund's holdings, for `reconcile`."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from indexledger.files.reading.columns import BASKETS, DESCRIPTIONS, CellType, Column, column, squeezed
from indexledger.files.reading.kinds.base import RowReader, Tables, Values
from indexledger.files.reading.kinds.baskets import has_funds_shares
from indexledger.files.reading.kinds.membership import Changes, Spells
from indexledger.files.reading.kinds.names import named_kind
from indexledger.files.reading.kinds.table import Table
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.column_options import name_date
from indexledger.files.reading.tables.header import Header, Places
from indexledger.files.reading.tables.request import Members
from indexledger.files.tables import CONSTITUENTS, MemberTable
from ledger.numbers import as_number

_FIGURES = {
    "close": CellType.DECIMAL,  # a fund prices a lapsed right at zero
    "shares": CellType.DECIMAL,
    "units": CellType.DECIMAL,
    "weight": CellType.WEIGHT,
    "free_float": CellType.WEIGHT,
}
_OWN_COLUMNS = (
    (
        "investability",
        CellType.WEIGHT,
        "investabilityweight investabilityweighting investabilityfactor freefloatfactor floatfactor "
        "iwf fif ff",
    ),
    ("capping_factor", CellType.WEIGHT, "capfactor capping weightcapfactor weightingcapfactor awf"),
    ("market_value", CellType.DECIMAL, "indexmarketvalue"),
    ("rate", CellType.DECIMAL, ""),
    ("price_date", CellType.DATE, ""),
)
_COLUMNS = (
    column(BASKETS, "date", CellType.DATE, required=False),
    column(BASKETS, "index", CellType.TEXT, required=False),
    column(BASKETS, "security", CellType.TEXT),
    *(column(BASKETS, name, holds, required=False, is_lax=True) for name, holds in _FIGURES.items()),
    *(
        Column(name, holds, required=False, synonyms=tuple(synonyms.split()), is_lax=True)
        for name, holds, synonyms in _OWN_COLUMNS
    ),
    *(column(BASKETS, name, CellType.TEXT, required=False, is_lax=True) for name in DESCRIPTIONS),
)
_OF_BASKETS = {"date", "index", "security", "weight", "units"}
_NAME = re.compile(r"constituent|component|(?<![a-z])members(?!hip)", re.IGNORECASE)
# These kinds can have an index, a price or shares beside a security, and still be no list of members.
_LOOKALIKES = ("actions", "dividends", "holdings", "rulings", "universes")


class MemberList(RowReader):
    """Reads an index's members, with whichever of their figures the table has."""

    def __init__(self, table: Table) -> None:
        super().__init__(table, BASKETS)  # so that cash and deletions are noticed, as they are in a basket

    @property
    def columns(self) -> Sequence[Column]:
        return _COLUMNS

    def takes(self, name: str) -> bool:
        return super().takes(name) or squeezed(name) == "price"

    def completed(self) -> Header:
        header, places = super().completed(), self.places
        if "date" in places:
            return header
        if day := name_date(self.report.source):
            return header.filling("date", day)
        return header.renaming([places["price_date"]], "date") if "price_date" in places else header

    def convert(self, body: Body, places: Places, values: Values) -> Tables:
        self.report.note("read as a list of constituents")
        for name, cells in values.items():
            for line, cell in zip(body.lines, cells, strict=True):
                if isinstance(cell, Decimal) and as_number(str(cell)) is None:
                    heading = body.header.headings[places[name]]
                    self.report.problem("is too large or too small; mend it", line, heading, str(cell))
        # A price in another currency is converted or listed as a difference, and so is not refused.
        claims = self.report.reading.claims
        claims[:] = [claim for claim in claims if claim.source != self.report.source]
        table = MemberTable(CONSTITUENTS, self.report.source, lines=body.lines, cells=values)
        table.shares_may_be_units = has_funds_shares(self, needs_weights=False)
        is_bare = {"date", "index"} <= places.keys() <= _OF_BASKETS and len(places) > 3
        table.may_be_baskets = is_bare and self.request.members is not Members.CERTAINLY
        return [table]


def members_reader(table: Table, readers: Mapping[str, RowReader]) -> MemberList | None:
    """A reader for the table as a list of members, if it is to be compared and is no ordinary input file."""
    wanted = table.request.members
    if wanted is Members.NEVER:
        return None
    reader, named = MemberList(table), named_kind(table.grid)
    if wanted is Members.CERTAINLY:
        return reader
    has = reader.places.keys()
    if "security" not in has or table.request.options.kind not in (None, BASKETS):
        return None
    if named and readers[named].claims():
        return None
    if {"weight", "investability", "capping_factor"} & has:
        return reader
    if any(readers[kind].claims() for kind in _LOOKALIKES) or named not in (None, BASKETS, "holdings"):
        return None
    signs = (
        _NAME.search(reader.report.source),
        {"index", "market_value"} & has,
        "units" in has and ("close" not in has or "name" in has),
        "close" in has and {"shares", "free_float"} & has,
        "shares" in has and named,
        wanted is Members.LIKELY and ("close" not in has or "date" not in has),
    )
    is_spells = any(each(table).claims() for each in (Spells, Changes))
    return reader if any(signs) and not is_spells else None
