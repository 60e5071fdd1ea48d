"""A company's average daily traded value."""

from math import nan

import numpy as np
from attrs import field, frozen

from indexledger.rules.measures.companies import Companies
from indexledger.rules.measures.terms.base import LONGEST_WINDOW, Term
from ledger.errors import FieldError
from ledger.validators import between
from projections.arrays import Floats


@frozen
class TradedValue(Term):
    """`traded_value(days, least)`: the mean of close × volume × that day's rate, summed over the lines.

    Days before the company's first close are left out. With fewer than `least` days left, it has no value.
    """

    NAME = "traded_value"

    days: int = field(validator=between(1, LONGEST_WINDOW))
    least: int = field(default=1, validator=between(0, LONGEST_WINDOW))

    def __attrs_post_init__(self) -> None:
        if self.least > self.days:
            raise FieldError("least", f"must be at most the number of days, {self.days}")

    @property
    def window(self) -> int:
        return self.days

    @property
    def words(self) -> str:
        needed = f", if the company has been priced for {self.least} of them" if self.least > 1 else ""
        return f"the mean value traded a day over {self.days} business days, in the index's currency{needed}"

    def values(self, companies: Companies) -> Floats:
        days, lines = companies.business_days(self.days), companies.lines
        traded = np.zeros(len(lines))
        for bar in companies.bars(days):
            if bar.traded is not None:
                traded += companies.converted(bar.traded[lines], bar.currency[lines], bar.rates, bar.day)
        counted = len(days) - np.searchsorted([day.toordinal() for day in days], companies.first_days)
        return np.where(counted >= max(self.least, 1), companies.total(traded) / counted, nan)
