"""The proposals in a journal, and which of them have been answered."""

from typing import cast

from attrs import frozen

from ledger.authority import ProposalAnswered, ProposalApproved, ProposalMade, ProposalRejected
from ledger.events import PROPOSED, BatchRecorded, Event, Proposed, all_topics
from ledger.view import LedgerView


@frozen
class Proposal:
    """A proposed change: the header of its batch, and the events that an approval would record."""

    header: BatchRecorded
    events: list[Event]

    @classmethod
    def of(cls, view: LedgerView, batch: int) -> "Proposal":
        topics = [PROPOSED + topic for topic in all_topics()]
        entries = view.at(batch).entries(topics, after=batch - 1)
        return cls(view.header(batch), [cast(Proposed, entry.event).event for entry in entries])


def answers(view: LedgerView) -> dict[int, tuple[ProposalAnswered, int] | None]:
    """Map each proposal's batch number to (answer, the answer's batch), or to None if it is unanswered."""
    found: dict[int, tuple[ProposalAnswered, int] | None] = {}
    for entry in view.entries([ProposalMade.TOPIC, ProposalApproved.TOPIC, ProposalRejected.TOPIC]):
        if isinstance(entry.event, ProposalAnswered):
            found[entry.event.proposal] = entry.event, entry.batch
        else:
            found[entry.batch] = None
    return found


def answer_to(view: LedgerView, proposal: int) -> tuple[ProposalAnswered, int] | None:
    """One proposal's answer, with the answer's batch, or None if it is unanswered."""
    for entry in view.entries([ProposalApproved.TOPIC, ProposalRejected.TOPIC], after=proposal):
        if (answer := cast(ProposalAnswered, entry.event)).proposal == proposal:
            return answer, entry.batch
    return None


def is_proposal(view: LedgerView, batch: int) -> bool:
    return 1 <= batch <= view.batch and bool(view.at(batch).entries([ProposalMade.TOPIC], after=batch - 1))


def unanswered(view: LedgerView) -> list[int]:
    return [batch for batch, answer in answers(view).items() if not answer]
