"""A company's price return, such as is used for momentum."""

from attrs import field, frozen

from indexledger.rules.measures.companies import Companies, growth
from indexledger.rules.measures.terms.base import LONGEST_WINDOW, Term
from ledger.errors import FieldError
from ledger.validators import between
from projections.arrays import Floats


@frozen
class PriceReturn(Term):
    """`price_return(days, skip)`: in percent, from `days` days before to `skip` days before."""

    NAME = "price_return"

    days: int = field(validator=between(1, LONGEST_WINDOW))
    skip: int = field(default=0, validator=between(0, LONGEST_WINDOW))

    def __attrs_post_init__(self) -> None:
        if self.skip >= self.days:
            raise FieldError("skip", f"must be less than the number of days, {self.days}")

    @property
    def window(self) -> int:
        return self.days

    @property
    def words(self) -> str:
        without = f", without the last {self.skip}" if self.skip else ""
        return f"the price return over {self.days} business days{without}, in percent"

    def values(self, companies: Companies) -> Floats:
        days = companies.business_days(self.days + 1)
        first, last = companies.adjusted_closes([days[0], days[-1 - self.skip]])
        return 100 * growth(first, last)
