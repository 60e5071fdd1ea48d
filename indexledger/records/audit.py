"""What `verify` found, and receipts for copies of a ledger."""

import datetime

from attrs import field, frozen

from indexledger.records.table import Emphasis, Records, WithTables, counted


@frozen
class AuditFinding:
    """One thing that `verify` found: a fault in the ledger, or a difference that has an innocent cause.

    The kinds chain, head, guard, storage, replay, published, fund, cache and pack are faults. The kinds
    awaiting_restatement and drift follow from honest corrections, and the kind edition marks a figure that an
    earlier edition of the calculation gave differently.
    """

    kind: str
    """What was found, such as `chain`, `published` or `drift`."""
    fault: bool
    """Whether the finding makes the verification fail."""
    position: int | None
    """The journal position of the event concerned, if there is one."""
    date: datetime.date | None
    """The day concerned, if there is one."""
    index: str | None
    """The code of the index concerned, if there is one."""
    detail: str
    """What was found, in words."""

    _EMPHASIS = Emphasis(always="kind position date index detail")


@frozen
class Verification(WithTables):
    """The result of `verify`."""

    ok: bool
    """Whether the ledger passed, which means that no finding is a fault."""
    head: str | None
    """The hash of the journal's last event. Empty if the hash chain is broken."""
    batches: int
    """The number of batches checked."""
    events: int
    """The number of events checked, including the one that seals each batch."""
    figures: int
    """The number of published figures that were calculated again."""
    first_bad_position: int | None
    """The journal position of the first event at fault, if any is."""
    findings: Records[AuditFinding] = field(repr=counted)
    """Everything that was found, faults or not."""
    signed: int = 0
    """The number of batches that have a valid signature."""


@frozen
class Copy:
    """A journal that was exported, backed up, packed or restored."""

    head: str
    """The hash of the last event copied."""
    batches: int
    """The number of batches copied."""
    events: int
    """The number of events copied."""
