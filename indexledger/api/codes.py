"""What the ledger's short codes stand for, for the explorer. This is not part of the public interface."""

from indexledger.queries.sentences import DIVIDENDS
from projections.market.changes import AmendmentKind

__all__ = ["AMENDMENTS", "DIVIDENDS"]

# Several kinds share the codes CX and SW, so those two have words that cover them all.
AMENDMENTS = {kind.code: kind.words for kind in AmendmentKind} | {
    "CX": "price adjustment",
    "SW": "reweighting",
}
