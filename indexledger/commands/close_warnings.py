"""Warnings from `close` about waiting proposals, earlier published levels and the next day's data."""

from collections.abc import Iterator
from datetime import date

from indexledger.checks import index_days
from indexledger.checks.acceptance import unaccepted
from indexledger.checks.run_checks import findings_ahead
from indexledger.queries.levels import business_days, indices
from indexledger.records.answers import is_unofficial
from ledger.days import WEEKDAYS
from ledger.editions import EDITION
from ledger.errors import CalculationError
from ledger.events import CORRECTED, LATE, RETRACTED, FactsRecorded, PricesRecorded, fact_topics
from ledger.proposals import Proposal, unanswered
from ledger.publications import RestatementMade
from ledger.view import LedgerView
from projections.replay import Replay


def proposals_passed_over(view: LedgerView, last: date) -> Iterator[str]:
    """A warning for each waiting proposal that affects the days being closed. The close still goes ahead."""
    for batch in unanswered(view):
        events = Proposal.of(view, batch).events
        days = [each.day for each in events if isinstance(each, FactsRecorded | PricesRecorded)]
        if days and min(days) <= last:
            yield (
                f"proposal {batch}, which takes effect from {min(days)}, still waits for approval, so these "
                "levels leave it out. See `proposals()`"
            )


def departures_from_published(view: LedgerView) -> Iterator[str]:
    """Warnings that a close starts from a level other than the published one.

    That can happen after a correction, or an upgrade to a new edition.
    """
    outdated = view.last_outdated_batch
    is_first_since = outdated and view.closed and view.header(outdated).closed == view.closed
    if is_first_since and not view.entries([RestatementMade.TOPIC], after=outdated):
        yield (
            f"edition {view.edition(outdated)} of the calculation made the last close. "
            f"`verify()` lists what edition {EDITION} does otherwise"
        )
    if not (outdated or view.span(fact_topics(changes=(LATE, CORRECTED, RETRACTED)))):
        return
    for index in filter(is_unofficial, indices(view, None)):
        official = index.date and view.published(index.date, index.date).get((index.index, index.date))
        if not (index.date and official) or index.status != "running":
            continue
        (figures,) = business_days(view, index.index, index.date, index.date)
        if official.was_left(figures):
            continue
        if name := next((each for each in official.differences(figures) if each != "divisor"), None):
            publisher = (
                f"edition {official.edition} of the calculation" if official.edition < EDITION else "it"
            )
            was, now = (getattr(each, name) or 0.0 for each in (official, figures))
            yield (
                f"{index.index} goes on from a {name.replace('_', ' ')} of {now:,.2f}, where {publisher} "
                f"published {was:,.2f} for {index.date}. See `restate(dry_run=True)`"
            )


def doubts_ahead(view: LedgerView, replay: Replay) -> Iterator[str]:
    """Warnings about the day after the close, while its data can still be mended with no restatement.

    This advances `replay`, which cannot be used afterwards.
    """
    day = replay.next_day
    found = findings_ahead(view, WEEKDAYS.before(day))
    if view.last_delivered_day and view.last_delivered_day < day:  # otherwise its own close will check it
        try:
            found += index_days.at_open(next(replay.days(day)))
        except CalculationError as error:
            yield f"{day} cannot be calculated yet: {error}"
    yield from map(str, unaccepted(view, sorted(found)))
