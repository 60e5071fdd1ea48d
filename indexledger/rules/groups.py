"""The groups in which companies are ranked and capped, such as sectors, countries and regions."""

from datetime import date
from typing import TYPE_CHECKING

from ledger.countries import country_named
from projections.market.state import Market

if TYPE_CHECKING:
    from indexledger.rules.lookback import Lookback


def group_of(market: Market, lookback: "Lookback", kind: str, slot: int, day: date) -> str:
    """A security's group in a standard spelling, or "" if it has none. Regions are read as on `day`."""
    if kind == "region":
        classification = lookback.classification(market.listings.country[slot], day)
        return classification.region if classification else ""
    name: str = getattr(market.listings, kind)[slot]
    return country_named(name) if kind == "country" else name.casefold()
