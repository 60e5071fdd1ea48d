"""The register of discretion: every time that a person overrode a rule or a check, with the reason."""

from collections.abc import Iterator
from datetime import date
from typing import cast

from attrs import frozen

from indexledger.queries.dates import refuse_backwards
from indexledger.queries.fact_cells import row_words, runs_of
from indexledger.queries.index_scope import IndexScope
from indexledger.records.registers import Discretion
from indexledger.records.table import Records
from ledger.authority import ProposalRejected
from ledger.events import (
    DatedEvent,
    FactsRecorded,
    PricesRecorded,
    SourcePreferred,
    StatusChanged,
    fact_topics,
)
from ledger.facts import Acceptance, Ruling
from ledger.proposals import Proposal
from ledger.publications import CloseHeld, DriftLeft, LevelsLeft, RestatementMade
from ledger.view import LedgerView


@frozen
class _Use:
    """One use of discretion, before its people and time are looked up."""

    batch: int
    day: date
    index: str
    security: str
    kind: str
    detail: str
    reason: str = ""  # if it has one apart from its batch's
    until: date | None = None
    proposal: int | None = None  # for a rejection, the proposal's batch


def discretion(
    view: LedgerView, code: str | None, first: date | None, last: date | None
) -> Records[Discretion]:
    refuse_backwards(first, last)
    scope = None if code is None else IndexScope.of(view, code)
    uses = [
        each
        for each in (*_facts(view), *_events(view), *_errors_left(view), *_rejections(view, scope))
        if (first or date.min) <= (each.until or each.day) and each.day <= (last or date.max)
        if scope is None or each.proposal or _concerns(scope, code, each)
    ]
    return Records(
        Discretion, (_row(view, each) for each in sorted(uses, key=lambda each: (each.day, each.batch)))
    )


def _concerns(scope: IndexScope, code: str | None, use: _Use) -> bool:
    if use.kind in ("hold", "error_left"):
        return use.index == code
    return use.index in scope.codes if use.index else scope.may_name(use.security)


def _row(view: LedgerView, use: _Use) -> Discretion:
    header = view.header(use.batch)
    who = (view.header(use.proposal).actor, header.actor) if use.proposal else header.proposer_and_approver
    reason = use.reason or header.reason
    return Discretion(
        use.day, use.index, use.security, use.kind, reason, *who, use.batch, use.detail, header.recorded_at
    )


def _facts(view: LedgerView) -> Iterator[_Use]:
    for entry in view.entries(fact_topics(Ruling.KIND, Acceptance.KIND)):
        event = cast(FactsRecorded, entry.event)
        fate = {"corrected": "Corrected: ", "retracted": "Retracted: "}.get(event.change, "")
        for row in event.rows:
            if isinstance(row, Ruling):
                terms = row_words(row).replace(f"reason {row.reason}", "").replace(", ,", ",").strip(", ")
                reason = "" if event.withdraws else row.reason
                yield _Use(
                    entry.batch, row.date, row.index, row.security, "ruling", fate + terms, reason, row.until
                )
            elif isinstance(row, Acceptance):
                is_index = view.rulebooks.knows(row.security) and row.security not in view.securities
                index, security = (row.security, "") if is_index else ("", row.security)
                detail = f"{fate}{row.check}" + f": {row.detail}" * bool(row.detail)
                yield _Use(entry.batch, row.date, index, security, "accepted_finding", detail)


def _events(view: LedgerView) -> Iterator[_Use]:
    for entry in view.entries([SourcePreferred.TOPIC, CloseHeld.TOPIC, StatusChanged.TOPIC, DriftLeft.TOPIC]):
        match event := entry.event:
            case SourcePreferred():
                detail = f"{event.source} is believed for the {event.action}"
                yield _Use(entry.batch, event.day, "", event.security, "preferred_source", detail)
            case CloseHeld():
                detail = f"Not published from this day, for {event.subject} {event.check}"
                reason = view.header(entry.batch).reason or event.detail
                security = event.subject if event.subject in view.securities else ""
                yield _Use(entry.batch, event.day, event.index, security, "hold", detail, reason)
            case StatusChanged():
                detail = f"The live level: {event.change}, at {event.at:%H:%M:%S} UTC"
                yield _Use(entry.batch, event.day, event.index, "", "hold", detail)
            case DriftLeft():
                detail = f"{event.decision} stands, though it would now differ for {event.companies or 'all'}"
                yield _Use(entry.batch, event.day, event.index, "", "drift_left", detail)


def _errors_left(view: LedgerView) -> Iterator[_Use]:
    days: dict[tuple[int, str], list[date]] = {}
    for entry in view.entries([LevelsLeft.TOPIC]):
        event = cast(LevelsLeft, entry.event)
        for code in event.indices:
            days.setdefault((entry.batch, code), []).append(event.day)
    for (batch, code), own in days.items():
        detail = f"The published figures stand for {runs_of(own)[:200]}"
        yield _Use(batch, min(own), code, "", "error_left", detail, until=max(own))


def _rejections(view: LedgerView, scope: IndexScope | None) -> Iterator[_Use]:
    for entry in view.entries([ProposalRejected.TOPIC]):
        proposal = Proposal.of(view, cast(ProposalRejected, entry.event).proposal)
        facts = [each for each in proposal.events if isinstance(each, FactsRecorded | PricesRecorded)]
        if scope and facts and not any(map(scope.narrowed, facts)):
            continue
        header = proposal.header
        days = [
            each.day
            for each in proposal.events
            if isinstance(each, DatedEvent) and not isinstance(each, RestatementMade)
        ]
        day = min((day for day in days if day >= view.first_day), default=header.recorded_at.date())
        detail = f"Batch {header.number}, {header.command}" + f": {header.reason}" * bool(header.reason)
        yield _Use(entry.batch, day, "", "", "rejected_proposal", detail, proposal=header.number)
