"""The ways in which `breakdown` and `attribute` group an index's members."""

from ledger.currencies import major
from projections.market.state import Market

SECURITY, CURRENCY = "security", "currency"
# All but the currency are columns of `Listings`.
GROUPINGS = ("sector", "country", CURRENCY, "industry", "supersector")


def group_of(market: Market, slot: int, by: str) -> str:
    """The group that a security is in now, or "" if it has none on record."""
    if by == SECURITY:
        return market.id(slot)
    if by == CURRENCY:
        return major(market.currency(slot))  # pence are pounds
    return str(getattr(market.listings, by)[slot])
