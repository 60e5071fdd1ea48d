"""A limit on the large companies together, as in the 5/10/40 and 25/50 rules."""

from decimal import Decimal
from math import fsum, nan

from attrs import field, frozen

from ledger.descriptions import said_with, says
from ledger.rulebook.limits.base import NOISE, Limit, Weighing
from ledger.validators import percentage, positive


@frozen
class Aggregate(Limit):
    """`aggregate = { above = 4.5, limit = 35 }`: the companies above 4.5% add up to at most 35%."""

    KEY = "aggregate"

    above: Decimal = field(
        validator=[positive, percentage], metadata=says("The companies above {}% add up to at most {limit}%.")
    )
    limit: Decimal = field(validator=[positive, percentage], metadata=said_with("above"))

    def refine(self, weighing: Weighing) -> None:
        """While the large companies weigh too much, stop the smallest of them from being large."""
        above = float(self.above)
        while True:
            weights = weighing.solve()
            large = weights > above + NOISE
            if fsum(weights[large]) <= float(self.limit) + NOISE:
                return
            # On a tie the last goes, which has the smaller raw weight or else the higher id.
            smallest = (large & (weights <= weights[large].min() + NOISE)).nonzero()[0][-1]
            large[smallest] = False
            weights[large], weights[~large] = nan, above
            weighing.at_most(self.KEY, weights)
