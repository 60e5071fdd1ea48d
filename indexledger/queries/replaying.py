"""Ways to start a replay from the nearest checkpoint."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING, Self

from attrs import frozen

from indexledger.queries.dates import not_running
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import NotFoundError
from ledger.events import CORRECTED, LATE, RETRACTED, fact_topics
from ledger.publications import DayClosed
from ledger.view import LedgerView
from projections.caches.ratings_lookup import ratings_on
from projections.caches.writer import resume
from projections.index.day import IndexDay, ReplayDay
from projections.index.state import Index
from projections.replay import Replay
from projections.state import State

if TYPE_CHECKING:  # the rules are slow to load, and a question about closed days needs none
    from indexledger.rules.deciders import Administrator, DecisionScope
    from indexledger.rules.lookback import Lookback

_FURTHEST_AHEAD = timedelta(days=366)


def state_on(view: LedgerView, day: date, only: Collection[str] | None = None) -> State:
    """The state at a day's close, under the recorded decisions. With `only=()`, no index is calculated."""
    return resume(view, day, only=only).run(day)


def index_on(view: LedgerView, code: str, day: date) -> tuple[State, Index]:
    view.rulebooks.on(code, day)  # refuses a derived index
    state = state_on(view, day, [code])
    if code not in state.indices.running:
        not_running(view, code, day)
    return state, state.indices.running[code]


def lookback_of(view: LedgerView) -> "Lookback":
    from indexledger.rules.lookback import Lookback

    return Lookback(view, lambda day: resume(view, day, only=()), partial(ratings_on, view))


def closed_scope(view: LedgerView, first: date) -> "DecisionScope":
    """A `DecisionScope` that covers the launched indices from `first` on.

    It is used to check the decisions of past closes, or to take them again.
    """
    launched, span = view.launches, view.span([DayClosed.TOPIC])
    first = max(first, span[0]) if span else date.max
    return lambda today, code: today.date >= first and (code is None or code in launched)


def horizon(view: LedgerView) -> date:
    """The furthest day that a query may look ahead to: a year after the last close or price."""
    return max(view.closed or date.min, view.last_delivered_day or view.first_day) + _FURTHEST_AHEAD


def look_ahead(view: LedgerView, day: date) -> "Administrator":
    """A decider that takes the decisions of days not yet closed, as a close would. Nothing is recorded."""
    from indexledger.rules.deciders import Administrator

    if day > horizon(view):
        raise NotFoundError(f"{day} is more than a year beyond the last prices. Check the date.")

    def scope(today: ReplayDay, code: str | None) -> bool:
        return not view.is_closed(today.date)

    return Administrator(lookback_of(view), scope)


def replay_before(view: LedgerView, first: date, last: date, codes: Collection[str]) -> Replay:
    """A replay that has run to the close before `first`, and can run on to `last`, closed or not."""
    if view.is_closed(last):
        replay = resume(view, first - ONE_DAY, only=codes)
    else:
        replay = resume(view, first - ONE_DAY, look_ahead(view, last), view.rulebooks.with_kin(codes))
    replay.run(first - ONE_DAY)
    return replay


def opens(view: LedgerView, code: str, first: date, last: date) -> Iterator[IndexDay]:
    """Yield an index's `IndexDay` just after each weekday's open, except on the base date."""
    view.rulebooks.on(code, first)  # refuses a derived index
    replay, launch_day = replay_before(view, first, last, [code]), view.rulebooks.launch_day(code)
    for today in replay.opens(last):
        if code in today.index_days:
            yield today.index_days[code]
        elif today.date > launch_day or (today.date == last and not _has_launched(view, code)):
            not_running(view, code, today.date)


def _has_launched(view: LedgerView, code: str) -> bool:
    return code in view.launches and not view.launches[code][0].skipped


@frozen
class Unpublished:
    """The days that a close has yet to publish: the open days, and closed ones for some indices."""

    first_open: date
    behind: Mapping[str, date]  # each index that lacks closed days, with the first of them
    held: Collection[str]  # those of them that a close held back. The others are new.
    first_closed: date

    @classmethod
    def of(cls, view: LedgerView) -> Self:
        books, span = view.rulebooks, view.span([DayClosed.TOPIC])
        first_open = (
            WEEKDAYS.after(view.closed) if view.closed else min(map(books.launch_day, books.published))
        )
        behind = {code: hold.day for code, hold in view.held.items()}
        behind |= {code: books.launch_day(code) for code in _new_indices(view)}
        return cls(first_open, behind, set(view.held), span[0] if span else date.min)

    @property
    def first(self) -> date:
        return min([self.first_open, *self.behind.values()])

    def since(self, code: str) -> date:
        return self.behind.get(code, self.first_open)

    def is_open(self, day: date) -> bool:
        """Whether a day has never been closed. A new index may start before the first day that was."""
        return day >= self.first_open or (day < self.first_closed and self.first <= day)

    def scope(self, today: ReplayDay, code: str | None) -> bool:
        return self.is_open(today.date) or today.date >= self.behind.get(code or "", date.max)

    def is_checked(self, code: str, day: date) -> bool:
        """Whether findings about the data can stop an index's day. They do not stop a new index's past."""
        return day >= self.first_open or (code in self.held and day >= self.behind[code])


def _new_indices(view: LedgerView) -> set[str]:
    """The indices that have still to be calculated on days that are already closed.

    Such an index was defined after its base date was closed, or its launch was skipped and the facts have
    changed since.
    """
    behind: set[str] = set()
    launched, rulebooks = view.launches, view.rulebooks
    for code in rulebooks.published:
        day = rulebooks.launch_day(code)
        if code not in launched:
            if view.is_closed(day):
                behind.add(code)
        elif launched[code][0].skipped:
            news = view.span(fact_topics(changes=(LATE, CORRECTED, RETRACTED)), after=launched[code][1])
            if (news and news[0] <= day) or behind.intersection(rulebooks.of(code, day).sources):
                behind.add(code)
    return behind
