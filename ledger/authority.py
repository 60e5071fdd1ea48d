"""The rules on who may write, and on which writes need approval. Commands and `verify` both use them."""

import unicodedata
from collections.abc import Collection

from attrs import evolve, frozen

from ledger.errors import RevokedError
from ledger.events import CORRECTED, LATE, RETRACTED, BatchRecorded, Event, SourcePreferred, fact_topics
from ledger.publications import DayClosed, LevelsRestated, RestatementMade


@frozen
class SignerRegistered(Event):
    """A public key was registered for a signer, who may sign batches with it from then on."""

    TOPIC = "signer.registered"

    name: str
    public_key: str
    server: bool  # whether the key is a server's, which is trusted to tell people apart by their tokens


@frozen
class SignerRevoked(Event):
    """A signer's key was revoked, and may sign no more batches."""

    TOPIC = "signer.revoked"

    name: str
    public_key: str


@frozen
class FourEyesOn(Event):
    """The four-eyes rule was switched on: sensitive changes now need a second person's approval."""

    TOPIC = "four_eyes.on"


@frozen
class FourEyesOff(Event):
    """The four-eyes rule was switched off."""

    TOPIC = "four_eyes.off"


@frozen
class ProposalMade(Event):
    """A change was proposed. The same batch holds the proposed events, each wrapped in `Proposed`."""

    TOPIC = "proposal.made"


@frozen
class ProposalAnswered(Event):
    """The base of the events that approve or reject a proposal."""

    proposal: int  # the number of the proposal's batch
    note: str  # the reason given with the answer


@frozen
class ProposalApproved(ProposalAnswered):
    """A proposal was approved. The proposed events follow in the same batch, byte for byte."""

    TOPIC = "proposal.approved"


@frozen
class ProposalRejected(ProposalAnswered):
    """A proposal was rejected, so its events never take effect."""

    TOPIC = "proposal.rejected"


AUTHORITY_TOPICS = (SignerRegistered.TOPIC, SignerRevoked.TOPIC, FourEyesOn.TOPIC, FourEyesOff.TOPIC)

_NEED_APPROVAL = {
    *fact_topics(changes=(LATE, CORRECTED, RETRACTED)),
    *fact_topics("rulings", "rulebook", "derived", "share_policy", "source_policy", "accepted"),
    SourcePreferred.TOPIC,
    LevelsRestated.TOPIC,
    RestatementMade.TOPIC,
    *set(AUTHORITY_TOPICS) - {FourEyesOn.TOPIC},
}


def person(name: str) -> str:
    """A name in a standard form, so that names which differ only in case or spacing are the same person."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@frozen
class Authority:
    """Who may sign batches at one point in the journal, and whether the four-eyes rule is on."""

    signers: tuple[SignerRegistered, ...] = ()  # one for each key in force
    four_eyes: bool = False
    revoked: frozenset[str] = frozenset()  # everybody who has had a key revoked

    def after(self, event: Event) -> "Authority":
        if isinstance(event, SignerRegistered):
            return evolve(self, signers=(*self.signers, event))
        if isinstance(event, SignerRevoked):
            signers = tuple(each for each in self.signers if each.public_key != event.public_key)
            return evolve(self, signers=signers, revoked=self.revoked | {person(event.name)})
        if isinstance(event, FourEyesOn | FourEyesOff):
            return evolve(self, four_eyes=isinstance(event, FourEyesOn))
        return self

    def holder(self, public_key: str) -> SignerRegistered | None:
        return next((each for each in self.signers if each.public_key == public_key), None)

    def keys_of(self, name: str) -> list[SignerRegistered]:
        return [each for each in self.signers if person(each.name) == person(name)]

    def refuse_if_revoked(self, name: str) -> None:
        """Refuse a signer whose keys have all been revoked, even if they still hold a server's token."""
        if person(name) in self.revoked and not self.keys_of(name):
            raise RevokedError(
                f"{name} was a signer and has been revoked, so may not write. "
                "A signer can register a new key for that name."
            )

    @property
    def people(self) -> set[str]:
        return {person(each.name) for each in self.signers if not each.server}

    def needs_approval(self, topics: Collection[str]) -> bool:
        """Whether a batch with events of these topics needs a second person's approval."""
        # A close may record past holidays for a new index. Those were approved along with its rulebook.
        excused = {f"holidays.{LATE}"} if DayClosed.TOPIC in topics else set()
        needing = _NEED_APPROVAL.intersection(topics) - excused
        return self.four_eyes and bool(needing) and ProposalApproved.TOPIC not in topics

    def approvers(self, author: str, signer: str) -> set[str]:
        """The people who may approve a proposal.

        Its signer is left out as well as its author, since the signer could have proposed it under any name.
        """
        return self.people - {person(author), person(signer)}

    def bar_to_approval(self, proposal: BatchRecorded, actor: str, signer: str) -> str | None:
        """Why `actor` may not approve the proposal in a batch signed by `signer`, or None if they may."""
        if person(actor) not in self.people:
            return f"{actor} is not a person who is registered as a signer"
        if person(actor) not in self.approvers(proposal.actor, proposal.signer):
            return f"{actor} made or signed the proposal, and nobody approves their own"
        is_server = any(each.server for each in self.keys_of(signer))
        if person(signer) in (person(proposal.actor), person(proposal.signer)) and not is_server:
            return f"the key of {signer} is behind both the proposal and the approval, and is not a server's"
        return None
