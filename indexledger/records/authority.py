"""Answers about signers, and about proposals that need a second person's approval."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis


@frozen
class Signer:
    """A key that is, or was, allowed to sign batches. One person may have several keys."""

    name: str
    """The name of the key's owner."""
    role: str
    """`person` or `server`."""
    fingerprint: str
    """The key's SHA-256 fingerprint, as `ssh-keygen -l` prints it."""
    public_key: str
    """The public key, in OpenSSH's format."""
    registered: int
    """The batch that registered the key. The key may sign later batches."""
    revoked: int | None
    """The batch that revoked the key. Empty if the key is still valid."""

    _EMPHASIS = Emphasis(always="name role registered revoked fingerprint")


@frozen
class ProposalSummary:
    """A change that needed a second person's approval, and what became of it."""

    batch: int
    """The batch that recorded the proposal. `approve` and `reject` take this number."""
    recorded_at: datetime.datetime
    """When the proposal was recorded, in UTC."""
    author: str
    """Who proposed the change."""
    command: str
    """The command that the author ran."""
    reason: str
    """The author's reason."""
    changes: str
    """What the proposal would record, in words."""
    effect: str
    """What approval would now do to levels, or why it is overtaken, or why it was approved or rejected."""
    status: str
    """`waiting`, `overtaken` (by a later change to the ledger), `approved` or `rejected`."""
    answered_by: str
    """Who approved or rejected the proposal."""
    answered_in: int | None
    """The batch that approved or rejected the proposal."""

    _EMPHASIS = Emphasis(always="batch author status changes effect", then="reason")


def people(actor: str, proposed_by: str) -> str:
    """Who is responsible for a batch: its actor, and the author of the proposal that it approves, if any."""
    return f"{actor}, on the proposal of {proposed_by}" if proposed_by else actor
