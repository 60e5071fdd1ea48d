"""How the results differ between two states of the ledger: the index's members, and its figures."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from indexledger.queries.differences.rows import one
from indexledger.queries.levels import levels
from indexledger.queries.replaying import replay_before, state_on
from indexledger.queries.sentences import Sides
from indexledger.records.answers import Level
from indexledger.records.explanations import Difference
from ledger.days import WEEKDAYS
from ledger.errors import NotFoundError
from ledger.publications import FIGURES, DayClosed, LevelsRestated
from ledger.view import LedgerView
from projections.index.state import Indices

_FIGURES = ("level", "published", *FIGURES[1:])


def membership(earlier: LedgerView, later: LedgerView, code: str) -> Iterator[Difference]:
    then, now = earlier.closed_for(code), later.closed_for(code)
    if not (_has_levels(earlier, code) and _has_levels(later, code) and then and now):
        return
    if (first := _first_unsettled(earlier, later)) and first <= (last := min(then, now)):
        for slot, days, held in sorted(_runs(earlier, later, code, first, last), key=lambda run: run[1]):
            yield _member("member", code, later.securities[slot], days, held)
    if now > then:
        # Net changes of membership in the days that only the later state has closed.
        before, after = (_members(state_on(later, day, [code]).indices, code) for day in (then, now))
        for slot in sorted(before ^ after, key=later.securities.__getitem__):
            yield _member(
                "later_change", code, later.securities[slot], (WEEKDAYS.after(then), now), slot in after
            )


def figures(earlier: LedgerView, later: LedgerView, code: str) -> Iterator[Difference]:
    published = later.span([DayClosed.TOPIC, LevelsRestated.TOPIC], after=earlier.batch) or ()
    first = min(filter(None, [_first_unsettled(earlier, later), *published]), default=None)
    if first is None:
        return
    former, present = (_levels(view, code, first) for view in (earlier, later))
    for figure in _FIGURES:
        for day in sorted(former.keys() & present.keys()):
            was, now = getattr(former[day], figure), getattr(present[day], figure)
            if was != now:
                yield one("levels", figure, day, "", Sides.worded(_exactly(was), _exactly(now)), None, code)
    for own, other in ((former, present), (present, former)):
        if days := sorted(own.keys() - other.keys()):
            words = f"{len(days):,} day{'s' * (len(days) != 1)}, ending at {own[days[-1]].level:,.2f}"
            sides = (words, "") if own is former else ("", words)
            yield Difference("levels", "days", code, "", days[0], days[-1], len(days), *sides, None, None)


def _first_unsettled(earlier: LedgerView, later: LedgerView) -> date | None:
    """The first day that was closed in the earlier state, and that a later batch may have changed."""
    reaches = (later.header(batch).reaches_back for batch in range(earlier.batch + 1, later.batch + 1))
    return min((day for day in reaches if day and earlier.is_closed(day)), default=None)


def _runs(
    earlier: LedgerView, later: LedgerView, code: str, first: date, last: date
) -> Iterator[tuple[int, tuple[date, date], bool]]:
    """Each run of weekdays on which a security is a member in only one of the two states.

    A run is (slot, (first day, last day), whether the security is a member in the later state).
    """
    running: dict[tuple[int, bool], date] = {}
    histories = (_daily_members(view, code, first, last) for view in (earlier, later))
    for day, was, now in zip(WEEKDAYS.days(first, last), *histories, strict=True):
        differing = [(slot, slot in now) for slot in sorted(was ^ now, key=later.securities.__getitem__)]
        for slot, held in [run for run in running if run not in differing]:
            yield slot, (running.pop((slot, held)), WEEKDAYS.before(day)), held
        running = {run: running.get(run, day) for run in differing}
    for (slot, held), since in running.items():
        yield slot, (since, last), held


def _daily_members(view: LedgerView, code: str, first: date, last: date) -> Iterator[set[int]]:
    """The index's members on each weekday. It has none before the first day that this state calculates."""
    replay = replay_before(view, first, last, [code]).days(last)
    for day in WEEKDAYS.days(first, last):
        yield _members(next(replay).indices, code) if day >= view.first_day else set()


def _members(indices: Indices, code: str) -> set[int]:
    return set(np.flatnonzero(indices.running[code].since).tolist()) if code in indices.running else set()


def _member(kind: str, code: str, security: str, days: tuple[date, date], held: bool) -> Difference:
    sides = ("out", "in") if held else ("in", "out")
    return Difference("membership", kind, code, security, *days, WEEKDAYS.count(*days), *sides, None, None)


def _has_levels(view: LedgerView, code: str) -> bool:
    return code in view.rulebooks and code in view.launches


def _levels(view: LedgerView, code: str, first: date) -> dict[date, Level]:
    try:
        return {row.date: row for row in levels(view, code, None, first, None, None)}
    except NotFoundError:  # in this state the index is undefined, not yet launched, or skipped
        return {}


def _exactly(figure: float | None) -> str:
    return "" if figure is None else repr(figure)
