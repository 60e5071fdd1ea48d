"""Listing the proposals. The effect of a waiting proposal is found by approving it in memory."""

from collections import Counter
from functools import partial

from indexledger.commands.approving import OvertakenError, approve, doubt_of_author
from indexledger.commands.authorising import PROPOSE
from indexledger.commands.proposal_effects import effect
from indexledger.commands.what_if import rehearse
from indexledger.queries.corrections import changed_rows
from indexledger.queries.log import summarise, with_proposed_ids
from indexledger.records.authority import ProposalSummary
from indexledger.records.table import Records
from ledger.authority import ProposalAnswered, ProposalApproved, SignerRegistered, SignerRevoked
from ledger.decisions import Decision
from ledger.events import (
    RECORDED,
    Event,
    FactsRecorded,
    MessageReceived,
    PricesRecorded,
    SecuritiesNumbered,
    SourcePreferred,
)
from ledger.proposals import Proposal, answers
from ledger.publications import LevelsLeft, LevelsRestated, RestatementMade
from ledger.signatures import fingerprint
from ledger.view import LedgerView

_NAMED = 3


def proposals(view: LedgerView, *, answered: bool) -> Records[ProposalSummary]:
    rows = [
        _summary(view, batch, answer) for batch, answer in answers(view).items() if answered or not answer
    ]
    doubts = (doubt_of_author(view, view.header(row.batch)) for row in rows if row.status == "waiting")
    notes = [f"{doubt}." for doubt in doubts if doubt]
    notes += ["`events(batch=)` lists every row that a proposal holds."] * bool(rows)
    return Records(ProposalSummary, rows, notes)


def _summary(view: LedgerView, batch: int, answer: tuple[ProposalAnswered, int] | None) -> ProposalSummary:
    proposal, answered_by, answered_in = Proposal.of(view, batch), "", None
    if answer:
        status = "approved" if isinstance(answer[0], ProposalApproved) else "rejected"
        words, answered_by, answered_in = answer[0].note, view.header(answer[1]).actor, answer[1]
    else:
        try:
            _, work = rehearse(view, partial(approve, number=batch))
            status, words = "waiting", effect(work.batch)
        except OvertakenError as error:
            status, words = "overtaken", error.why
    header = proposal.header
    return ProposalSummary(
        batch,
        header.recorded_at,
        header.actor,
        header.command.removeprefix(PROPOSE),
        header.reason,
        _changes(view, proposal),
        words,
        status,
        answered_by,
        answered_in,
    )


def _changes(view: LedgerView, proposal: Proposal) -> str:
    """What a proposal would record, in words.

    The first few rows are described, starting with corrections. If there are more, each kind is counted.
    """
    batch = proposal.header.number
    if isinstance(proposal.events[-1], RestatementMade):
        days = sum(isinstance(event, LevelsRestated) for event in proposal.events)
        decisions = sum(isinstance(event, Decision) for event in proposal.events)
        left = sum(isinstance(event, LevelsLeft) for event in proposal.events)
        words = f"Days restated: {days:,}." + f" Days whose errors are left standing: {left:,}." * bool(left)
        return words + f" Decisions taken again: {decisions:,}." * bool(decisions)
    known, named, counts = with_proposed_ids(view, batch), [], Counter[str]()
    for event in sorted(proposal.events, key=lambda event: getattr(event, "change", "") == RECORDED):
        if isinstance(event, FactsRecorded) and event.announced_by:
            counts[f"{event.kind} from {event.announced_by}"] += len(event.rows)
        elif isinstance(event, FactsRecorded | PricesRecorded):
            rows = list(changed_rows(known, event, batch))
            counts[f"{event.kind} {event.change}"] += len(rows)
            form = "“{}”" if isinstance(event, FactsRecorded) else "{}"  # quote a row's text
            for about, sides in rows[:_NAMED]:
                was, now = (words and form.format(words) for words in (sides.was_words, sides.now_words))
                change = f"{was} to {now or 'withdrawn'}" if was else now
                named.append(f"{event.kind} of {about} on {event.day}: {change}")
        elif isinstance(event, MessageReceived):
            counts[f"messages from {event.source}"] += 1
        elif not isinstance(event, SecuritiesNumbered):
            named.append(_other_words(known, event))
    totals = ", ".join(f"{count:,} {what}" for what, count in counts.items())
    return "; ".join(named[:_NAMED]) + (f". In all: {totals}" if counts.total() > _NAMED else "")


def _other_words(view: LedgerView, event: Event) -> str:
    """An event that is not a fact, in words. A key is shown by its fingerprint, for the approver to check."""
    match event:
        case SourcePreferred():
            return f"prefers {event.source} for the {event.action} of {event.security} on {event.day}"
        case SignerRegistered():
            role = "a server that may speak for anybody" if event.server else "a person"
            return f"registers the key {fingerprint(event.public_key)} to {event.name}, {role}"
        case SignerRevoked():
            return f"revokes the key {fingerprint(event.public_key)} of {event.name}"
    return f"{event.topic} {summarise(view, event)}".strip()
