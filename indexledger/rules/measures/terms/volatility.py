"""The volatility of a company's price."""

import numpy as np
from attrs import field, frozen

from indexledger.rules.measures.companies import Companies, growth
from indexledger.rules.measures.terms.base import LONGEST_WINDOW, Term
from ledger.validators import between
from projections.arrays import Floats
from projections.sums import column_totals

_DAYS_A_YEAR = 252


@frozen
class Volatility(Term):
    """`volatility(days)`: the sample deviation of the daily price returns × √252, in percent."""

    NAME = "volatility"

    days: int = field(validator=between(2, LONGEST_WINDOW))

    @property
    def window(self) -> int:
        return self.days

    @property
    def words(self) -> str:
        return f"the annualised standard deviation of the last {self.days} daily price returns, in percent"

    def values(self, companies: Companies) -> Floats:
        closes = companies.adjusted_closes(companies.business_days(self.days + 1))
        returns = growth(closes[:-1], closes[1:])
        returns -= column_totals(returns) / self.days
        returns *= returns
        return 100 * np.sqrt(column_totals(returns) / (self.days - 1) * _DAYS_A_YEAR)
