"""Answers about the journal itself, and receipts for what was added to it."""

import datetime

from attrs import field, frozen

from indexledger.records.checks import Finding
from indexledger.records.table import Emphasis, Records, WithTables, counted

NOT_CLOSED = "no day was closed, since the rows wait for approval. Once they have it, run `publish()`"


@frozen
class LoggedBatch:
    """One batch of the journal: the events that one command recorded."""

    batch: int
    """The batch's number, counting from 1."""
    recorded_at: datetime.datetime
    """When the batch was recorded, in UTC."""
    actor: str
    """Who recorded the batch."""
    reason: str
    """The reason that the actor gave."""
    events: int
    """The number of events in the batch."""
    hash: str
    """The hash of the batch's last event, which was then the head of the journal."""
    command: str
    """The command that recorded the batch."""
    sources: str
    """The files that were read, each with its SHA-256 hash."""
    closed: datetime.date | None
    """The last closed day once this batch was recorded."""
    edition: int
    """The edition of the calculation in the release that recorded the batch."""
    signer: str
    """The owner of the key that signed the batch. Empty if it is not signed."""
    proposed_by: str
    """If the batch approves a proposal, who made that proposal."""

    _EMPHASIS = Emphasis(
        always="batch recorded_at actor reason command", then="proposed_by signer events hash", is_series=True
    )


@frozen
class LoggedEvent:
    """One event of the journal, in brief."""

    position: int
    """The event's position in the journal, counting from 1."""
    batch: int
    """The batch that recorded the event."""
    topic: str
    """The kind of event, such as `day.closed`."""
    date: datetime.date | None
    """The day on which the event takes effect, if it has one."""
    summary: str
    """What the event holds, in a form that stays the same between releases."""
    hash: str
    """The event's hash in the chain."""
    words: str = ""
    """The same as `summary`, written for people."""

    _EMPHASIS = Emphasis(always="position batch topic date summary", is_series=True, worded="summary:words")


@frozen
class Tally:
    """What an import did with the rows of one kind of input."""

    kind: str
    """The kind of input, such as `prices` or `dividends`."""
    new: int = 0
    """The number of new rows that affect no closed day."""
    late: int = 0
    """The number of new rows for days that were already closed."""
    corrected: int = 0
    """The number of rows that replaced a recorded row."""
    retracted: int = 0
    """The number of recorded rows that were withdrawn."""
    unchanged: int = 0
    """The number of rows that were already recorded, and so were skipped."""

    _EMPHASIS = Emphasis(always="kind new late corrected retracted unchanged")


@frozen
class Receipt(WithTables):
    """The result of a command that writes to the ledger."""

    batch: int | None
    """The number of the batch that was recorded. Empty after a dry run, or if there was nothing to record."""
    head: str | None
    """The hash of the journal's last event, with that batch recorded."""
    notes: tuple[str, ...]
    """What the command did or assumed."""
    warnings: tuple[str, ...]
    """Anything that needs attention."""
    proposed: bool = field(default=False, kw_only=True)
    """Whether the batch is only a proposal, which changes nothing until another signer approves it."""


@frozen
class ClosingLevel:
    """An index's level on a day that a close has just calculated, with what moved it."""

    date: datetime.date
    """The day of the close."""
    index: str
    """The index's code."""
    level: float
    """The price level, in index points."""
    total_return: float | None
    """The level with dividends reinvested, in index points. Empty for a derived index."""
    change_percent: float | None
    """The change from the last official level, in percent. Empty on the base date."""
    carried: int
    """The number of members or benchmarks that had no close that day, so that an earlier one was used."""
    contributors: str
    """The largest contributions to the move, in index points."""
    status: str
    """`sound`, `suspect`, `incomplete`, `unchecked`, `held` (not closed) or `holiday` (not published)."""
    doubts: str = ""
    """What keeps the level from being sound: findings, missing inputs, or a move that nothing has judged."""

    _EMPHASIS = Emphasis(
        always="date index level total_return change_percent carried contributors status",
        then="doubts",
        heading="date",
    )


@frozen
class CloseReceipt(Receipt):
    """The result of closing days."""

    first: datetime.date | None
    """The first day that was closed. Empty if none was."""
    last: datetime.date | None
    """The last day that was closed. Empty if none was."""
    days: int
    """The number of days that were closed."""
    decisions: int
    """The number of decisions that were recorded."""
    findings: Records[Finding] = field(repr=counted)
    """What the checks of the data and the proof found. The warnings repeat these."""
    stopped: bool
    """Whether a finding ended the close early, or holds an index back."""
    levels: Records[ClosingLevel] = field(factory=lambda: Records(ClosingLevel, ()), repr=counted)
    """Each index's level on the last day that was calculated."""
    proposed: bool = field(default=False, kw_only=True)  # redeclared, so that it keeps its place
    """Whether the batch is only a proposal, which changes nothing until another signer approves it."""
    held: tuple[str, ...] = field(default=(), kw_only=True)
    """The indices that are held back, and so lack some closed days."""


@frozen
class ImportReceipt(Receipt):
    """The result of recording facts or rulebooks."""

    tallies: Records[Tally] = field(repr=counted)
    """What was done with the rows of each kind of input."""
    closed: CloseReceipt | None = None
    """The result of the close, if the import was asked to close days too."""
    proposed: bool = field(default=False, kw_only=True)  # redeclared, so that it stays the last column
    """Whether the batch is only a proposal, which changes nothing until another signer approves it."""
