"""Rebuilding the report of a past restatement from the journal."""

from typing import cast

from indexledger.commands.leaving import Terms
from indexledger.commands.restating import RestatementReport, restate, restated_level
from indexledger.commands.what_if import rehearse
from indexledger.queries.corrections import corrections
from indexledger.records.corrections import Correction, Drift, Impact, RestatedLevel, Restatement
from indexledger.records.table import Records
from ledger.authority import ProposalMade
from ledger.decisions import DecisionsSuperseded
from ledger.editions import EDITION
from ledger.errors import NotFoundError
from ledger.publications import LevelsLeft, LevelsRestated, RestatementMade
from ledger.view import LedgerView


def recorded_restatement(latest: LedgerView, batch: int) -> Restatement:
    """The restatement that a batch recorded. Its causes and drift are worked out as they were known then."""
    view = latest.at(batch)
    if not (ends := view.entries([RestatementMade.TOPIC], after=batch - 1)):
        if view.entries([ProposalMade.TOPIC], after=batch - 1):
            raise NotFoundError(
                f"Batch {batch} is a proposal. Its notice is that of the batch which approves it."
            )
        others = ", ".join(str(entry.batch) for entry in latest.entries([RestatementMade.TOPIC])[-10:])
        raise NotFoundError(
            f"Batch {batch} is no restatement or amendment. "
            + (f"The restatements are: {others}." if others else "There has been no restatement.")
        )
    made, before = cast(RestatementMade, ends[0].event), view.at(batch - 1)
    published, levels = before.published(made.day, before.closed), []
    for entry in view.entries([LevelsRestated.TOPIC], after=batch - 1):
        event = cast(LevelsRestated, entry.event)
        levels += [
            restated_level(event.day, published.get((each.code, event.day)), each) for each in event.figures()
        ]
    if view.edition(batch) == EDITION:
        topics = [LevelsRestated.TOPIC, LevelsLeft.TOPIC, RestatementMade.TOPIC]
        terms = Terms.repeating(entry.event for entry in view.entries(topics, after=batch - 1))
        report, _ = rehearse(
            before,
            lambda work: restate(work, terms),
        )
        notes = (f"Published levels that are wrong, and stand: {len(report.left):,}.",) * bool(report.left)
    else:  # an earlier edition's calculation cannot be run again, so only list the corrections
        earlier = before.entries([RestatementMade.TOPIC])
        after, last = earlier[-1].batch if earlier else 0, max((each.date for each in levels), default=None)
        report, notes = RestatementReport(corrections=corrections(before, last=last, after=after)), ()
    superseded = view.entries([DecisionsSuperseded.TOPIC], after=batch - 1)
    return Restatement(
        batch,
        cast(str, getattr(view.journal.seal(batch), "hash", None)),
        notes,
        (),
        view.header(batch).reason,
        Records(Impact, report.impacts),
        Records(RestatedLevel, sorted(levels, key=lambda level: (level.index, level.date))),
        Records(Correction, report.corrections),
        Records(Drift, report.drift),
        cast(DecisionsSuperseded, superseded[0].event).day if superseded else None,
        view.header(batch).actor,
        view.header(batch).proposed_by,
        left=Records(RestatedLevel, report.left),
    )
