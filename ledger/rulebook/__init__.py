"""A rulebook's settings: one class for each table of the TOML file.

A table that contradicts itself cannot be built. Each setting says what it means in its `metadata`, from which
the explorer describes a rulebook; `ledger.descriptions` explains the notation.

index        the `[[index]]` table, which holds all the others, and the `[shares]` table
dates        the settings that every schedule has
reviews      when and how members are chosen
eligibility  the measures, and the tests that a security must pass
weights      the weightings, the capping and the rebalance
limits/      a file for each limit on weights
operation    suspensions, hours and tolerances
"""

from ledger.rulebook.dates import LONGEST_LEAD
from ledger.rulebook.eligibility import Liquidity, Measure, Screen, Seasoning
from ledger.rulebook.index import IndexRules, SharePolicy
from ledger.rulebook.operation import Tolerances
from ledger.rulebook.reviews import Review, Stage
from ledger.rulebook.weights import WEIGHTINGS, Capping, Rebalance, WeightingKind

__all__ = [
    "LONGEST_LEAD",
    "WEIGHTINGS",
    "Capping",
    "IndexRules",
    "Liquidity",
    "Measure",
    "Rebalance",
    "Review",
    "Screen",
    "Seasoning",
    "SharePolicy",
    "Stage",
    "Tolerances",
    "WeightingKind",
]
