"""Who may write, and what needs a second person. Writing and `verify` both judge by these rules."""

import unicodedata
from collections.abc import Collection

from attrs import evolve, frozen

from ledger.decisions import DayClosed, LevelsRestated, RestatementMade
from ledger.errors import RevokedError
from ledger.events import CORRECTED, LATE, RETRACTED, BatchRecorded, Event, fact_topics


@frozen
class SignerRegistered(Event):
    TOPIC = "signer.registered"

    name: str
    public_key: str
    server: bool  # it is no person, and is trusted to tell people apart by their tokens


@frozen
class SignerRevoked(Event):
    TOPIC = "signer.revoked"

    name: str
    public_key: str


@frozen
class FourEyesOn(Event):
    TOPIC = "four_eyes.on"


@frozen
class FourEyesOff(Event):
    TOPIC = "four_eyes.off"


@frozen
class ProposalMade(Event):
    """Its batch holds the events that an approval would record, each wrapped as `Proposed`."""

    TOPIC = "proposal.made"


@frozen
class ProposalAnswered(Event):
    proposal: int  # its batch
    note: str  # the reason of whoever answered


@frozen
class ProposalApproved(ProposalAnswered):
    """The proposed events follow it in its batch, byte for byte."""

    TOPIC = "proposal.approved"


@frozen
class ProposalRejected(ProposalAnswered):
    TOPIC = "proposal.rejected"


AUTHORITY_TOPICS = (SignerRegistered.TOPIC, SignerRevoked.TOPIC, FourEyesOn.TOPIC, FourEyesOff.TOPIC)

_NEED_APPROVAL = {
    *fact_topics(changes=(LATE, CORRECTED, RETRACTED)),
    *fact_topics("rulings", "rulebook", "share_policy", "accepted"),
    LevelsRestated.TOPIC,
    RestatementMade.TOPIC,
    *set(AUTHORITY_TOPICS) - {FourEyesOn.TOPIC},
}


def person(name: str) -> str:
    """Names that differ only in case or spacing are one person's."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@frozen
class Authority:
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
        """A server's token outlives its holder's keys, so the name itself is refused."""
        if person(name) in self.revoked and not self.keys_of(name):
            raise RevokedError(
                f"{name} was a signer and has been revoked, so may not write. "
                "A signer can register a new key for that name."
            )

    @property
    def people(self) -> set[str]:
        return {person(each.name) for each in self.signers if not each.server}

    def needs_approval(self, topics: Collection[str]) -> bool:
        """Of a batch with these topics."""
        # A close records the calendar of a new index's past, which was approved with its rulebook.
        excused = {f"holidays.{LATE}"} if DayClosed.TOPIC in topics else set()
        needing = _NEED_APPROVAL.intersection(topics) - excused
        return self.four_eyes and bool(needing) and ProposalApproved.TOPIC not in topics

    def approvers(self, author: str, signer: str) -> set[str]:
        """Whoever holds the key that signed a proposal could have made it, under any name."""
        return self.people - {person(author), person(signer)}

    def bar_to_approval(self, proposal: BatchRecorded, actor: str, signer: str) -> str | None:
        """Why `actor`, in a batch that `signer` signs, is not a second person."""
        if person(actor) not in self.people:
            return f"{actor} is not a person who is registered as a signer"
        if person(actor) not in self.approvers(proposal.actor, proposal.signer):
            return f"{actor} made or signed the proposal, and nobody approves their own"
        is_server = any(each.server for each in self.keys_of(signer))
        if person(signer) in (person(proposal.actor), person(proposal.signer)) and not is_server:
            return f"the key of {signer} is behind both the proposal and the approval, and is not a server's"
        return None
