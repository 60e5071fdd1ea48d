"""Each security's details: its name, company, country and codes."""

from collections.abc import MutableMapping
from datetime import date
from zlib import crc32

from attrs import Factory, define, frozen

from ledger.facts import CLASSIFICATIONS, Listing
from projections.arrays import Days, Mask, Texts, per_security
from projections.market.changes import AmendmentKind

# The columns of the securities file in which a change is reported as an amendment.
AMENDED_DETAILS = {
    "name": AmendmentKind.NAME,
    "sedol": AmendmentKind.SEDOL,
    "cusip": AmendmentKind.CUSIP,
    "subsector": AmendmentKind.SUBSECTOR,
    "ticker": AmendmentKind.TICKER,
}
_OTHER_DETAILS = ("company", "country", "exchange", "security_type", "isin", *CLASSIFICATIONS)
DETAILS = tuple(dict.fromkeys((*AMENDED_DETAILS, *_OTHER_DETAILS)))


@frozen
class Takeover:
    """The takeover of a security that may go on trading, and so may come back into a universe."""

    day: date
    lowest_float: float  # since that day, in percent


@define(eq=False)
class Listings:
    """Each security's details by slot, with the days on which it was listed and ended."""

    listed: Days = per_security("int32", 0)
    ended: Days = per_security("int32", 0)  # by a takeover or a delisting
    # True once a universe, a basket or an `add` ruling has named the security.
    followed: Mask = per_security("bool", False)
    name: Texts = per_security(str, "")
    company: Texts = per_security(str, "")
    # For finding a company's lines, since an array is searched far faster than a list of texts.
    company_checksum: Days = per_security("int32", 0)
    country: Texts = per_security(str, "")
    exchange: Texts = per_security(str, "")
    subsector: Texts = per_security(str, "")
    sector: Texts = per_security(str, "")
    supersector: Texts = per_security(str, "")
    industry: Texts = per_security(str, "")
    security_type: Texts = per_security(str, "")
    sedol: Texts = per_security(str, "")
    isin: Texts = per_security(str, "")
    cusip: Texts = per_security(str, "")
    ticker: Texts = per_security(str, "")
    takeovers: MutableMapping[int, Takeover] = Factory(dict)  # targets that may yet come back into a universe

    def list_security(self, slot: int, row: Listing, day: date) -> None:
        self.listed[slot] = day.toordinal()
        self.company[slot] = row.security
        self.security_type[slot] = "ordinary"
        self.describe(slot, row)

    def describe(self, slot: int, row: Listing) -> dict[str, str]:
        """Apply the filled cells of a row, and return the former value of each detail that changed."""
        former = {}
        for detail in DETAILS:
            column, value = getattr(self, detail), getattr(row, detail)
            if value is not None and value != column[slot]:
                former[detail], column[slot] = column[slot], value
        self.company_checksum[slot] = _checksum(self.company[slot])
        return former

    def is_delisted(self, slot: int) -> bool:
        return bool(self.ended.item(slot)) and slot not in self.takeovers

    def lines(self, company: str) -> list[int]:
        likely = (self.company_checksum == _checksum(company)).nonzero()[0].tolist()
        return [slot for slot in likely if self.company[slot] == company]

    def by_company(self, slots: list[int]) -> dict[str, list[int]]:
        lines: dict[str, list[int]] = {}
        for slot in slots:
            lines.setdefault(self.company[slot], []).append(slot)
        return lines


def _checksum(company: str) -> int:
    return crc32(company.encode(errors="replace")) >> 1  # to fit an int32
