"""One security over a period: what its charts are drawn from."""

import datetime

from attrs import field, frozen

from indexledger.records.desk import Price
from indexledger.records.table import Records, WithTables, counted


@frozen
class SecuritySample:
    """At one close."""

    date: datetime.date
    weight: float | None  # none while it is not a member
    index_shares: int | None
    reported_shares: int | None
    gap_percent: float | None
    gap_usd: float | None


@frozen
class SecurityFact:
    date: datetime.date
    kind: str  # of input file
    words: str
    position: int  # of its event in the journal
    line: int


@frozen
class SecuritySeries(WithTables):
    prices: Records[Price] = field(repr=counted)  # as traded
    samples: Records[SecuritySample] = field(repr=counted)
    facts: Records[SecurityFact] = field(
        repr=counted
    )  # the period's dividends, and its other facts since it was listed
    notes: tuple[str, ...]
