"""What a backtest found."""

import datetime

from attrs import field, frozen

from indexledger.records.answers import Level
from indexledger.records.performance import Performance
from indexledger.records.table import Emphasis, Records, WithTables, counted


@frozen
class BacktestSummary:
    """One index's return, risk and trading over a backtest. Figures are fractions of 1."""

    index: str
    """The index's code. With `now` after it, the ledger's version of an index that the rulebook replaces."""
    start: datetime.date
    """The first close. With an index to compare, it is the first that both have."""
    end: datetime.date
    """The last close."""
    total_return: float | None
    """The return over the period with dividends reinvested. For a derived index, that of its level."""
    annualised_return: float | None
    """The yearly rate that compounds to it. Empty unless the period is longer than a year."""
    volatility: float | None
    """The annualised standard deviation of the daily returns."""
    max_drawdown: float | None
    """The deepest fall from a peak."""
    tracking_error: float | None
    """For the index tested, the annualised standard deviation of its daily returns less the other index's."""
    turnover: float | None
    """The one-way turnover of a fund that tracks it, over the whole period."""
    annual_turnover: float | None
    """That turnover for each year. Empty unless the period is longer than a year."""
    fewest_members: int | None
    """The smallest number of securities that it held."""
    most_members: int | None
    """The largest number of securities that it held."""

    _EMPHASIS = Emphasis(
        always="index total_return volatility",
        then="annualised_return max_drawdown annual_turnover tracking_error "
        "fewest_members most_members turnover",
        heading="start end",
        percents="total_return annualised_return volatility max_drawdown tracking_error "
        "turnover annual_turnover",
    )


@frozen
class BacktestReview:
    """A day on which the index's members were reviewed or its weights were set."""

    date: datetime.date
    """The day at whose open the change applied, or the base date."""
    members: int
    """The number of securities after it."""
    added: int
    """The number that joined."""
    deleted: int
    """The number that left."""
    turnover: float | None
    """That day's one-way turnover, as a fraction of 1. Empty on the base date."""
    screens: str
    """Each screen or step that kept companies out at the review, with how many."""
    limits: str
    """Each limit that bound a weight, with the number of companies."""

    _EMPHASIS = Emphasis(always="date members added deleted turnover screens limits", percents="turnover")


@frozen
class Backtest(WithTables):
    """How an index would have done under a rulebook that is not recorded."""

    summary: Records[BacktestSummary] = field(repr=counted)
    """A row for the index, and one for any index that it is compared with."""
    performance: Records[Performance] = field(repr=counted)
    """The index's returns and risk over each period, as `performance` would give them."""
    reviews: Records[BacktestReview] = field(repr=counted)
    """Each review, capping and rebalance."""
    levels: Records[Level] = field(repr=counted)
    """The rows that `level` would give, once the rulebook was imported and closed."""
    notes: tuple[str, ...]
    """Any warnings about the rulebook, and anything else to know."""
