"""The checks before any command writes: who is writing, and whether a second person must approve."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from attrs import frozen

from indexledger.commands.unit_of_work import UnitOfWork
from ledger import codec
from ledger.authority import ProposalMade, SignerRegistered, person
from ledger.batch import Batch
from ledger.errors import LedgerError, StorageError
from ledger.events import PROPOSED, Event, Proposed
from ledger.proposals import Proposal, answer_to
from ledger.view import LedgerView

if TYPE_CHECKING:
    from ledger.signatures import SigningKey

T = TypeVar("T")

PROPOSE = "propose "  # the prefix of the command name that is recorded with a proposal


@frozen
class Credentials:
    """Who is asking to write: a signing key, a name, or both."""

    key: "SigningKey | None"
    actor: str  # the name that the caller gave, if any
    vouches: bool  # whether the key's holder has checked that name, as a server does with a token


def authorised(work: UnitOfWork, do: Callable[[UnitOfWork], T], who: Credentials, *, dry_run: bool) -> T:
    """Run a command under a signer's name.

    If the command needs approval, its events are left in the batch as a proposal.
    """
    authority = work.batch.before.authority
    if authority.signers and (who.key or not dry_run):
        _refuse_an_unsigned_head(work.batch.before)
        _sign_as(work, _signer(work.batch.before, who.key), who)
    if authority.four_eyes:
        return _under_four_eyes(work, do, dry_run=dry_run)
    result = do(work)
    if who.key and not authority.signers and work.batch.events:
        if first := work.batch.view().authority.holder(who.key.public):
            _sign_as(work, first, who)
        else:
            work.warnings.append(f"{who.key.name} is not yet a signer's key, so this batch is not signed")
    return result


def _signer(view: LedgerView, key: "SigningKey | None") -> SignerRegistered:
    if key is None:
        raise LedgerError(
            "This ledger has signers, so every write needs a key. Give yours with `Ledger(key)`."
        )
    if signer := view.authority.holder(key.public):
        return signer
    raise LedgerError(
        f"{key.name} is no signer's key: it was never registered, or has been revoked. See `signers()`."
    )


def _sign_as(work: UnitOfWork, signer: SignerRegistered, who: Credentials) -> None:
    batch = work.batch
    batch.signer = signer.name
    batch.actor = who.actor if who.vouches and who.actor else signer.name
    if who.actor and person(who.actor) != person(batch.actor):
        work.warnings.append(f"the actor is {signer.name}, whose key this is, and not {who.actor}")


def _refuse_an_unsigned_head(view: LedgerView) -> None:
    """Refuse to write if the last batch lacks a required signature.

    A new signature covers the whole hash chain, so it would vouch for the unsigned batch too.
    """
    from ledger.signatures import signed_by

    then = view.at(view.batch - 1).authority if view.batch > 1 else None
    if then and then.signers and (seal := view.journal.seal(view.batch)):
        key = signed_by(view.journal.signature(seal.position) or "", seal.hash)
        if not (key and then.holder(key)):
            raise StorageError(
                f"Batch {view.batch} lacks a signer's signature, so nothing was recorded after it. "
                "Run `verify()`, and restore the ledger from a backup."
            )


def _under_four_eyes(work: UnitOfWork, do: Callable[[UnitOfWork], T], *, dry_run: bool) -> T:
    batch, authority = work.batch, work.batch.before.authority
    # The command runs in full, so that a proposal is refused for the same reasons as a direct write.
    attempt = batch.journal.connection.begin_nested()
    result = do(work)
    if not authority.needs_approval(batch.topics):
        attempt.commit()
        return result
    events = batch.appended()
    attempt.rollback()
    if batch.signer and not authority.approvers(batch.actor, batch.signer):
        raise LedgerError(
            f"This needs approval, and nobody could give it: {batch.actor} and {batch.signer}, whose key "
            "this is, are the only people who are signers. Propose it with your own key."
        )
    batch.empty()
    work.proposed = True
    if same := _same_proposal(batch, events):
        work.notes[:] = [f'This was proposed already, and waits for `approve("{same}")`.']
        return result
    batch.append([*map(Proposed, events), ProposalMade()])
    batch.command = PROPOSE + batch.command
    work.notes[:] = [f"If it is approved: {note}" for note in work.notes]
    work.notes.append(
        "Four eyes are on, so this would be a proposal."
        if dry_run
        else f'This is a proposal, and changes nothing until another signer runs `approve("{batch.number}")`.'
    )
    return result


def _same_proposal(batch: Batch, events: list[Event]) -> int | None:
    """The batch number of an identical proposal that is still waiting, or None.

    A command that is retried after a timeout would otherwise be proposed twice.
    """
    view, stored = batch.before, _stored(events)
    # Only a proposal that holds the largest of these events can be the same, so no other is read.
    topic, state = max(stored, key=lambda each: len(each[1]))
    for number in sorted(batch.journal.batches_with(PROPOSED + topic, state)):
        header = view.header(number)
        if (
            (header.actor, header.signer, header.reason) == (batch.actor, batch.signer, batch.reason)
            and not answer_to(view, number)
            and _stored(Proposal.of(view, number).events) == stored
        ):
            return number
    return None


def _stored(events: list[Event]) -> list[tuple[str, bytes]]:
    return [(event.topic, codec.encode(event)) for event in events]
