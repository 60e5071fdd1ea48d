"""The kinds of amendment that an open can bring, and a change to one security."""

from datetime import date
from enum import Enum
from typing import NamedTuple

from ledger.facts import Fact


class AmendmentKind(Enum):
    """A kind of change at an open. Each has its name in words, and its two-letter code in tracker files."""

    SPIN_OFF = "spin-off", "CX"
    MERGER = "merger", "CX"
    ADJUSTMENT = "price adjustment", "CX"
    REPAYMENT = "capital repayment", "CP"
    RIGHTS = "rights issue", "RI"
    BONUS = "bonus issue", "CI"
    SUBDIVISION = "subdivision", "SB"
    CONSOLIDATION = "consolidation", "CN"
    SHARES = "share change", "IS"
    INVESTABILITY = "investability change", "IC"
    CURRENCY = "currency change", "CU"
    NAME = "name change", "NC"
    SEDOL = "SEDOL change", "SC"
    CUSIP = "CUSIP change", "CS"
    SUBSECTOR = "subsector change", "SS"
    TICKER = "ticker change", "MC"
    ADDITION = "addition", "CA"
    DELETION = "deletion", "CD"
    CAPPING = "capping factor", "SW"
    UNITS = "change of units", "SW"

    def __init__(self, words: str, code: str) -> None:
        self.words, self.code = words, code

    @property
    def only_reweighs(self) -> bool:
        """Whether this changes only how many shares an index counts, and not what a shareholder owns."""
        return self in (AmendmentKind.SHARES, AmendmentKind.INVESTABILITY)


class Terms(NamedTuple):
    """The figures of a security that its weight in an index depends on."""

    price: float
    currency: str
    shares: int
    as_given: float  # `as_given` and `banded` are the investability without and with free-float bands
    banded: float


class SecurityChange(NamedTuple):
    """One change to a security at an open, with its terms before and after."""

    slot: int
    kind: AmendmentKind
    note: str
    cause: Fact | None  # None if the quarterly or interim share test made the change
    before: Terms
    after: Terms
    tested_on: date | None = None  # the close whose reported shares a share test applied
