"""`approve` and `reject`: answering a proposal.

An approval records the proposed events, unless the facts that they depend on have changed since.
"""

from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import cast

import numpy as np
from attrs import evolve

from indexledger.commands.golden_copy import due_changes
from indexledger.commands.index_life import due_events, settle_lives
from indexledger.commands.leaving import Terms
from indexledger.commands.match_facts import KnownFacts
from indexledger.commands.recalculating import recalculate
from indexledger.commands.recording import Sourced, append_rows
from indexledger.commands.restating import restate
from indexledger.commands.signers import change_authority
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.commands.validation import incomplete_listings, refuse_impossible_actions, validate
from indexledger.queries.corrections import price_words
from indexledger.queries.fact_cells import key_words
from indexledger.sources.events import sourced_events
from ledger import codec
from ledger.authority import (
    AUTHORITY_TOPICS,
    ProposalApproved,
    ProposalRejected,
    person,
)
from ledger.errors import LedgerError, NotFoundError, StorageError
from ledger.events import (
    LATE,
    RECORDED,
    RETRACTED,
    WITHDRAWN,
    BatchRecorded,
    Event,
    FactsRecorded,
    MessageReceived,
    PricesRecorded,
    SecuritiesNumbered,
    SourcePreferred,
)
from ledger.facts import Fact
from ledger.identity import reference_of
from ledger.prices import PriceBlock
from ledger.proposals import Proposal, answer_to, is_proposal
from ledger.publications import RestatementMade
from ledger.rulebook import RULEBOOK_KINDS, AnyRules, SourcePolicy
from ledger.source_view import said_by, source_key
from ledger.view import LedgerView


class OvertakenError(LedgerError):
    """The ledger has changed since a proposal was made, so approving it would not do what was proposed."""

    def __init__(self, batch: int, why: str) -> None:
        super().__init__(f"Proposal {batch} has been overtaken: {why}. Reject it, and propose afresh.")
        self.why = why


def _waiting(view: LedgerView, batch: int) -> Proposal:
    if not is_proposal(view, batch):
        raise NotFoundError(f"Batch {batch} is no proposal. See `proposals()`.")
    if answer := answer_to(view, batch):
        verb = "approved" if isinstance(answer[0], ProposalApproved) else "rejected"
        raise LedgerError(f"{view.header(answer[1]).actor} {verb} proposal {batch} in batch {answer[1]}.")
    return Proposal.of(view, batch)


def reject(work: UnitOfWork, number: int) -> None:
    """Reject a proposal. Any signer may do so, and so may the author, who thereby withdraws it."""
    batch = work.batch
    author = _waiting(batch.before, number).header.actor
    if (
        batch.signer
        and not batch.before.authority.keys_of(batch.actor)
        and person(batch.actor) != person(author)
    ):
        raise LedgerError(
            f"{batch.actor} is not a signer, and did not make proposal {number}. See `signers()`."
        )
    batch.append([ProposalRejected(number, batch.reason)])


def approve(work: UnitOfWork, number: int) -> None:
    batch, view = work.batch, work.batch.before
    proposal = _waiting(view, number)
    header = proposal.header
    if batch.signer and (bar := view.authority.bar_to_approval(header, batch.actor, batch.signer)):
        raise LedgerError(f"Proposal {number} needs a second person: {bar}. Ask another signer.")
    if not set(view.at(number).authority.keys_of(header.signer)) <= set(view.authority.signers):
        raise OvertakenError(number, f"a key of {header.signer}, who signed it, has been revoked")
    if doubt := doubt_of_author(view, header):
        work.warnings.append(doubt)
    batch.append([ProposalApproved(number, batch.reason)])
    batch.reason, batch.proposed_by = header.reason, header.actor
    batch.sources += header.sources
    last = proposal.events[-1]
    try:
        if isinstance(last, RestatementMade):
            _restate_again(work, proposal)
        elif last.topic in AUTHORITY_TOPICS:
            _change_authority_again(work, proposal)
        else:
            _record_again(work, proposal)
    except (OvertakenError, StorageError):
        raise
    except LedgerError as error:
        raise OvertakenError(number, f"it would now be refused. {str(error).rstrip('.')}") from None


