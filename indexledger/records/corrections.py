"""Answers about corrections and their effect."""

import datetime

from attrs import field, frozen

from indexledger.records.journal import Receipt
from indexledger.records.table import Emphasis, Records, counted, same_as


@frozen
class Correction:
    """A row that was corrected, retracted, or recorded late."""

    date: datetime.date
    kind: str
    change: str
    subject: str  # the security, company, currency, calendar or index
    was: str
    now: str
    batch: int
    actor: str
    reason: str
    source: str
    proposed_by: str = ""  # if the actor approved it
    was_words: str = same_as("was")  # as a person would say it
    now_words: str = same_as("now")

    _EMPHASIS = Emphasis(
        always="date kind subject was now reason",
        then="batch change actor proposed_by",
        worded="was:was_words now:now_words",
    )


@frozen
class Drift:
    """A recorded decision that the facts as now known would not have produced."""

    date: datetime.date
    index: str | None
    decision: str  # its topic
    companies: str
    detail: str

    _EMPHASIS = Emphasis(always="date index decision companies detail")


@frozen
class RestatedLevel:
    date: datetime.date
    index: str
    published: float | None  # none for a day that was not published at the time
    corrected: float
    published_total_return: float | None
    corrected_total_return: float
    error_bp: float | None  # the largest of the errors in level and returns; above zero if it was too high
    published_net_return: float | None = None
    corrected_net_return: float | None = None
    published_divisor: float | None = None
    corrected_divisor: float | None = None

    _EMPHASIS = Emphasis(always="date index published corrected error_bp", heading="index", is_series=True)


@frozen
class Impact:
    index: str
    days: int
    first: datetime.date
    last: datetime.date
    largest_error_bp: float | None
    causes: str  # the corrections that bear on this index

    _EMPHASIS = Emphasis(always="index days first last largest_error_bp causes")


@frozen
class Restatement(Receipt):
    reason: str
    impacts: Records[Impact] = field(repr=counted)
    levels: Records[RestatedLevel] = field(repr=counted)
    corrections: Records[Correction] = field(repr=counted)
    drift: Records[Drift] = field(repr=counted)
    redecided_from: datetime.date | None
    actor: str = ""
    proposed_by: str = ""  # if the actor approved it
    proposed: bool = field(default=False, kw_only=True)  # again, so that it follows the released fields
