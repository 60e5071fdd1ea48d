"""The calendar of corporate actions and dividends, with the history of each."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import cast

from attrs import define

from indexledger.queries.affected_indices import Reach, reaches
from indexledger.queries.announcements import Trail, said_in_words
from indexledger.queries.dates import refuse_backwards
from indexledger.queries.sentences import Sides
from indexledger.records.desk import CalendarEntry
from indexledger.records.table import Records
from indexledger.sources.choosing import SourcedEvent
from indexledger.sources.events import sourced_events
from ledger.actions import ACTION_COLUMNS, ActionKind
from ledger.days import WEEKDAYS
from ledger.effective_rows import StandingFacts
from ledger.events import FactsRecorded, fact_topics
from ledger.facts import Action, Announced, Dividend
from ledger.identity import Key, with_cells
from ledger.source_view import DESK, DeskView
from ledger.view import LedgerView
from projections.market.open_changes import Opening
from projections.market.state import Market


@define
class _Life:
    """The history of one action or dividend: its row as first announced, and as it is now."""

    first: Announced
    announced_in: int
    row: Announced
    batch: int
    cancelled: bool = False
    reinstated: bool = False
    event: SourcedEvent | None = None  # if any source has announced it


def actions(
    view: LedgerView, code: str | None, first: date | None, last: date | None
) -> Records[CalendarEntry]:
    refuse_backwards(first, last)
    if code is not None:
        view.rulebooks.on(code, date.max)  # refuses an unknown code, or a derived index
    events = sourced_events(view, first, last, whole_history=True)
    # The desk's row of an event that a source has announced too is part of that event's life.
    shared = {desk.row.key for event in events if (desk := event.of(DESK))}
    desks = (life for record in (Action, Dividend) for life in _lives(DeskView(view), record, first, last))
    lives = [life for life in desks if life.row.key not in shared]
    lives += [
        life for life in map(_life_of, events) if (first or date.min) <= life.row.date <= (last or date.max)
    ]
    lives.sort(key=lambda life: (life.row.date, life.row.security, life.row.KIND, life.row.key))
    notes: list[str] = []
    found = reaches(view, [life.row for life in lives], None if code is None else [code], notes)
    trail = Trail(view) if events else None
    entries = [_entry(view, life, reach, trail) for life, reach in zip(lives, found, strict=True)]
    return Records(CalendarEntry, (each for each in entries if code is None or each.indices), notes)


def terms_in_words(row: Announced, market: Market) -> str:
    def currency(_: Announced) -> str:
        name = row.other if isinstance(row, Action) and row.kind is ActionKind.SPIN_OFF else row.security
        slot = market.register.slots.get(name)
        return market.currency(slot) if slot is not None and market.listings.listed[slot] else ""

    # A cancelled event is shown with the terms that it had, if any are known.
    has_terms = not isinstance(row, Action) or all(
        getattr(row, name) for name in ACTION_COLUMNS[row.kind].needed
    )
    return said_in_words(with_cells(row, status="") if row.status else row, currency) if has_terms else ""


def _lives(
    view: LedgerView, record: type[Announced], first: date | None, last: date | None
) -> Iterator[_Life]:
    entries = view.entries(fact_topics(record.KIND), first, last)
    events = (cast(FactsRecorded, entry.event) for entry in entries)
    if (first or last) and any(cast(Announced, row).reference for event in events for row in event.rows):
        entries = view.entries(fact_topics(record.KIND))  # an event may have moved into or out of the period
    lives: dict[Key, _Life] = {}

    def note(row: Announced, batch: int, *, cancelled: bool) -> None:
        life = lives.setdefault(_name(row), _Life(row, batch, row, batch))
        life.reinstated |= life.cancelled and life.batch < batch
        life.row, life.batch, life.cancelled = row, batch, cancelled

    standing = StandingFacts(record)
    for entry in entries:
        event = cast(FactsRecorded, entry.event)
        facts = standing.add(entry)
        for row, fact in zip(cast(Sequence[Announced], event.rows), facts, strict=True):
            if event.withdraws and _name(row) in lives:
                note(row, entry.batch, cancelled=True)
            if not fact.stored:
                continue
            now, unnamed = cast(Announced, fact.row), (*row.occasion, "")
            former = lives.get(unnamed) if now.reference else None
            # Release 0.2.0 gave an event its reference by retracting it and recording it again.
            if former and (unnamed in fact.stored or (former.cancelled and former.batch == entry.batch)):
                lives.setdefault(_name(now), lives.pop(unnamed))
            note(now, entry.batch, cancelled=False)
    for fact in standing:  # an event on two dates stays live if only one is withdrawn
        row = cast(Announced, fact.row)
        if (life := lives[_name(row)]).cancelled:
            life.row, life.cancelled = row, False
    return (life for life in lives.values() if (first or date.min) <= life.row.date <= (last or date.max))


def _life_of(event: SourcedEvent) -> _Life:
    """The life of an event that sources have announced. Its amendments are those of the one that stands."""
    standing = event.standing
    row = event.golden or standing.row
    versions = [*standing.earlier, standing]
    is_amended = standing.unchanged_since > standing.first.batch and not standing.first.row.is_cancelled
    return _Life(
        standing.first.row if is_amended else row,
        min(each.first.batch for each in event.announcements),
        row,
        max(
            [
                *(each.batch for each in event.announcements),
                *(event.preference[1:] if event.preference else ()),
            ]
        ),
        cancelled=event.golden is None,
        reinstated=event.golden is not None and any(each.row.is_cancelled for each in versions),
        event=event,
    )


def _name(row: Announced) -> Key:
    """The key that identifies an event through all its amendments: its reference, if it has one."""
    return (row.reference,) if row.reference else row.key


def _is_void(row: Announced, opening: Opening | None) -> bool:
    """Whether an action had no effect.

    That is true of a rights issue priced at or above the close, and of a takeover with too few acceptances.
    """
    if opening is None or not isinstance(row, Action):
        return False
    if row.kind is ActionKind.TAKEOVER:
        return not row.ends_security
    return row.kind is ActionKind.RIGHTS and all(change.cause != row for change in opening.changes)


def _entry(view: LedgerView, life: _Life, reach: Reach, trail: Trail | None) -> CalendarEntry:
    row, first, event = life.row, life.first, life.event
    changes = [f"moved from {first.date}"] if first.date != row.date else []
    if first is not row:
        sides = Sides.of(
            *(with_cells(each, reference="") for each in (first, row))
        )  # references are shown apart
        changes += [f"was “{sides.was_words}”; now “{sides.now_words}”"] if sides.was else []
    changes += ["cancelled, and then reinstated"] if life.reinstated else []
    if life.cancelled:
        status = "cancelled"
    elif view.is_closed(WEEKDAYS.on_or_after(row.date)) and not _is_void(row, reach.opening):
        status = "applied"
    else:
        status = "amended" if changes else "announced"
        if view.is_closed(WEEKDAYS.on_or_after(row.date)):
            changes.append("on these terms it changed nothing")
    return CalendarEntry(
        row.date,
        row.security,
        row.action if isinstance(row, Action) else "dividend",
        terms_in_words(row, reach.market),
        status,
        row.reference,
        view.header(life.announced_in).recorded_at,
        "; ".join(changes),
        " ".join(reach.indices),
        life.batch,
        *(
            (event.standing.source, trail.sayings(event, timed=True), trail.why(event))
            if trail and event
            else ()
        ),
    )
