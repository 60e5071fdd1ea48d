"""Answers about who may write, and what waits for a second person."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis


@frozen
class Signer:
    """One key. A person may have several."""

    name: str
    role: str  # person or server
    fingerprint: str
    public_key: str
    registered: int  # the batch after which it signs
    revoked: int | None  # the batch after which it does not

    _EMPHASIS = Emphasis(always="name role registered revoked fingerprint")


@frozen
class ProposalSummary:
    batch: int
    recorded_at: datetime.datetime
    author: str
    command: str
    reason: str
    changes: str
    effect: str  # on levels, if it were approved now; or why it is overtaken; or the reason for its answer
    status: str  # waiting, overtaken, approved or rejected
    answered_by: str
    answered_in: int | None

    _EMPHASIS = Emphasis(always="batch author status changes effect", then="reason")


def people(actor: str, proposed_by: str) -> str:
    """Whoever stands behind a batch."""
    return f"{actor}, on the proposal of {proposed_by}" if proposed_by else actor
