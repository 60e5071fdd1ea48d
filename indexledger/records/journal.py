"""Answers about the journal itself, and receipts for what was added to it."""

import datetime

from attrs import field, frozen

from indexledger.records.checks import Finding
from indexledger.records.table import Emphasis, Records, WithTables, counted

NOT_CLOSED = "no day was closed, since the rows wait for approval. Once they have it, run `publish()`"


@frozen
class LoggedBatch:
    batch: int
    recorded_at: datetime.datetime
    actor: str
    reason: str
    events: int
    hash: str  # of its last event: the head of the chain at that moment
    command: str
    sources: str  # each file with its SHA-256
    closed: datetime.date | None  # the last closed day, with this batch in
    edition: int  # of the calculation, in the release that recorded it
    signer: str  # whose key signed it, if any did
    proposed_by: str  # the author of the proposal that it approves

    _EMPHASIS = Emphasis(
        always="batch recorded_at actor reason command", then="proposed_by signer events hash", is_series=True
    )


@frozen
class LoggedEvent:
    position: int
    batch: int
    topic: str
    date: datetime.date | None
    summary: str
    hash: str
    words: str = ""  # the summary, as a person would say it

    _EMPHASIS = Emphasis(always="position batch topic date summary", is_series=True, worded="summary:words")


@frozen
class Tally:
    """What became of the rows of one kind."""

    kind: str
    new: int = 0
    late: int = 0
    corrected: int = 0
    retracted: int = 0
    unchanged: int = 0

    _EMPHASIS = Emphasis(always="kind new late corrected retracted unchanged")


@frozen
class Receipt(WithTables):
    batch: int | None  # none for a dry run, or when there was nothing new
    head: str | None  # the chain's hash with that batch
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    proposed: bool = field(default=False, kw_only=True)  # it changes nothing until another signer approves


@frozen
class ClosingLevel:
    date: datetime.date
    index: str
    level: float
    total_return: float
    change_percent: float | None  # from the last official level; none on the base date
    carried: int  # members with no close that day
    contributors: str  # the largest parts of that move, in index points
    status: str  # sound; held, if the close stopped before it; or holiday, which is not published

    _EMPHASIS = Emphasis(
        always="date index level total_return change_percent carried contributors status", heading="date"
    )


@frozen
class CloseReceipt(Receipt):
    first: datetime.date | None  # of the days closed, if any were
    last: datetime.date | None
    days: int
    decisions: int
    findings: Records[Finding] = field(repr=counted)  # of the fund and of `check`; the warnings repeat them
    stopped: bool  # it ended early, before the first of them
    # Of the last day run.
    levels: Records[ClosingLevel] = field(factory=lambda: Records(ClosingLevel, ()), repr=counted)
    proposed: bool = field(default=False, kw_only=True)  # again, so that it follows the released fields


@frozen
class ImportReceipt(Receipt):
    tallies: Records[Tally] = field(repr=counted)
    closed: CloseReceipt | None = None  # if it was asked to close too
    proposed: bool = field(default=False, kw_only=True)  # again, so that it follows the released fields
