"""The kinds of amendment that an open can bring, and a change to one security."""

from datetime import date
from enum import Enum
from typing import NamedTuple

from ledger.facts import Fact


class AmendmentKind(Enum):
    """Each has its words, and the code that spells it in a tracker file."""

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
        """It changes how many shares an index counts, and nothing that their holder has."""
        return self in (AmendmentKind.SHARES, AmendmentKind.INVESTABILITY)


class Terms(NamedTuple):
    """All of a security's own figures that weigh in an index."""

    price: float
    currency: str
    shares: int
    as_given: float  # investability, under each of a rulebook's two choices
    banded: float


class SecurityChange(NamedTuple):
    slot: int
    kind: AmendmentKind
    note: str
    cause: Fact | None  # none when a share test made it
    before: Terms
    after: Terms
    tested_on: date | None = None  # the close whose reported shares a share test applied
