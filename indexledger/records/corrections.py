"""Answers about corrections and their effect."""

import datetime

from attrs import field, frozen

from indexledger.records.journal import Receipt
from indexledger.records.table import Emphasis, Records, counted, same_as


@frozen
class Correction:
    """A row that was corrected, retracted, or recorded late."""

    date: datetime.date
    """The day on which the row takes effect."""
    kind: str
    """The kind of input, such as `prices` or `dividends`."""
    change: str
    """`corrected`, `retracted` or `late`."""
    subject: str
    """The security, company, currency, calendar or index that the row is about."""
    was: str
    """The values before the change. Empty for a late row."""
    now: str
    """The values after the change. Empty for a retraction."""
    batch: int
    """The batch that recorded the change."""
    actor: str
    """Who recorded that batch."""
    reason: str
    """The reason given for that batch."""
    source: str
    """The file that the change came from."""
    proposed_by: str = ""
    """Who proposed the change, if it needed approval. The actor is then the approver."""
    was_words: str = same_as("was")
    """The same as `was`, written for people."""
    now_words: str = same_as("now")
    """The same as `now`, written for people."""

    _EMPHASIS = Emphasis(
        always="date kind subject was now reason",
        then="batch change actor proposed_by",
        worded="was:was_words now:now_words",
    )


@frozen
class Drift:
    """A recorded decision that the rules would take differently, given the facts as now known."""

    date: datetime.date
    """The day of the decision."""
    index: str | None
    """The index's code. Empty for a decision that is not about one index."""
    decision: str
    """The decision's topic in the journal, such as `review.decided`."""
    companies: str
    """The companies that would be treated differently, separated by commas."""
    detail: str
    """What would be different, in words."""

    _EMPHASIS = Emphasis(always="date index decision companies detail")


@frozen
class RestatedLevel:
    """One index's figures for one day, before and after a restatement."""

    date: datetime.date
    """The day of the close."""
    index: str
    """The index's code."""
    published: float | None
    """The price level as published before, in index points. Empty if the day had not been published."""
    corrected: float
    """The corrected price level, in index points."""
    published_total_return: float | None
    """The total return level as published before, in index points."""
    corrected_total_return: float | None
    """The corrected total return level, in index points."""
    error_bp: float | None
    """The largest error of the three levels, in basis points: positive if the published one was higher."""
    published_net_return: float | None = None
    """The net return level as published before, in index points."""
    corrected_net_return: float | None = None
    """The corrected net return level, in index points."""
    published_divisor: float | None = None
    """The divisor as published before."""
    corrected_divisor: float | None = None
    """The corrected divisor."""

    _EMPHASIS = Emphasis(always="date index published corrected error_bp", heading="index", is_series=True)


@frozen
class Impact:
    """A summary of what corrections did to one index's published figures."""

    index: str
    """The index's code."""
    days: int
    """The number of days whose figures change."""
    first: datetime.date
    """The first of those days."""
    last: datetime.date
    """The last of those days."""
    largest_error_bp: float | None
    """The largest error on any of those days, in basis points, with its sign."""
    causes: str
    """The corrections that affect this index, in words."""

    _EMPHASIS = Emphasis(always="index days first last largest_error_bp causes")


@frozen
class Restatement(Receipt):
    """The result of `restate`: which published figures changed, and why."""

    reason: str
    """The reason given for the restatement."""
    impacts: Records[Impact] = field(repr=counted)
    """A summary for each index whose figures change."""
    levels: Records[RestatedLevel] = field(repr=counted)
    """The old and new figures, for each index and day that changes."""
    corrections: Records[Correction] = field(repr=counted)
    """The corrections that the restatement takes in."""
    drift: Records[Drift] = field(repr=counted)
    """The recorded decisions that the rules would now take differently."""
    redecided_from: datetime.date | None
    """The first day whose decisions were taken again. Empty if all decisions stand."""
    actor: str = ""
    """Who recorded the restatement."""
    proposed_by: str = ""
    """Who proposed the restatement, if it needed approval. The actor is then the approver."""
    proposed: bool = field(default=False, kw_only=True)  # redeclared, so that it keeps its place
    """Whether the batch is only a proposal, which changes nothing until another signer approves it."""
    left: Records[RestatedLevel] = field(
        factory=lambda: Records(RestatedLevel, ()), repr=counted, kw_only=True
    )
    """The published and the right figures of each day that it leaves standing."""
