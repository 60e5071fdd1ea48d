"""The figures of a factsheet. Returns, risks and weights are fractions of 1."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis


@frozen
class Performance:
    """An index's return and risk over one period, from one close to another."""

    period: str
    """`1m`, `3m`, `ytd`, `1y`, `3y`, `5y`, `all`, or a calendar year."""
    start: datetime.date | None
    """The close from which the period runs. Empty, like the figures, if the index is too young."""
    end: datetime.date
    """The close at which the period ends."""
    price_return: float | None
    """The return of the price level over the whole period, as a fraction of 1."""
    total_return: float | None
    """The return with dividends reinvested, as a fraction of 1."""
    net_return: float | None
    """The return with dividends reinvested after tax, as a fraction of 1, if the index had one throughout."""
    volatility: float | None
    """The annualised standard deviation of the daily total returns, as a fraction of 1."""
    max_drawdown: float | None
    """The deepest fall of the total return level from a peak in the period, as a fraction of 1."""
    annualised_price_return: float | None = None
    """The yearly rate that compounds to `price_return`. Empty unless the period is longer than a year."""
    annualised_total_return: float | None = None
    """The yearly rate that compounds to `total_return`. Empty unless the period is longer than a year."""
    annualised_net_return: float | None = None
    """The yearly rate that compounds to `net_return`. Empty unless the period is longer than a year."""
    history: str = ""
    """`backtested`, `partly backtested` or `live`, by the index's `live_date`. Empty if it has none."""

    _EMPHASIS = Emphasis(
        always="period price_return total_return net_return",
        then="history annualised_total_return volatility max_drawdown start end "
        "annualised_price_return annualised_net_return",
        percents="price_return total_return net_return volatility max_drawdown "
        "annualised_price_return annualised_total_return annualised_net_return",
    )


@frozen
class GroupWeight:
    """An index's weight in one sector, country or currency."""

    by: str
    """How the members are grouped: `sector`, `country` or `currency`."""
    group: str
    """The sector, country or currency. Empty for the members that have none on record."""
    constituents: int
    """The number of members in the group."""
    market_value: float
    """The value of the index's holdings in the group, in the index's currency."""
    weight: float
    """The group's part of the index's market value, as a fraction of 1."""
    date: datetime.date
    """The day of the close."""

    _EMPHASIS = Emphasis(always="by group weight", heading="date")
