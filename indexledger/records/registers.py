"""The registers that an administrator keeps: of errors in published figures, and of uses of discretion."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis


@frozen
class Incident:
    """The effect of one batch of corrections on one index's published figures."""

    index: str
    """The index's code."""
    first: datetime.date
    """The first day whose published figures the corrections moved."""
    last: datetime.date
    """The last such day."""
    days: int
    """The number of such days."""
    worst_bp: float | None
    """The largest error that they took out, in basis points: positive if the figure was too high."""
    figure: str
    """The figure that had that error: `level`, `total_return`, `net_return` or `divisor`."""
    cause: str
    """What was corrected, and the reason given."""
    outcome: str
    """`open` while any day awaits a decision; then `restated` if any day was, or else `left`."""
    published_at: datetime.datetime
    """When the first wrong figure was published, in UTC."""
    corrected_at: datetime.datetime
    """When the corrections were recorded, in UTC."""
    settled_at: datetime.datetime | None
    """When the error was restated or left, in UTC. Empty while it is open."""
    proposer: str
    """Who restated or left the error; or while it is open, who made the corrections."""
    approver: str
    """Who approved that, if it needed a second person."""
    batch: int
    """The batch of the corrections."""
    settled_in: int | None
    """The batch that restated or left the error. `notice` gives its notice."""

    _EMPHASIS = Emphasis(
        always="index first days worst_bp outcome",
        then="cause figure last batch settled_in proposer approver",
    )


@frozen
class Discretion:
    """One occasion on which a person's judgement took the place of a rule or a check."""

    date: datetime.date
    """The day that the judgement is about. For a period, its first day."""
    index: str
    """The index's code. Empty if the judgement is for any index that it bears on."""
    security: str
    """The security, currency or country concerned, if there is one."""
    kind: str
    """What kind of judgement it was.

    `ruling`, `accepted_finding`, `preferred_source`, `hold`, `error_left`, `drift_left` or
    `rejected_proposal`.
    """
    reason: str
    """The reason that was given."""
    proposer: str
    """Who recorded or proposed it."""
    approver: str
    """Who approved it, if it needed a second person. For a rejected proposal, who rejected it."""
    batch: int
    """The batch that recorded it."""
    detail: str
    """What was decided, in words."""
    recorded_at: datetime.datetime
    """When it was recorded, in UTC."""

    _EMPHASIS = Emphasis(always="date kind reason", then="index security detail proposer approver batch")
