"""The register of errors: what each batch of corrections did to each index's published figures.

The batches are gone through in order. After each that changed the past, the published days are calculated as
then known, and compared with how they stood before it.
"""

from collections.abc import Collection
from datetime import date
from functools import cache, partial
from itertools import pairwise
from math import isinf
from typing import cast

from attrs import Factory, define

from indexledger.queries.corrections import changed_subjects, correcting_events
from indexledger.queries.dates import refuse_backwards
from indexledger.queries.index_scope import IndexScope
from indexledger.records.registers import Incident
from indexledger.records.table import Records
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.editions import EDITION
from ledger.errors import CalculationError
from ledger.publications import (
    DayClosed,
    LevelsLeft,
    LevelsRestated,
    Official,
    Publication,
    Published,
    RestatementMade,
)
from ledger.view import LedgerView
from projections.caches.store import caches_of
from projections.caches.writer import resume
from projections.figures import Figures

_CAUSES_NAMED = 3

_Day = tuple[str, date]  # an index's code, and one of its days


@define(eq=False)
class _Error:
    """One incident, as far as the batches so far have taken it."""

    code: str
    batch: int
    sizes: dict[date, tuple[float, str]] = Factory(dict)  # by day: basis points, and the figure's name
    published_in: dict[date, int] = Factory(dict)
    restated: dict[date, int] = Factory(dict)  # by day, the batch
    left: dict[date, int] = Factory(dict)

    @property
    def is_open(self) -> bool:
        return not self.sizes.keys() <= self.restated.keys() | self.left.keys()


class _Register:
    def __init__(self, view: LedgerView, codes: Collection[str]) -> None:
        self._view, self._codes = view, set(codes)
        self.errors: dict[tuple[str, int], _Error] = {}
        self._published: dict[_Day, Published] = {}
        self._calculated: dict[_Day, Published] = {}
        self._wrong: dict[_Day, list[_Error]] = {}  # the errors that each published figure still has
        reaches = {each.number: each.reaches_back for each in view.headers() if each.reaches_back}
        restatements = {
            each.batch: cast(RestatementMade, each.event).day
            for each in view.entries([RestatementMade.TOPIC])
        }
        # A restatement that decides again takes in every correction since the restatement before it.
        self.taken_in = {batch: before for before, batch in pairwise([0, *restatements])}
        if not (days := [*reaches.values(), *restatements.values()]):
            return
        publications: dict[int, list[Publication]] = {}
        for entry in view.entries([DayClosed.TOPIC, LevelsRestated.TOPIC, LevelsLeft.TOPIC], min(days)):
            publications.setdefault(entry.batch, []).append(cast(Publication, entry.event))
        for batch in sorted(reaches.keys() | publications.keys()):
            if batch in reaches:
                self._correct(batch, reaches[batch], is_restatement=batch in restatements)
            for event in publications.get(batch, ()):
                self._publish(batch, event)

    def _correct(self, batch: int, first: date, *, is_restatement: bool) -> None:
        view = self._view.at(batch)
        last = self._view.header(batch - 1).closed or first
        if self._view.last_outdated_batch:  # or an edition's own mends would be laid to the correction
            for key, figures in _figures(view.at(batch - 1), self._codes, first, last).items():
                self._calculated[key] = Published.of(figures, batch, EDITION)
        for key, figures in _figures(view, self._codes, first, last).items():
            published, was = self._published.get(key), self._calculated.get(key)
            if not (published and was and was.differences(figures)):
                continue
            self._calculated[key] = Published.of(figures, batch, EDITION)
            if published.differences(figures):
                self._note(key, batch, was, figures, joins_open=is_restatement)
            else:  # the correction was itself corrected, so the published figure was right after all
                for error in self._wrong.pop(key, ()):
                    if key[1] not in error.left:
                        del error.sizes[key[1]]

    def _note(self, key: _Day, batch: int, was: Published, now: Official, *, joins_open: bool) -> None:
        """Note a wrong day. What deciding again moves belongs to the error that it settles."""
        code, day = key
        earlier = (each for each in reversed(self.errors.values()) if each.code == code and each.is_open)
        error = next(earlier, None) if joins_open else None
        error = error or self.errors.setdefault((code, batch), _Error(code, batch))
        error.sizes[day] = (self._published[key] if joins_open else was).error(now)
        error.published_in[day] = self._published[key].batch
        self._wrong.setdefault(key, []).append(error)

    def _publish(self, batch: int, event: Publication) -> None:
        day = event.day
        for figures in (each for each in event.figures() if each.code in self._codes):
            key = figures.code, day
            if not isinstance(event, DayClosed) and key in self._published and key not in self._wrong:
                self._note(key, batch, self._published[key], figures, joins_open=False)  # an edition's mend
            if isinstance(event, LevelsLeft):
                for error in self._wrong.get(key, ()):
                    error.left.setdefault(day, batch)
                continue
            for error in self._wrong.pop(key, ()):
                error.restated[day] = batch
            self._published[key] = self._calculated[key] = Published.of(
                figures, batch, self._view.edition(batch)
            )


