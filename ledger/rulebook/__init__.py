"""A rulebook's settings: one class for each table of the TOML file.

A table that contradicts itself cannot be built. Each setting says what it means in its `metadata`, from which
the explorer describes a rulebook; `ledger.descriptions` explains the notation.

index        the `[[index]]` table, which holds all the others, and the `[shares]` table
derived      the `[[derived]]` table; its kinds are in `ledger.derivations`
dates        the settings that every schedule has
reviews      when and how members are chosen
eligibility  the measures, and the tests that a security must pass
weights      the weightings, the capping and the rebalance
limits/      a file for each limit on weights
life         the live date, the end and the policy, which any index may have
sources      the `[sources]` table
operation    suspensions, hours and tolerances
"""

from ledger.rulebook.dates import LONGEST_LEAD
from ledger.rulebook.derived import DerivedRules
from ledger.rulebook.eligibility import Liquidity, Measure, Screen, Seasoning
from ledger.rulebook.index import IndexRules, SharePolicy
from ledger.rulebook.life import Policy
from ledger.rulebook.operation import Tolerances
from ledger.rulebook.reviews import Review, Stage
from ledger.rulebook.sources import SourcePolicy
from ledger.rulebook.weights import WEIGHTINGS, Capping, Rebalance, WeightingKind

AnyRules = IndexRules | DerivedRules
"""The rules of anything that is published, whether or not it has members."""

RULEBOOK_KINDS = (IndexRules.KIND, DerivedRules.KIND)
POLICY_KINDS = (SharePolicy.KIND, SourcePolicy.KIND)  # the tables that apply to all indices

__all__ = [
    "LONGEST_LEAD",
    "POLICY_KINDS",
    "RULEBOOK_KINDS",
    "WEIGHTINGS",
    "AnyRules",
    "Capping",
    "DerivedRules",
    "IndexRules",
    "Liquidity",
    "Measure",
    "Policy",
    "Rebalance",
    "Review",
    "Screen",
    "Seasoning",
    "SharePolicy",
    "SourcePolicy",
    "Stage",
    "Tolerances",
    "WeightingKind",
]
