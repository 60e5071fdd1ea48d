"""A least weight for each company."""

from decimal import Decimal

from attrs import field, frozen

from ledger.descriptions import says
from ledger.rulebook.limits.base import Limit, Weighing
from ledger.validators import percentage, positive


@frozen
class Floor(Limit):
    """`floor = 0.3`: each company weighs at least this, unless its own most is lower."""

    KEY = "floor"

    value: Decimal = field(
        validator=[positive, percentage], metadata=says("Each company weighs at least {}%.")
    )

    def bound(self, weighing: Weighing) -> None:
        weighing.at_least(self.KEY, float(self.value))
