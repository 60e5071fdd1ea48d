"""`prefer`: record which source a person believes, where the sources disagree."""

from datetime import date

from indexledger.commands.golden_copy import settle_golden_copy
from indexledger.commands.recalculating import recalculate
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.queries.announcements import said_in_words
from indexledger.sources.announcements import action_name
from indexledger.sources.choosing import SourcedEvent
from indexledger.sources.events import own_currency, sourced_events
from ledger.descriptions import listed
from ledger.errors import LedgerError, NotFoundError
from ledger.events import SourcePreferred
from ledger.facts import keyword
from ledger.view import LedgerView
from projections.replay import register_of


def prefer(
    work: UnitOfWork, security: str, day: date, source: str, action: str | None, reference: str | None
) -> None:
    batch, view = work.batch, work.batch.before
    if not batch.reason:
        raise LedgerError("Say why this source is right with `reason=`. It is kept with the choice.")
    register_of(view).slot(security)  # refuses an unknown security
    events = _disputed(view, security, day, action, reference)
    chosen = [(event, each) for event in events if (each := event.of(source))]
    if not chosen:
        names = sorted({each.source for event in events for each in event.announcements})
        raise NotFoundError(f"{source} has said nothing of that event. Prefer {listed(names, 'or')}.")
    own = own_currency(view)
    for event, each in chosen:
        if event.preference and each is event.standing:
            continue
        over = tuple(other.version for other in event.announcements if other is not each)
        name = action_name(each.row)
        batch.append([SourcePreferred(each.row.date, security, name, each.source, each.version, over)])
        work.notes.append(
            f"{each.source} stands for the {name} of {security} on {each.row.date}: "
            f"{said_in_words(each.row, own)}."
        )
    settle_golden_copy(work)
    recalculate(work)


def _disputed(
    view: LedgerView, security: str, day: date, action: str | None, reference: str | None
) -> list[SourcedEvent]:
    events = [
        event
        for event in sourced_events(view, day, day, security)
        if (not action or keyword(action) in (action_name(each.row) for each in event.announcements))
        and (not reference or reference in (each.row.reference for each in event.announcements))
    ]
    if disputed := [event for event in events if event.disagree]:
        return disputed
    if events:
        raise LedgerError(f"No source disagrees about {security} on {day}, so there is nothing to settle.")
    raise NotFoundError(
        f"No source has announced such an event of {security} with the ex-date {day}. See `conflicts()`."
    )