def _figures(view: LedgerView, codes: Collection[str], first: date, last: date) -> dict[_Day, Figures]:
    """The business days' figures of these indices. One replay serves all those that the cache lacks."""
    rows: list[Figures] = []
    lacking = []
    for code in filter(view.rulebooks.knows, codes):
        start, end = max(first, view.rulebooks.launch_day(code)), min(last, view.closed_for(code) or last)
        cached = caches_of(view.journal).levels(view.batch, code, start, end)
        if len(cached) == WEEKDAYS.count(start, end):
            rows += cached
        else:
            lacking.append(code)
    try:
        days = resume(view, first - ONE_DAY, only=lacking).days(last) if lacking else ()
        rows += [row for today in days if today.date >= first for row in today.figures if row.code in lacking]
    except CalculationError:  # an earlier edition accepted facts that this one cannot calculate
        pass
    return {(row.code, row.day): row for row in rows if row.business_day}


def incidents(view: LedgerView, code: str | None, first: date | None, last: date | None) -> Records[Incident]:
    refuse_backwards(first, last)
    if code is not None:
        view.rulebooks.of(code, date.max)  # refuses an unknown code
    view = view.revisiting()
    register = _Register(view, view.rulebooks.published if code is None else [code])
    errors = register.errors.values()
    wanted = [
        each for each in errors if any((first or date.min) <= day <= (last or date.max) for day in each.sizes)
    ]
    scope_of = cache(partial(IndexScope.of, view))
    rows = [_incident(view, each, scope_of(each.code), register.taken_in) for each in wanted]
    return Records(Incident, sorted(rows, key=lambda row: (row.batch, row.index)))


def _incident(view: LedgerView, error: _Error, scope: IndexScope, taken_in: dict[int, int]) -> Incident:
    days, (worst, figure) = sorted(error.sizes), max(error.sizes.values(), key=lambda size: abs(size[0]))
    settling = error.restated or error.left
    settled_in = None if error.is_open else max(settling.values())
    return Incident(
        error.code,
        days[0],
        days[-1],
        len(days),
        None if isinf(worst) else worst,
        figure,
        _cause(view.at(error.batch), scope, taken_in.get(error.batch, error.batch - 1)),
        "open" if error.is_open else "restated" if error.restated else "left",
        view.header(error.published_in[days[0]]).recorded_at,
        view.header(error.batch).recorded_at,
        view.header(settled_in).recorded_at if settled_in else None,
        *view.header(settled_in or error.batch).proposer_and_approver,
        error.batch,
        settled_in,
    )


def _cause(view: LedgerView, scope: IndexScope, after: int) -> str:
    """The corrections since batch `after` that bear on an index, and the reason of the view's own batch."""
    rows = [
        (event, about)
        for entry, event in correcting_events(view, after=after, narrow=scope.narrowed)
        for about in changed_subjects(view, event, entry.batch)
    ]
    named = [f"{each.kind} of {about} on {each.day} ({each.change})" for each, about in rows[:_CAUSES_NAMED]]
    named += [f"and {len(rows) - _CAUSES_NAMED:,} more"] * (len(rows) > _CAUSES_NAMED)
    return ": ".join(filter(None, ["; ".join(named), view.header(view.batch).reason]))
