"""What waits for approval. Each proposal's effect is found by approving it in memory."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import partial
from math import isinf
from typing import cast

from indexledger.commands.approving import OvertakenError, approve, doubt_of_author
from indexledger.commands.authorising import PROPOSE
from indexledger.commands.rehearsing import rehearse
from indexledger.commands.restating import error_bp
from indexledger.queries.corrections import changed_rows
from indexledger.queries.log import summarise, with_proposed_ids
from indexledger.records.authority import ProposalSummary
from indexledger.records.table import Records
from ledger.authority import ProposalAnswered, ProposalApproved, SignerRegistered, SignerRevoked
from ledger.batch import Batch
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import Decision, LevelsRestated, Official, RestatementMade
from ledger.editions import EDITION
from ledger.errors import LedgerError
from ledger.events import RECORDED, Event, FactsRecorded, PricesRecorded, SecuritiesNumbered
from ledger.proposals import Proposal, answers
from ledger.signatures import fingerprint
from ledger.view import LedgerView, Published
from projections.caches.writer import resume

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
        effect, answered_by, answered_in = answer[0].note, view.header(answer[1]).actor, answer[1]
    else:
        try:
            _, work = rehearse(view, partial(approve, number=batch))
            status, effect = "waiting", _effect(work.batch)
        except OvertakenError as error:
            status, effect = "overtaken", error.why
    header = proposal.header
    return ProposalSummary(
        batch,
        header.recorded_at,
        header.actor,
        header.command.removeprefix(PROPOSE),
        header.reason,
        _changes(view, proposal),
        effect,
        status,
        answered_by,
        answered_in,
    )


def _changes(view: LedgerView, proposal: Proposal) -> str:
    """The first few in full, those that touch the past first, and then a count of each kind."""
    batch = proposal.header.number
    if isinstance(proposal.events[-1], RestatementMade):
        days = sum(isinstance(event, LevelsRestated) for event in proposal.events)
        decisions = sum(isinstance(event, Decision) for event in proposal.events)
        return f"Days restated: {days:,}." + f" Decisions taken again: {decisions:,}." * bool(decisions)
    known, named, counts = with_proposed_ids(view, batch), [], Counter[str]()
    for event in sorted(proposal.events, key=lambda event: getattr(event, "change", "") == RECORDED):
        if isinstance(event, FactsRecorded | PricesRecorded):
            rows = list(changed_rows(known, event, batch))
            counts[f"{event.kind} {event.change}"] += len(rows)
            form = "“{}”" if isinstance(event, FactsRecorded) else "{}"  # where a sentence starts and ends
            for about, sides in rows[:_NAMED]:
                was, now = (words and form.format(words) for words in (sides.was_words, sides.now_words))
                change = f"{was} to {now or 'withdrawn'}" if was else now
                named.append(f"{event.kind} of {about} on {event.day}: {change}")
        elif not isinstance(event, SecuritiesNumbered):
            named.append(_other_words(known, event))
    totals = ", ".join(f"{count:,} {what}" for what, count in counts.items())
    return "; ".join(named[:_NAMED]) + (f". In all: {totals}" if counts.total() > _NAMED else "")


def _other_words(view: LedgerView, event: Event) -> str:
    """A key goes by its fingerprint, which the approver can compare with its owner's."""
    match event:
        case SignerRegistered():
            role = "a server that may speak for anybody" if event.server else "a person"
            return f"registers the key {fingerprint(event.public_key)} to {event.name}, {role}"
        case SignerRevoked():
            return f"revokes the key {fingerprint(event.public_key)} of {event.name}"
    return f"{event.topic} {summarise(view, event)}".strip()


def _effect(approval: Batch) -> str:
    """On the levels of closed days: the published ones for a restatement, and otherwise the calculated."""
    before, after = approval.before, approval.view()
    if RestatementMade.TOPIC in approval.topics:
        events = [each for each in approval.appended() if isinstance(each, LevelsRestated)]
        new = {(each.code, event.day): cast(Official, each) for event in events for each in event.figures()}
        old = before.published(events[0].day, events[-1].day) if events else {}
    elif approval.reaches_back:
        new = dict(_figures(after, approval.reaches_back))
        try:
            old = {
                key: Published.of(each, 0, EDITION) for key, each in _figures(before, approval.reaches_back)
            }
        except LedgerError:  # facts that an earlier edition took, and that this proposal mends
            old = before.published(approval.reaches_back, None)
    else:
        return "No closed day changes."
    moves: dict[str, list[tuple[date, float]]] = {}
    for (code, day), figures in new.items():
        if (error := error_bp(old.get((code, day)), figures)) is not None:
            moves.setdefault(code, []).append((day, error))
    return " ".join(_move_words(code, days) for code, days in sorted(moves.items())) or "No level changes."


def _figures(view: LedgerView, first: date) -> Iterator[tuple[tuple[str, date], Official]]:
    for today in resume(view, WEEKDAYS.on_or_after(first) - ONE_DAY).days(view.closed or first):
        if today.date >= first:
            yield from (((each.code, each.day), each) for each in today.figures if each.business_day)


def _move_words(code: str, days: list[tuple[date, float]]) -> str:
    error = max((error for _, error in days), key=abs)
    when = f"on {len(days):,} day{'s' * (len(days) > 1)} from {days[0][0]}"
    if not error:
        return f"{code} keeps its level and changes its divisor, {when}."
    # An error is measured against the new figure, and a move against the old.
    move = (
        "to or from nothing"
        if isinf(error) or error <= -10_000
        else f"by up to {-error / (1 + error / 10_000):+,.2f} bp"
    )
    return f"{code} moves {move}, {when}."