def doubt_of_author(view: LedgerView, proposal: BatchRecorded) -> str:
    if person(proposal.actor) in view.authority.people:
        return ""
    return (
        f"{proposal.actor}, who made proposal {proposal.number}, is not a person who is a signer, so nothing "
        "shows that its approver is somebody else. Give each person a token with their signer's name"
    )


def _restate_again(work: UnitOfWork, proposal: Proposal) -> None:
    restate(work, Terms.repeating(proposal.events))
    if list(map(codec.encode, work.batch.appended()[1:])) != list(map(codec.encode, proposal.events)):
        raise OvertakenError(proposal.header.number, "a restatement would now publish or decide otherwise")
    work.notes.append(f'Its notice is `notice("{work.batch.number}")`.')


def _change_authority_again(work: UnitOfWork, proposal: Proposal) -> None:
    authority = work.batch.before.authority
    if any(authority.after(event) == authority for event in proposal.events):
        raise OvertakenError(proposal.header.number, "that has been done since")
    change_authority(work, proposal.events)


def _record_again(work: UnitOfWork, proposal: Proposal) -> None:
    view, number = work.batch.before, proposal.header.number
    then = view.at(number)
    reasons = chain(
        _changed_facts(then, view, proposal.events),
        _newer_messages(view, number, proposal.events),
        (why for event in proposal.events for why in _changes(then, view, event)),
    )
    if why := next(reasons, None):
        raise OvertakenError(number, why)
    standing: list[Sourced] = []
    retracted: list[Sourced] = []
    closed_since: list[date] = []
    for event in proposal.events:
        if not isinstance(event, FactsRecorded | PricesRecorded) or _moves_no_level(event):
            work.batch.append([event])
            continue
        # A row is late if its day has closed since the proposal. A new index is never late, because `close`
        # calculates its missed days.
        is_new_index = event.kind in RULEBOOK_KINDS and not any(
            view.rulebooks.knows(code) for code in _codes(event)
        )
        has_closed = view.is_closed(event.day) and not then.is_closed(event.day)
        is_late = event.change == RECORDED and has_closed and not is_new_index
        change = LATE if is_late else event.change
        if event.change == WITHDRAWN and has_closed:
            raise OvertakenError(number, f"{event.day} has closed since, with a row that it takes out")
        closed_since += [event.day] * is_late
        if isinstance(event, FactsRecorded):
            rows = [
                Sourced(row, event.source, line) for row, line in zip(event.rows, event.lines, strict=True)
            ]
            if event.cites:
                work.batch.append([evolve(event, change=change)])
                work.batch.reach_back(event.day)
            else:
                append_rows(work, change, rows)
            (retracted if event.withdraws else standing).extend(rows)
        else:
            work.batch.append([evolve(event, change=change)])
            work.batch.reach_back(event.day)
    if closed_since:
        why = f"{min(closed_since)} was closed while proposal {number} waited"
        work.warnings.append(f"{why}, so its rows for days now closed are late")
        work.batch.reason = work.batch.reason or why  # late rows need a reason
    now = work.batch.view()
    _ = now.rulebooks  # raises an error if an index is now its own ancestor
    if any(_codes(event) for event in proposal.events):
        if any(due_events(view, now)):
            raise OvertakenError(number, "days have closed since, beyond an end that it changes")
        settle_lives(work, "")
    if due := due_changes(now)[0]:
        raise OvertakenError(number, f"the sources now say otherwise of {key_words(due[0].golden.row)}")
    work.problems += incomplete_listings(retracted, now.listings)
    validate(work, standing, now.listings)
    work.stop_on_problems()
    refuse_impossible_actions(work, standing)
    work.stop_on_problems()
    recalculate(work)


