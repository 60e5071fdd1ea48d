"""Ways to start a replay from the nearest checkpoint."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING

from indexledger.queries.dates import not_running
from ledger.days import ONE_DAY
from ledger.decisions import DayClosed
from ledger.errors import NotFoundError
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
        not_running(view, code)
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
            not_running(view, code)


def _has_launched(view: LedgerView, code: str) -> bool:
    return code in view.launches and not view.launches[code][0].skipped
