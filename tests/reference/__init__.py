"""A slow, plain calculation of the index rules, in fractions, to check the engine against.

It shares no code with the product, so that one mistake cannot be made in both.
"""

from tests.reference.inputs import EmptyIndexError, InvalidMarketError, LimitsError
from tests.reference.replay import calculate
from tests.reference.result import IndexDay, Member, Ranked, Result, Shares

__all__ = [
    "EmptyIndexError",
    "IndexDay",
    "InvalidMarketError",
    "LimitsError",
    "Member",
    "Ranked",
    "Result",
    "Shares",
    "calculate",
]