def _moves_no_level(event: FactsRecorded | PricesRecorded) -> bool:
    """Whether an event reaches the indices only through the golden copy, and so is never late."""
    return isinstance(event, FactsRecorded) and bool(event.announced_by or event.kind == SourcePolicy.KIND)


def _codes(event: Event) -> list[str]:
    return [row.code for row in getattr(event, "rows", ()) if isinstance(row, AnyRules)]


def _changed_facts(then: LedgerView, now: LedgerView, events: list[Event]) -> Iterator[str]:
    """A message for each proposed row whose matching recorded facts have changed since the proposal."""
    by_kind: dict[tuple[type[Fact], str], list[Fact]] = {}
    for event in events:
        if isinstance(event, FactsRecorded) and not event.cites:  # the golden copy is derived again instead
            by_kind.setdefault((type(event.rows[0]), event.announced_by), []).extend(event.rows)
    for (record, source), rows in by_kind.items():
        keys = [row.key for row in rows]
        before, after = (KnownFacts(said_by(view, source), record, keys) for view in (then, now))
        for row in rows:
            if _met(before, row) == _met(after, row):
                continue
            if reference_of(row) and reference_of(row) in after.by_reference:
                yield "an event with one of its references has changed since"
            else:
                yield f"{key_words(row)} has changed since"


def _newer_messages(view: LedgerView, proposal: int, events: list[Event]) -> Iterator[str]:
    """A sentence for each message recorded since the proposal about an event that the proposal has one of."""
    own = {(source_key(each.source), each.reference) for each in events if isinstance(each, MessageReceived)}
    for entry in view.entries([MessageReceived.TOPIC], after=proposal) if own else ():
        each = cast(MessageReceived, entry.event)
        if (source_key(each.source), each.reference) in own:
            yield f"another message from {each.source} about {each.reference} has been recorded since"


def _met(known: KnownFacts, row: Fact) -> tuple[set[Fact], int]:
    """The stored rows that `row` would replace, and how many retracted rows it matches.

    The count is the only sign of an action or dividend that was recorded and then withdrawn.
    """
    stored = {each.row for fact in known.meant_by(row.key, row) for each in fact.stored.values()}
    return stored, len(known.was_withdrawn(row.key)) if row.IDENTITY.has_reference else 0


def _changes(then: LedgerView, now: LedgerView, event: Event) -> Iterator[str]:
    """A message for each change since the proposal to the securities, prices or indices in `event`."""
    if isinstance(event, SourcePreferred):
        near = sourced_events(now, event.day, event.day, event.security)
        if {event.terms, *event.over} not in ({each.version for each in one.announcements} for one in near):
            yield f"the sources' terms for {event.security} on {event.day} have changed since"
    elif isinstance(event, SecuritiesNumbered) and then.securities != now.securities:
        yield "it lists new securities, and others have been listed since"
    elif isinstance(event, PricesRecorded):
        numbers = PriceBlock.unpack(event).numbers
        was, stands = (_prices(view, event.day, numbers.tolist()) for view in (then, now))
        for number in (each for each in numbers.tolist() if was.get(each) != stands.get(each)):
            yield f"the price of {now.securities[number]} on {event.day} has changed since"
    elif isinstance(event, FactsRecorded):
        for code in _codes(event):
            has_run = event.change == RETRACTED and then.launches.get(code) != now.launches.get(code)
            if has_run or then.rulebooks.history.get(code) != now.rulebooks.history.get(code):
                yield f"{code} has been defined, amended or launched since"


def _prices(view: LedgerView, day: date, numbers: list[int]) -> dict[int, str]:
    blocks = (block.take(np.isin(block.numbers, numbers)) for block in view.prices(day, day))
    return {number: words for block in blocks for number, words in price_words(block)}
