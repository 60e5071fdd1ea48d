"""Terms that are stated for the old shares, which are those held the night before the ex-date.

The engine applies each of a date's events to the result of the one before. So it restates such terms for the
shares that a holder has by then. After rights of 3 for 10, a bonus of 5 for 10 old shares is one of 5 for 13.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from attrs import Factory, define

from ledger.facts import OLD, Action, Announced, Dividend
from ledger.numbers import written

_ONE = Fraction(1)


@define
class ShareGrowth:
    """How many shares each old share has become, through the actions of its date that have applied so far."""

    ratios: dict[tuple[date, str], Fraction] = Factory(dict)  # by ex-date and security

    def multiply(self, row: Action, ratio: Fraction) -> None:
        self.ratios[row.date, row.security] = self.so_far(row) * ratio

    def so_far(self, row: Announced) -> Fraction:
        return self.ratios.get((row.date, row.security), _ONE)

    def spread(self, row: Announced) -> Fraction:
        """Over how many present shares the row's terms for one share are spread."""
        return self.so_far(row) if row.basis == OLD else _ONE

    def amount(self, row: Dividend) -> Decimal:
        """A dividend's amount for each share as it stands after the actions of its ex-date."""
        spread = self.spread(row)
        return row.amount if spread == 1 else written(float(Fraction(row.amount) / spread))
