"""Equal weights."""

from fractions import Fraction

from projections.index.day import IndexDay
from projections.index.weighting.units import UnitWeighting, is_launch, weighable


class EqualWeighting(UnitWeighting):
    """Each company gets the same value at a rebalance, split equally among its securities."""

    NAME = "equal"

    def settle(self, index_day: IndexDay) -> None:
        if index_day.has_new_weighting or is_launch(index_day):
            index_day.unweighted.update(weighable(index_day))
        super().settle(index_day)

    def target_weights(self, index_day: IndexDay) -> dict[int, Fraction]:
        companies = index_day.market.listings.by_company(weighable(index_day))
        return {slot: Fraction(1, len(lines)) for lines in companies.values() for slot in lines}
