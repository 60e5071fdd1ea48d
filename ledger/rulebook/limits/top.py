"""A limit on the few largest companies together."""

from decimal import Decimal
from math import nan

from attrs import field, frozen

from ledger.descriptions import said_with, says
from ledger.rulebook.limits.base import Limit, Weighing
from ledger.validators import between, percentage, positive


@frozen
class Top(Limit):
    """`top = { count = 5, limit = 55 }`: the five largest by raw weight add up to at most 55%."""

    KEY = "top"
    EXCLUDES = ("groups", "limit_by", "aggregate")

    count: int = field(
        validator=between(1, 1000),
        metadata=says("The {} largest companies add up to at most {limit}%, and no other outweighs them."),
    )
    limit: Decimal = field(validator=[positive, percentage], metadata=said_with("count"))

    def bound(self, weighing: Weighing) -> None:
        groups = [f"{self.count} largest" if place < self.count else "" for place in range(len(weighing.raw))]
        weighing.limit_groups(self.KEY, groups, float(self.limit), relaxes=False)

    def refine(self, weighing: Weighing) -> None:
        """Keep every other company below the largest ones, or a different few would then be the largest."""
        most = weighing.solve()
        most[self.count :], most[: self.count] = most[: self.count].min(), nan
        weighing.at_most(self.KEY, most)
