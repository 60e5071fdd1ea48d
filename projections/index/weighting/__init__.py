"""A class for each weighting: how many units of a member an index holds, and what each event does to them.

base             what the replay asks of any weighting
counted          weighting by market value or by price, where units follow from a security's own figures
capping_factors  the rulings on those weightings' capping factors
units            what the other weightings have in common: units that the index stores
equal            equal weights and weights from a measure, which differ only at a rebalance
basket           weights or units from the user's list
parent           a carve-out, which holds its parent's units
"""

from functools import cache

from ledger.rulebook import IndexRules
from projections.index.weighting import basket, counted, equal, parent  # noqa: F401 (this registers each)
from projections.index.weighting.base import CLASSES, Weighting

__all__ = ["Weighting", "weighting_of"]


def weighting_of(rules: IndexRules) -> Weighting:
    """The weighting that an index's rules name. Indices with the same settings share one object."""
    return _weighting(rules.weighting, rules.free_float)


@cache
def _weighting(name: str, free_float: str) -> Weighting:
    return CLASSES[name](free_float)
