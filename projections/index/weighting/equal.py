"""Equal weights, and weights from a measure."""

from fractions import Fraction

from ledger.rulebook.weights import REBALANCE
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


class MeasureWeighting(EqualWeighting):
    """The rules weigh each company by a measure at a rebalance. In between, this is an equal index."""

    NAME = "measure"


def is_reweighted_at_once(index_day: IndexDay) -> bool:
    """Whether an amendment starts a weighting that needs a rebalance, since equal weights would not do."""
    rules = index_day.rules
    needs_rebalance = rules.weights_set_by == REBALANCE and (rules.weight_by or rules.capping)
    return bool(needs_rebalance) and index_day.has_new_weighting
