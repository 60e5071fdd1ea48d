"""`restate`: measure what corrections have done, and publish again (EO 3.2; FTSE4Good 3.6)."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from math import inf
from typing import Any, cast

import numpy as np
from attrs import Factory, define

from indexledger.commands.leaving import Leaving, Terms
from indexledger.commands.recalculating import first_corrected_day, vanished, withdrawn
from indexledger.commands.unit_of_work import UnitOfWork, tracked
from indexledger.queries.corrections import corrections
from indexledger.queries.levels import mended_edition
from indexledger.queries.proving import Prover, refusal_to_publish
from indexledger.queries.replaying import closed_scope, lookback_of
from indexledger.queries.restatement_causes import bears_on, causes
from indexledger.records.checks import Finding
from indexledger.records.corrections import Correction, Drift, Impact, RestatedLevel
from indexledger.rules.deciders import Administrator
from indexledger.rules.drift import Auditor
from ledger.days import LAST_DATE, ONE_DAY, WEEKDAYS
from ledger.decisions import Decision, DecisionsSuperseded
from ledger.editions import EDITION
from ledger.events import BatchRecorded
from ledger.numbers import plain
from ledger.publications import (
    FIGURES,
    DriftLeft,
    LevelsLeft,
    LevelsRestated,
    Official,
    Published,
    RestatementMade,
    official,
)
from ledger.view import LedgerView
from projections.arrays import Mask
from projections.caches.writer import CacheWriter, resume
from projections.figures import Figures
from projections.index.day import ReplayDay

_CAUSES_NAMED = 5


@define
class RestatementReport:
    """What a restatement found: the figures that change, their causes, and any drift."""

    levels: list[RestatedLevel] = Factory(list)
    impacts: list[Impact] = Factory(list)
    corrections: list[Correction] = Factory(list)
    drift: list[Drift] = Factory(list)
    redecided_from: date | None = None
    left: list[RestatedLevel] = Factory(list)


def restate(work: UnitOfWork, terms: Terms) -> RestatementReport:
    batch, view = work.batch, work.batch.before
    if terms.since is None:
        work.notes += _left_before(view)
    start = min(
        filter(None, [terms.since, _earliest_correction(view), _first_outdated_day(view)]), default=None
    )
    if start is None or view.closed is None or start > view.closed:
        return RestatementReport()
    seen = _Seen(WEEKDAYS.on_or_after(start))
    auditor = Auditor(lookback_of(view), closed_scope(view, seen.first))
    replay = resume(view, seen.first - ONE_DAY, auditor, fund=True)
    prover = Prover(replay, auditor.lookback)
    for today in tracked(replay, view.closed, work.progress, "Recalculating"):
        seen.note(today, prover, auditor.collect())
    found = RestatementReport(
        drift=auditor.drift, corrections=corrections(view, after=_taken_in_through(view, terms, seen.first))
    )
    unsettled = [auditor.first_difference] if auditor.first_difference else []
    if terms.redecide and auditor.first_difference:
        _redecide(work, auditor.first_difference, view.closed, seen)
        found.redecided_from, unsettled = auditor.first_difference, []

    if unproved := [finding for findings in seen.unproved.values() for finding in findings]:
        raise refusal_to_publish(unproved[0])

    published = view.published(seen.first, view.closed)
    work.warnings += vanished(view, (key for key in published if key[0] not in seen.codes))
    work.warnings += withdrawn(published.keys() & seen.shut)
    _restate_or_leave(work, Leaving(view, terms, seen.first), seen, published, found)
    if found.left:
        why = (
            "too little or too long ago for their policy"
            if terms.by_policy
            else "by no more than the threshold"
        )
        work.notes.append(f"Published levels that are wrong {why}, and stand: {len(found.left):,}.")
    for rows in (found.levels, found.left):
        rows.sort(key=lambda level: (level.index, level.date))
    spans = {
        code: [level.date for level in each]
        for code, each in groupby(found.levels, lambda level: level.index)
    }
    editions = {code: mended_edition(view, code, days[0], days[-1]) for code, days in spans.items()}
    mended = {code: edition for code, edition in editions.items() if edition}
    blamed = {
        # If decisions were taken again, any earlier correction may be a cause, since it may have changed a
        # decision.
        code: [each for each in found.corrections if each.date <= days[-1]]
        if found.redecided_from
        else causes(view, found.corrections, code, (days[0], days[-1]), seen.subjects(view, code))
        for code, days in spans.items()
    }
    found.impacts = list(_impacts(found.levels, blamed, mended))
    if found.levels:
        named = {each for own in blamed.values() for each in own}
        found.corrections = [each for each in found.corrections if each in named]
    else:
        found.corrections = [each for each in found.corrections if bears_on(each, view.closed)]
    if not found.redecided_from and (batch.events or batch.reason):
        batch.append(_newly_left(view, found.drift))
    if batch.events:
        batch.reason = batch.reason or _default_reason(view, terms, found, list(mended.values()))
        made = RestatementMade(
            seen.first, terms.threshold, bool(found.redecided_from), min(unsettled, default=None)
        )
        batch.append([made])
    return found


def _default_reason(view: LedgerView, terms: Terms, found: RestatementReport, mended: list[int]) -> str:
    reasons = [*map(_mend, mended), *(each.reason for each in found.corrections if each.reason)]
    if not reasons and view.last_outdated_batch:  # only decisions were taken again
        reasons = [_mend(view.edition(view.last_outdated_batch))]
    if found.left:
        limit = "by policy" if terms.by_policy else f"up to {plain(terms.threshold)} bp"
        reasons.append(f"left standing {limit}")
    return "; ".join(dict.fromkeys(reasons))


def _restate_or_leave(
    work: UnitOfWork,
    leaving: Leaving,
    seen: "_Seen",
    published: dict[tuple[str, date], Published],
    found: RestatementReport,
) -> None:
    for day, figures in seen.figures.items():
        restated, left = [], []
        for each in figures:
            was = published.get((each.code, day))
            if (error := error_bp(was, each)) is None:
                continue
            if not leaving.leaves(was, each, error):
                restated.append(each)
                found.levels.append(restated_level(day, was, each))
            elif was and not was.was_left(each):
                left.append(each)
                found.left.append(restated_level(day, was, each))
        work.batch.append(
            kind.of(day, own) for kind, own in ((LevelsRestated, restated), (LevelsLeft, left)) if own
        )


def _left_before(view: LedgerView) -> list[str]:
    span = view.span([LevelsLeft.TOPIC])
    days = [day for (_, day), each in view.published(*span).items() if each.left] if span else []
    if not days:
        return []
    return [f'Errors left standing before are not shown. To look at them again, give `start="{min(days)}"`.']


def _taken_in_through(view: LedgerView, terms: Terms, first: date) -> int:
    """The last batch whose corrections have all been restated, or left and are not being looked at again."""
    reopened = view.entries([LevelsLeft.TOPIC], first) if terms.since and not terms.recorded else []
    return (view.at(reopened[0].batch - 1) if reopened else view).settled_in(LAST_DATE)


def _newly_left(view: LedgerView, drift: list[Drift]) -> list[DriftLeft]:
    left = [DriftLeft(each.date, each.index or "", each.decision, each.companies) for each in drift]
    before = set(view.events(DriftLeft)) if left else set()
    return [each for each in dict.fromkeys(left) if each not in before]


def error_bp(published: Published | None, figures: Official) -> float | None:
    """The largest error in the published level and returns, in basis points.

    It is None if no published figure is wrong, and infinite if nothing was published.
    """
    if published is None:
        return inf
    return published.error(figures)[0] if published.differences(figures) else None


@define
class _Seen:
    """What a recalculation of the days from `first` on has found."""

    first: date
    figures: dict[date, list[Figures]] = Factory(dict)  # of business days
    shut: set[tuple[str, date]] = Factory(set)  # each index with each of its holidays
    held: dict[str, Mask] = Factory(dict)  # by index, the securities that it held at any time
    codes: set[str] = Factory(set)  # of the indices that were calculated
    unproved: dict[date, list[Finding]] = Factory(dict)  # where the fund disagrees
    companies: list[str] = Factory(list)

    def note(self, today: ReplayDay, prover: Prover, decided: list[Decision]) -> None:
        for code, index_day in today.index_days.items():
            if code not in self.held or index_day.moves:
                self.held[code] = self.held.get(code, np.False_) | (index_day.index.since > 0)
                self.held[code][[move.slot for move in index_day.moves]] = True
        self.codes.update(each.code for each in today.figures)
        if today.date >= self.first:
            figures = self.figures[today.date] = [each for each in today.figures if each.business_day]
            self.shut.update((each.code, each.day) for each in today.figures if not each.business_day)
            self.unproved[today.date] = prover.unaccepted(LevelsRestated.of(today.date, figures), decided)
        self.companies = today.market.listings.company

    def subjects(self, view: LedgerView, code: str) -> set[str]:
        """The securities that an index or its sources held at any time, and their companies."""
        holders = [code] if code in self.held else self.held.keys() & view.rulebooks.with_ancestors([code])
        slots = [slot for holder in holders for slot in np.flatnonzero(self.held[holder]).tolist()]
        return {view.securities[slot] for slot in slots} | {self.companies[slot] for slot in slots}


def _redecide(work: UnitOfWork, first: date, last: date, seen: _Seen) -> None:
    batch = work.batch
    scope = closed_scope(batch.before, first)
    batch.append([DecisionsSuperseded(first)])
    batch.reach_back(first)
    view = batch.view()
    writer, administrator = (
        CacheWriter.for_batch(batch.before, view, first, last),
        Administrator(lookback_of(view), scope),
    )
    replay = writer.resume(administrator)
    prover = Prover(replay, administrator.lookback)
    for today in tracked(replay, last, work.progress, "Deciding again"):
        batch.append(decided := administrator.collect())
        writer.keep(today, replay.state)
        seen.note(today, prover, decided)


def _earliest_correction(view: LedgerView) -> date | None:
    entries = view.entries([RestatementMade.TOPIC])
    after, days = 0, []
    if entries:
        after = entries[-1].batch
        days.append(cast(RestatementMade, entries[-1].event).unsettled)
    # A close that calculates a new index's past can change the past levels of that index's children.
    days += [
        cast(BatchRecorded, seal.event).reaches_back
        for seal in view.entries([BatchRecorded.TOPIC], after=after)
    ]
    return min(filter(None, [*days, first_corrected_day(view, after)]), default=None)


def _first_outdated_day(view: LedgerView) -> date | None:
    """The ledger's first day if an earlier edition's closes have not yet been restated, or else None."""
    outdated = view.last_outdated_batch
    if (
        outdated
        and view.header(outdated).closed
        and not view.entries([RestatementMade.TOPIC], after=outdated)
    ):
        return view.first_day
    return None


def _mend(edition: int) -> str:
    return f"Edition {EDITION} of the calculation mends edition {edition}"


def restated_level(day: date, published: Published | None, figures: Official) -> RestatedLevel:
    error, figures = error_bp(published, figures) or 0.0, official(figures)
    pairs = {
        f"{side}_{name}".removesuffix("_level"): getattr(source, name) if source else None
        for side, source in (("published", published), ("corrected", figures))
        for name in FIGURES
    }
    return RestatedLevel(day, figures.code, error_bp=None if error == inf else error, **cast(Any, pairs))


def _impacts(
    restated: list[RestatedLevel], blamed: dict[str, list[Correction]], mended: dict[str, int]
) -> Iterator[Impact]:
    for code, group in groupby(restated, key=lambda level: level.index):
        levels = list(group)
        named = [
            f"{each.kind} of {each.subject} on {each.date} ({each.change}, batch {each.batch})"
            for each in blamed[code]
        ]
        if code in mended:
            named.insert(0, _mend(mended[code]))
        if len(named) > _CAUSES_NAMED:
            named[_CAUSES_NAMED:] = [f"and {len(named) - _CAUSES_NAMED:,} more"]
        largest = max(
            (level.error_bp for level in levels if level.error_bp is not None), key=abs, default=None
        )
        yield Impact(code, len(levels), levels[0].date, levels[-1].date, largest, "; ".join(named))
