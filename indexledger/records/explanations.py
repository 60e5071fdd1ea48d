"""Answers to "why?". Their last seven fields cite the journal, so that each line can be followed up."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis, same_as


@frozen
class Explanation:
    """One part of a day's move, or the whole that such parts add up to.

    The `change` of the rows in the section `level`, `divisor` or `xd` adds up to that of the row in the
    section `total` whose `cause` names that section.
    """

    section: str
    cause: str  # of a level: price, currency or exit_price; of a divisor: the tracker code; of XD: dividend
    date: datetime.date  # before the day asked about, if it happened on a holiday of the index
    subject: str  # the security, currency or index
    name: str
    before: float | None  # a price, an exchange rate, a market value or the whole, as `cause` suggests
    after: float | None
    change: float  # in index points, or in units of the divisor
    note: str
    position: int | None  # of the event in the journal
    batch: int | None
    actor: str
    reason: str  # the batch's
    source: str  # the file; empty for a decision
    line: int | None  # prices are recorded without theirs
    proposed_by: str = ""  # if the actor approved it

    _EMPHASIS = Emphasis(
        always="section cause subject change", then="name before after note position batch", heading="date"
    )


@frozen
class TimelineEntry:
    """Where a security stands with an index (the section `status`), or a step on the way (`history`)."""

    section: str
    date: datetime.date
    kind: str  # of the first row: in or out
    index: str | None  # the index asked about, or one that it draws on
    detail: str
    position: int | None
    batch: int | None
    actor: str
    reason: str
    source: str
    line: int | None
    proposed_by: str = ""
    words: str = same_as("detail")  # as a person would say it

    _EMPHASIS = Emphasis(always="date kind index detail", then="position batch source", worded="detail:words")


@frozen
class Security:
    security: str
    name: str
    company: str
    country: str
    currency: str
    status: str  # trading, unpriced, suspended, taken_over or delisted
    indices: str  # the codes of those that hold it, separated by ", "
    ticker: str = ""
    isin: str = ""
    sedol: str = ""
    sector: str = ""

    _EMPHASIS = Emphasis(always="security name status", then="indices currency country")


@frozen
class Difference:
    """One thing that two states of knowledge have differently. An empty side does not have it at all."""

    section: str  # facts, decisions, membership or levels
    kind: str  # a kind of fact, a decision's topic, member or later_change, or a figure or days
    index: str | None
    subject: str
    date: datetime.date
    through: datetime.date  # later than `date` where the row sums up a run of days
    count: int  # how many rows, decisions or days it stands for
    against: str
    known_at: str
    change_bp: float | None  # of a figure, from `against` to `known_at`
    batch: int | None  # the last that made the difference, for facts and decisions
    against_words: str = same_as("against")  # as a person would say it
    known_at_words: str = same_as("known_at")

    _EMPHASIS = Emphasis(
        always="kind subject date against known_at",
        then="index through change_bp batch",
        worded="against:against_words known_at:known_at_words",
    )
