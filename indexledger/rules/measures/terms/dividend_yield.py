"""A company's trailing dividend yield."""

import numpy as np
from attrs import field, frozen

from indexledger.rules.measures.companies import Companies
from indexledger.rules.measures.terms.base import Term
from ledger.days import ONE_DAY, WEEKDAYS, add_months
from ledger.validators import between
from projections.arrays import Floats

_DAYS_A_MONTH = 22  # business days
_MOST_MONTHS = 120


@frozen
class DividendYield(Term):
    """`dividend_yield(months)`: the dividends that went ex in that many months, in percent of the close."""

    NAME = "dividend_yield"

    months: int = field(validator=between(1, _MOST_MONTHS))

    @property
    def window(self) -> int:
        return self.months * _DAYS_A_MONTH

    @property
    def words(self) -> str:
        return f"the dividends of the last {self.months} months, in percent of the price"

    def values(self, companies: Companies) -> Floats:
        since, market = add_months(companies.day, -self.months), companies.market
        paid = np.zeros(len(market.register))
        is_main = np.zeros(len(paid), bool)
        is_main[companies.main] = True
        for bar in companies.bars(list(WEEKDAYS.days(since + ONE_DAY, companies.day))):
            for dividend in bar.dividends:
                if dividend.ex_date > since and is_main[dividend.slot]:
                    paid[dividend.slot] += dividend.adjusted_amount()
        main = companies.main
        return 100 * paid[main] * market.quotes.adjustment[main] / market.quotes.price[main]
