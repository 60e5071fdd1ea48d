"""`signer` and `four-eyes`: changing who may write. A change that would lock everyone out is refused."""

from collections.abc import Sequence

from indexledger.commands.unit_of_work import UnitOfWork
from ledger.authority import FourEyesOff, FourEyesOn, SignerRegistered, SignerRevoked, person
from ledger.errors import LedgerError, NotFoundError
from ledger.events import Event
from ledger.signatures import fingerprint

_LONGEST_NAME = 100


def register(work: UnitOfWork, name: str, key: str, *, server: bool) -> None:
    authority = work.batch.before.authority
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise LedgerError(
            f"{name[:_LONGEST_NAME]!r} cannot name a signer. Use 1 to {_LONGEST_NAME} characters."
        )
    own = authority.keys_of(name)
    event = SignerRegistered(own[0].name if own else name, key, server)
    if event not in authority.signers:
        change_authority(work, [event])
        work.notes.append(f"{event.name} signs with the key {fingerprint(key)}.")
    if not authority.signers:
        work.notes.append("From now on every write needs a signer's key, so do not lose this one.")


def revoke(work: UnitOfWork, name: str, key: str | None) -> None:
    """Revoke one of a signer's keys, or all of them if no `key` is given."""
    view = work.batch.before

    def is_named(each: SignerRegistered | SignerRevoked) -> bool:
        return person(each.name) == person(name) and key in (None, each.public_key)

    if found := list(filter(is_named, view.authority.signers)):
        change_authority(work, [SignerRevoked(each.name, each.public_key) for each in found])
        work.notes.extend(f"This revokes {each.name}'s key {fingerprint(each.public_key)}." for each in found)
    elif not any(map(is_named, view.events(SignerRevoked))):
        raise NotFoundError(f"{name} has no {'such ' * bool(key)}key to revoke. See `signers()`.")


def set_four_eyes(work: UnitOfWork, *, on: bool) -> None:
    if on != work.batch.before.authority.four_eyes:
        change_authority(work, [FourEyesOn() if on else FourEyesOff()])


def change_authority(work: UnitOfWork, events: Sequence[Event]) -> None:
    before = authority = work.batch.before.authority
    for event in events:
        if isinstance(event, SignerRegistered):
            if other := authority.holder(event.public_key):
                raise LedgerError(f"That key is registered already, to {other.name}. A key has one holder.")
            if any(each.server != event.server for each in authority.keys_of(event.name)):
                raise LedgerError(f"{event.name} cannot be both a person and a server. Use another name.")
        authority = authority.after(event)
    if before.signers and not authority.signers:
        raise LedgerError(
            "That would leave no signer, and nobody could ever write again. Register another first."
        )
    if authority.four_eyes and len(authority.people) < 2:
        raise LedgerError(
            f"Four eyes need two people who are signers, and this would leave {len(authority.people)}, so "
            "nobody could approve. Register another first."
        )
    if authority.four_eyes and len(authority.people) == 2:
        work.warnings.append(
            "only two people are signers. If either loses a key, nothing can be approved again, not even a "
            "new signer; register a third"
        )
    work.batch.append(events)
