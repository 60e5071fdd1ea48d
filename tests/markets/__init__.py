"""Small fictional markets in the user's own input format, drawn from a seed."""

from tests.markets.generate import (
    FEATURES,
    NEUTRAL_FEATURES,
    methodical_market,
    neutral_market,
    random_market,
)
from tests.markets.market import KEYS, KINDS, Market
from tests.markets.mistakes import HOWS, SPOILABLE, Spoiled, spoil

__all__ = [
    "FEATURES",
    "HOWS",
    "KEYS",
    "KINDS",
    "NEUTRAL_FEATURES",
    "SPOILABLE",
    "Market",
    "Spoiled",
    "methodical_market",
    "neutral_market",
    "random_market",
    "spoil",
]
