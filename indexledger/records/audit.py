"""What `verify` found, and receipts for copies of a ledger."""

import datetime

from attrs import field, frozen

from indexledger.records.table import Emphasis, Records, WithTables, counted


@frozen
class AuditFinding:
    """Faults are of the kinds chain, head, guard, storage, replay, published, fund, cache and pack.

    The kinds awaiting_restatement and drift are no faults: they follow from honest corrections. Nor is the
    kind edition, which marks what an earlier edition of the calculation did otherwise.
    """

    kind: str
    fault: bool
    position: int | None  # of the event at fault
    date: datetime.date | None
    index: str | None
    detail: str

    _EMPHASIS = Emphasis(always="kind position date index detail")


@frozen
class Verification(WithTables):
    ok: bool  # no finding is a fault
    head: str | None  # none if the chain is broken
    batches: int
    events: int  # counting the one that seals each batch
    figures: int  # published figures that were calculated again
    first_bad_position: int | None
    findings: Records[AuditFinding] = field(repr=counted)
    signed: int = 0  # batches whose signatures hold


@frozen
class Copy:
    """A journal that was exported, backed up, packed or restored."""

    head: str
    batches: int
    events: int
