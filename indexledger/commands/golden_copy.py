"""Recording the golden copy: the ordinary actions and dividends that follow from what the sources say."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple, cast

from indexledger.commands.recording import Sourced, need_reason
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.commands.validation import refuse_impossible_actions, refuse_payouts_counted_twice
from indexledger.queries.fact_cells import differences, key_words
from indexledger.sources.announcements import Subject, subject_of
from indexledger.sources.choosing import SourcedEvent
from indexledger.sources.comparing import OwnCurrency, have_same_effect
from indexledger.sources.events import events_near, own_currency
from ledger.days import LAST_DATE
from ledger.effective_rows import StandingFact, StandingFacts
from ledger.events import (
    CORRECTED,
    LATE,
    RECORDED,
    RETRACTED,
    SOURCED_KINDS,
    WITHDRAWN,
    FactsRecorded,
    SourcePreferred,
    announced_topics,
    fact_topics,
)
from ledger.facts import Action, Announced, Dividend, Listing
from ledger.identity import with_cells
from ledger.rulebook import SourcePolicy
from ledger.source_view import DESK, has_sources
from ledger.view import LedgerView


class GoldenRow(NamedTuple):
    """A row of the golden copy, with the file, the line and the announcements that it comes from."""

    row: Announced
    file: str
    line: int
    cites: str


class Change(NamedTuple):
    """One row to be recorded, corrected or taken out, so that the golden copy is as the sources have it."""

    change: str
    golden: GoldenRow
    was: Announced | None = None  # the row that it corrects


class _News(NamedTuple):
    """Where a batch said something that may change a security's golden copy."""

    file: str
    line: int
    by: str


def settle_golden_copy(work: UnitOfWork, recorded: Sequence[Sourced] = ()) -> None:
    """Bring the golden copy up to date with the batch so far, and refuse it if it cannot be calculated.

    `recorded` are the batch's other new rows, whose actions are tried in the same replay.
    """
    if golden := _record(work):
        refuse_payouts_counted_twice(work, golden)
    work.stop_on_problems()
    refuse_impossible_actions(work, [*recorded, *golden])
    work.stop_on_problems()


def _record(work: UnitOfWork) -> list[Sourced]:
    """Record the changes that are due, and return the new rows."""
    changes, events = due_changes(work.batch.view())
    for change in (RETRACTED, WITHDRAWN, CORRECTED, LATE, RECORDED):  # withdrawals first, to free their keys
        if own := [each for each in changes if each.change == change]:
            _append(work, own)
    batch = work.batch.number
    if disputed := [
        event
        for event in events
        if event.is_unsettled and any(each.batch == batch for each in event.announcements)
    ]:
        names = ", ".join(f"{event.subject[0]} {event.dates[0]}" for event in disputed[:5])
        more = f" and {len(disputed) - 5:,} more" * (len(disputed) > 5)
        work.warnings.append(f"the sources disagree on {names}{more}. See `conflicts()`")
    return [Sourced(*each.golden[:3]) for each in changes if each.change not in (RETRACTED, WITHDRAWN)]


def due_changes(view: LedgerView) -> tuple[list[Change], list[SourcedEvent]]:
    """The changes that the view's own batch calls for, and the events that were looked at."""
    if not has_sources(view) or not (scope := _scope(view)):
        return [], []
    first, last, news = scope
    events = list(events_near(view, first, last, news.keys()))
    by_subject: dict[Subject, list[SourcedEvent]] = {}
    for event in events:
        by_subject.setdefault(event.subject, []).append(event)
    periods = {
        subject: (min(first, *(each.dates[0] for each in own)), max(last, *(each.dates[-1] for each in own)))
        for subject, own in by_subject.items()
    }
    recorded: dict[Subject, list[StandingFact]] = {}
    days = [first, last, *(day for period in periods.values() for day in period)]
    for record in (Action, Dividend):
        for fact in StandingFacts(record, view.entries(fact_topics(record.KIND), min(days), max(days))):
            row = cast(Announced, fact.row)
            start, end = periods.get(subject := subject_of(row), (first, last))
            if row.security in news and start <= row.date <= end:
                recorded.setdefault(subject, []).append(fact)
    own_money = own_currency(view)
    changes = [
        change
        for subject in sorted(by_subject.keys() | recorded.keys())
        for change in _changes(
            view,
            _golden_rows(by_subject.get(subject, [])),
            recorded.get(subject, []),
            news[subject[0]],
            own_money,
        )
    ]
    return changes, events


