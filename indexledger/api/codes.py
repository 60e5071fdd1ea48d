"""What the ledger's codes and names stand for, for the web pages. It is not public."""

from indexledger.queries.sentences import DIVIDENDS
from ledger.authority import person
from projections.market.changes import AmendmentKind

__all__ = ["AMENDMENTS", "DIVIDENDS", "person"]

# Several kinds share the codes CX and SW, so those two have words that cover them all.
AMENDMENTS = {kind.code: kind.words for kind in AmendmentKind} | {
    "CX": "price adjustment",
    "SW": "reweighting",
}
