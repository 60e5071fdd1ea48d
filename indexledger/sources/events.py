"""The events of a period, each matched, compared and chosen from what its sources say."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta
from functools import cache
from typing import TYPE_CHECKING, cast

from indexledger.sources.announcements import (
    MATCHING_DAYS,
    Announcement,
    Subject,
    current_announcements,
    subject_of,
    weekdays_apart,
)
from indexledger.sources.choosing import Preference, SourcedEvent, choose
from indexledger.sources.comparing import OwnCurrency
from indexledger.sources.matching import matched, runs
from ledger.actions import ActionKind
from ledger.days import FIRST_DATE, LAST_DATE
from ledger.events import SOURCED_KINDS, SourcePreferred, announced_topics, fact_topics
from ledger.facts import Action, Announced

if TYPE_CHECKING:
    from ledger.view import LedgerView

_MARGIN = timedelta(days=35)  # read on each side of a period; enough to see most events that have moved


def sourced_events(
    view: "LedgerView",
    first: date | None,
    last: date | None,
    security: str | None = None,
    *,
    whole_history: bool = False,
) -> list[SourcedEvent]:
    """The events that a source has announced, with any ex-date in a period, in order of the first one.

    An announcement's earlier versions are those dated near the period. `whole_history` finds them all.
    """
    if view.span(announced_topics()) is None:
        return []
    period = (FIRST_DATE, LAST_DATE) if whole_history else (first or FIRST_DATE, last or LAST_DATE)
    found = events_near(view, *period, None if security is None else [security])
    return sorted(
        (each for each in found if each.falls_in(first, last) and not each.is_desks_alone),
        key=lambda each: (each.dates[0], each.subject),
    )


def events_near(
    view: "LedgerView", first: date, last: date, securities: Collection[str] | None
) -> Iterator[SourcedEvent]:
    """Every event that an announcement dated in the period could affect, including the desk's own."""
    own, preferences = own_currency(view), _preferences(view)
    for run in _runs_near(view, first, last, securities):
        for announcements in matched(run, own):
            earliest = announcements[0].row
            policy = view.rulebooks.source_policy(earliest.date)
            yield choose(announcements, policy, preferences.get(earliest.security, ()), own)


def own_currency(view: "LedgerView") -> OwnCurrency:
    @cache  # read only when needed, since most ledgers have no announcement to ask about
    def quoted() -> dict[str, list[tuple[date, str]]]:
        found: dict[str, list[tuple[date, str]]] = {}
        for listing in (row for row in view.listings if row.currency):
            found.setdefault(listing.security, []).append((listing.date, cast(str, listing.currency)))
        return found

    def currency(row: Announced) -> str:
        # A spun-off company's price is in its own currency.
        is_spin_off = isinstance(row, Action) and row.action == ActionKind.SPIN_OFF
        history = quoted().get(cast(Action, row).other if is_spin_off else row.security) or [(row.date, "")]
        return next((name for day, name in reversed(history) if day <= row.date), history[0][1])

    return currency


def _preferences(view: "LedgerView") -> dict[str, list[Preference]]:
    found: dict[str, list[Preference]] = {}
    for entry in view.entries([SourcePreferred.TOPIC]):
        choice = cast(SourcePreferred, entry.event)
        found.setdefault(choice.security, []).append(Preference(choice, entry.batch))
    return found


def _runs_near(
    view: "LedgerView", first: date, last: date, securities: Collection[str] | None
) -> list[list[Announcement]]:
    """The whole runs that come within matching distance of a period.

    Weekly dividends make a run with no end, so the reading widens until no run is cut off.
    """
    topics, margin = [*announced_topics(), *fact_topics(*SOURCED_KINDS)], _MARGIN
    only = next(iter(securities)) if securities and len(securities) == 1 else None
    while True:
        start, end = (
            max(max(first, FIRST_DATE) - margin, FIRST_DATE),
            min(min(last, LAST_DATE) + margin, LAST_DATE),
        )
        by_subject: dict[Subject, list[Announcement]] = {}
        for each in current_announcements(view.entries(topics, start, end, mentioning=only), securities):
            by_subject.setdefault(subject_of(each.row), []).append(each)
        found = [run for own in by_subject.values() for run in runs(own) if _is_near(run, first, last)]
        edges = [day for day in (start, end) if day not in (FIRST_DATE, LAST_DATE)]
        if not any(_is_near(run, day, day) for day in edges for run in found):
            return found
        margin *= 4


def _is_near(run: list[Announcement], first: date, last: date) -> bool:
    latest_start, earliest_end = max(run[0].row.date, first), min(run[-1].row.date, last)
    return latest_start <= earliest_end or weekdays_apart(latest_start, earliest_end) <= MATCHING_DAYS
