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
    """An index's weight in one group of members, such as a sector, country or currency."""

    by: str
    """How the members are grouped: `sector`, `country`, `currency`, `industry` or `supersector`."""
    group: str
    """The group's name. Empty for the members that have none on record."""
    constituents: int
    """The number of members in the group."""
    market_value: float
    """The value of the index's holdings in the group, in the index's currency."""
    weight: float
    """The group's part of the index's market value, as a fraction of 1."""
    date: datetime.date
    """The day of the close."""

    _EMPHASIS = Emphasis(always="by group weight", heading="date")


@frozen
class Contribution:
    """One group's part of an index's total return over a period. The rows add up to that return."""

    group: str
    """The security, sector, country or currency. For a derived index, the cause or the part of a blend."""
    weight: float
    """The mean of the group's weights at the open of each business day, as a fraction of 1."""
    contribution: float
    """The group's part of the return, as a fraction of 1: the sum of `price`, `currency` and `dividends`."""
    price: float
    """The part due to prices in their own currencies, including exit prices."""
    currency: float
    """The part due to exchange rates."""
    dividends: float
    """The part due to dividends, before tax."""

    _EMPHASIS = Emphasis(
        always="group contribution",
        then="weight price currency dividends",
        percents="contribution price currency dividends",
    )


@frozen
class ComparedContribution(Contribution):
    """A `Contribution`, beside the same group's in another index. The differences add up to the gap."""

    against_weight: float
    """The group's mean weight in the other index, as a fraction of 1."""
    against_contribution: float
    """The group's part of the other index's return, in the first index's currency, as a fraction of 1."""
    difference: float
    """`contribution` less `against_contribution`."""

    _EMPHASIS = Emphasis(
        always="group difference",
        then="contribution against_contribution weight against_weight price currency dividends",
        percents="contribution price currency dividends against_weight against_contribution difference",
    )
