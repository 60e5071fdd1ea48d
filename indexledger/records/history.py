"""One security over a period: the data from which the explorer draws its charts."""

import datetime

from attrs import field, frozen

from indexledger.records.desk import Price
from indexledger.records.table import Records, WithTables, counted


@frozen
class SecuritySample:
    """A security's weight and shares in issue at one close."""

    date: datetime.date
    """The day of the close."""
    weight: float | None
    """The security's weight in the index, as a fraction of 1. Empty while it is not a member."""
    index_shares: int | None
    """The number of shares in issue that the indices use."""
    reported_shares: int | None
    """The number of shares in issue according to the latest report."""
    gap_percent: float | None
    """The gap between those two numbers, in percent of `index_shares`."""
    gap_usd: float | None
    """The value of that gap, in US dollars."""


@frozen
class SecurityFact:
    """One recorded fact about a security, such as a dividend or a share report."""

    date: datetime.date
    """The day on which the fact takes effect."""
    kind: str
    """The kind of input, such as `dividends`."""
    words: str
    """The fact, in words."""
    position: int
    """The journal position of the event that recorded the fact."""
    line: int
    """The fact's line in the file that it came from."""


@frozen
class SecuritySeries(WithTables):
    """A security's prices, weights, shares and facts over a period."""

    prices: Records[Price] = field(repr=counted)
    """The closes as traded, not adjusted for later actions."""
    samples: Records[SecuritySample] = field(repr=counted)
    """The weight and the shares in issue, on a selection of days."""
    facts: Records[SecurityFact] = field(repr=counted)
    """The dividends in the period, and all other facts since the security was listed."""
    notes: tuple[str, ...]
    """Anything else to know about the answer."""
