"""What a factsheet is made of. Returns, risks and weights are fractions of 1."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis


@frozen
class Performance:
    """From one close to another. A period that began before the index did has no start and no figures."""

    period: str  # 1m, 3m, ytd, 1y, 3y, 5y, all, or a calendar year
    start: datetime.date | None
    end: datetime.date
    price_return: float | None  # not annualised
    total_return: float | None
    net_return: float | None  # if the index had one throughout
    volatility: float | None  # of daily total returns, annualised; it needs two of them
    max_drawdown: float | None  # the deepest fall of the total return from a peak within the period

    _EMPHASIS = Emphasis(
        always="period price_return total_return net_return",
        then="volatility max_drawdown start end",
        percents="price_return total_return net_return volatility max_drawdown",
    )


@frozen
class GroupWeight:
    by: str  # sector, country or currency
    group: str  # empty for the members that have none on record
    constituents: int
    market_value: float  # in the index's currency
    weight: float
    date: datetime.date

    _EMPHASIS = Emphasis(always="by group weight", heading="date")
