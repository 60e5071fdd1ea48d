"""A company's investable market value."""

from attrs import frozen

from indexledger.rules.measures.companies import Companies
from indexledger.rules.measures.terms.base import Term
from projections.arrays import Floats


@frozen
class FloatCap(Term):
    """`float_cap()`: price × rate × shares × investability, summed over the company's lines."""

    NAME = "float_cap"

    @property
    def words(self) -> str:
        return "the company's investable market value, in the index's currency"

    def values(self, companies: Companies) -> Floats:
        return companies.total(companies.investable_values)
