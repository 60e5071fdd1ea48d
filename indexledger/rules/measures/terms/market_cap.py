"""A company's full market value."""

from attrs import frozen

from indexledger.rules.measures.companies import Companies
from indexledger.rules.measures.terms.base import Term
from projections.arrays import Floats


@frozen
class MarketCap(Term):
    """`market_cap()`: price × rate × shares, summed over the company's lines."""

    NAME = "market_cap"

    @property
    def words(self) -> str:
        return "the company's full market value, in the index's currency"

    def values(self, companies: Companies) -> Floats:
        return companies.total(companies.full_values)
