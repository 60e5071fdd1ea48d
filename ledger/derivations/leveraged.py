"""A fixed multiple of a source's daily return: leveraged, inverse and excess return indices."""

from decimal import Decimal

from attrs import field, frozen

from ledger.derivations.base import Past, Reading
from ledger.derivations.financed import Financed
from ledger.descriptions import says
from ledger.numbers import plain
from ledger.validators import between


@frozen(kw_only=True)
class Leveraged(Financed):
    """The exposure is `factor`. It is negative for an inverse index, and 1 for an excess return."""

    KIND = "leveraged"

    factor: Decimal = field(
        validator=between(-100, 100), metadata=says({...: "Each day it takes {} times that return."})
    )

    @property
    def words(self) -> str:
        return f"{self.source}, with each day's move multiplied by {plain(self.factor)}"

    def exposure(self, past: Past, now: Reading) -> float:
        return float(self.factor)