def _scope(view: LedgerView) -> tuple[date, date, dict[str, _News]] | None:
    """The period and the securities whose golden copy the view's own batch may change."""
    topics = [*announced_topics(), SourcePreferred.TOPIC]
    topics += fact_topics(*SOURCED_KINDS, SourcePolicy.KIND, Listing.KIND)
    days: list[date] = []
    news: dict[str, _News] = {}
    for entry in view.entries(topics, after=view.batch - 1):
        event = entry.event
        if isinstance(event, SourcePreferred):
            days.append(event.day)
            news[event.security] = _News("prefer", 0, event.source)
        elif (facts := cast(FactsRecorded, event)).kind == SourcePolicy.KIND:
            days += facts.day, LAST_DATE
            news = dict.fromkeys(view.securities, _News(facts.source, facts.lines[0], "[sources]")) | news
        else:
            for row, line in zip(cast(Iterable[Announced | Listing], facts.rows), facts.lines, strict=True):
                if isinstance(row, Listing):  # whether two amounts agree depends on the security's currency
                    if not row.currency or (facts.change == RECORDED and row.name):
                        continue
                    days.append(LAST_DATE)
                days.append(row.date)
                if row.security not in news:
                    news[row.security] = _News(facts.source, line, facts.announced_by or DESK)
    return (min(days), max(days), news) if news else None


def _golden_rows(events: list[SourcedEvent]) -> Iterator[GoldenRow]:
    """The rows of one subject's events. Two on one occasion need different references to count as two."""
    live = [(event, event.golden) for event in events if event.golden]
    crowd = Counter(row.occasion for _, row in live)
    sourced = {row.occasion for event, row in live if not event.is_desks_alone}
    keys = Counter(row.key for _, row in live)
    for place, (event, row) in enumerate(live):
        standing, reference = event.standing, row.reference
        if crowd[row.occasion] > 1 and row.occasion in sourced and (not reference or keys[row.key] > 1):
            rivals = sum(other.occasion == row.occasion for _, other in live[:place])
            reference = f"{standing.source}:{reference or rivals + 1}"
        cites = "; ".join(each.name for each in event.announcements)
        named = row if reference == row.reference else with_cells(row, reference=reference)
        yield GoldenRow(named, standing.file, standing.line, cites)


def _changes(
    view: LedgerView, rows: Iterable[GoldenRow], recorded: list[StandingFact], news: _News, own: OwnCurrency
) -> Iterator[Change]:
    """What turns one subject's recorded rows into the golden rows."""
    stale = {cast(Announced, fact.row): fact for fact in recorded}
    new = [each for each in rows if stale.pop(each.row, None) is None]
    # On a closed day, a row with the very same effect stays in the words in which it was applied.
    kept: dict[Announced, GoldenRow] = {}
    for each in (each for each in new if view.is_closed(each.row.date)):
        if row := next(
            (row for row in stale if row not in kept and have_same_effect(row, each.row, own)), None
        ):
            kept[row] = each
    crowded = {each.row.occasion for each in new if each not in kept.values()}
    for row, each in kept.items():
        if row.occasion not in crowded:  # or a new row might be read as a correction of this one
            del stale[row]
            new.remove(each)
    stored = {key: cast(Announced, each.row) for fact in stale.values() for key, each in fact.stored.items()}
    for each in new:
        was = stored.pop(each.row.key, None)
        yield Change((CORRECTED if was else LATE) if view.is_closed(each.row.date) else RECORDED, each, was)
    for row in stored.values():
        yield Change(RETRACTED if view.is_closed(row.date) else WITHDRAWN, GoldenRow(row, *news))


def _append(work: UnitOfWork, changes: list[Change]) -> None:
    """Record changes of one sort. Those on closed days are corrections, and need a reason."""
    change, (row, file, line, _), was = changes[0]
    if change not in (RECORDED, WITHDRAWN):
        detail = " to ".join(differences(was, row)) if was else ""
        need_reason(work, change, len(changes), key_words(row), detail, file, line)

    def event_of(each: GoldenRow) -> tuple[date, str, str]:
        return each.row.date, each.row.KIND, each.file

    rows = sorted((each.golden for each in changes), key=lambda each: (event_of(each), each.row.key))
    for (day, kind, file), own in groupby(rows, key=event_of):
        facts, _, lines, cites = zip(*own, strict=True)
        work.batch.append([FactsRecorded(day, kind, change, file, facts, lines, cites=cites)])
        work.batch.reach_back(day)
        work.count(kind, RETRACTED if change == WITHDRAWN else change, len(facts))
