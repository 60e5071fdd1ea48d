"""A class for each weighting: how many units of a member an index holds, and what each event does to them.

base     what the replay asks of any weighting
counted  by market value and by price, whose units follow from a security's own terms
units    what equal weights and baskets share: units that the index keeps, through actions and rebalances
"""

from functools import cache

from ledger.rulebook import IndexRules
from projections.index.weighting import basket, counted, equal  # noqa: F401 (importing a class registers it)
from projections.index.weighting.base import CLASSES, Weighting

__all__ = ["Weighting", "weighting_of"]


def weighting_of(rules: IndexRules) -> Weighting:
    """The weighting that an index's rules name. Indices with the same settings share one object."""
    return _weighting(rules.weighting, rules.free_float)


@cache
def _weighting(name: str, free_float: str) -> Weighting:
    return CLASSES[name](free_float)
