"""Finds events on which the sources disagree, that too few have announced, or that only one has moved."""

from collections.abc import Iterable, Iterator
from datetime import date

from indexledger.queries.announcements import Trail
from indexledger.records.checks import SOURCES_DISAGREE, Finding
from indexledger.sources.announcements import MATCHING_DAYS, Subject, action_name, weekdays_apart
from indexledger.sources.choosing import SourcedEvent
from indexledger.sources.events import events_near
from ledger.days import FIRST_DATE, LAST_DATE, ONE_DAY, WEEKDAYS
from ledger.descriptions import listed
from ledger.source_view import has_sources
from ledger.view import LedgerView
from projections.index.day import ReplayDay

_MOVED_WITHIN = 40 * ONE_DAY  # how far from its old date a moved event is looked for


def find(view: LedgerView, first: date, last: date) -> Iterator[Finding]:
    if not has_sources(view):
        return
    period = max(first, FIRST_DATE) - _MOVED_WITHIN, min(last, LAST_DATE) + _MOVED_WITHIN
    near = [each for each in events_near(view, *period, None) if not each.is_desks_alone]
    events, trail = [each for each in near if each.falls_in(first, last)], Trail(view)
    eve = max(view.closed or FIRST_DATE, view.last_delivered_day or FIRST_DATE)
    yield from _merged(_disagreement(each, trail) for each in events if each.is_unsettled)
    yield from _merged(_unconfirmed(events, WEEKDAYS.after(eve)))
    yield from _merged(each for each in _moved_by_one(near) if first <= each.date <= last)


class Disputes:
    """The unsettled disagreements of a period, which stop a close for the indices that they touch."""

    def __init__(self, view: LedgerView, first: date, last: date) -> None:
        self._by_day: dict[date, list[SourcedEvent]] = {}
        self._view = view
        for event in events_near(view, first - 2 * ONE_DAY, last, None) if has_sources(view) else ():
            # If the earliest ex-date has closed, or no index held the security then, a later one still stops.
            for day in set(map(WEEKDAYS.on_or_after, event.dates)) if event.is_unsettled else ():
                self._by_day.setdefault(day, []).append(event)

    def on(self, today: ReplayDay) -> Iterator[tuple[Finding, list[str]]]:
        """Each disagreement about this day, with the indices that hold the security, or a party to it."""
        for event in self._by_day.get(today.date, ()):
            rows = [each.row for each in event.announcements]
            names = {name for row in rows for name in (row.security, getattr(row, "other", ""))}
            if holders := today.holders(names):
                yield _disagreement(event, Trail(self._view)), holders


def _disagreement(event: SourcedEvent, trail: Trail) -> Finding:
    security, day, source = event.subject[0], event.dates[0], event.standing.source
    detail = (
        f"The sources disagree on its {action_name(event.standing.row)}. {trail.sayings(event)}. "
        f"For now {source} stands. Import a source's amendment, or choose one with `prefer()`."
    )
    return Finding(day, security, SOURCES_DISAGREE, detail)


def _unconfirmed(events: list[SourcedEvent], next_open: date) -> Iterator[Finding]:
    for event in events:
        names = [each.source for each in event.announcements if not each.row.is_cancelled]
        if event.golden and event.golden.date <= next_open and len(names) < (event.policy.confirm or 0):
            detail = (
                f"Only {listed(names)} announced its {action_name(event.golden)}, and [sources] asks for "
                f"{event.policy.confirm} sources. Import another source's notice, or accept the finding."
            )
            yield Finding(event.golden.date, event.subject[0], "unconfirmed", detail)


def _moved_by_one(events: list[SourcedEvent]) -> Iterator[Finding]:
    """Events that one source has moved too far to match, while another keeps the old date."""
    by_subject: dict[Subject, list[SourcedEvent]] = {}
    for event in (each for each in events if each.golden):
        by_subject.setdefault(event.subject, []).append(event)
    for event in (each for own in by_subject.values() if len(own) > 1 for each in own):
        for mover in (each for each in event.announcements if each.earlier):
            for left in by_subject[event.subject]:
                row = left.standing.row
                if not left.of(mover.source) and any(
                    weekdays_apart(was.row.date, row.date) <= MATCHING_DAYS for was in mover.earlier
                ):
                    detail = (
                        f"{mover.source} has moved this {action_name(row)} to {mover.row.date}, but "
                        f"{left.standing.source} has not, so both would apply. Import its amendment, "
                        "or retract the announcement that is wrong."
                    )
                    yield Finding(row.date, row.security, "source_moved", detail)


def _merged(findings: Iterable[Finding]) -> Iterator[Finding]:
    """One finding for each security and day, since those identify a finding."""
    details: dict[tuple[date, str, str], list[str]] = {}
    for each in sorted(findings):
        details.setdefault((each.date, each.security, each.check), []).append(each.detail)
    return (Finding(*identity, " ".join(dict.fromkeys(own))) for identity, own in details.items())
