"""Which indices a close must hold back, and from which day, so that it can publish the others.

The days are tried in a replay that records nothing. The close itself then leaves the held indices out.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from indexledger.checks import index_days
from indexledger.checks.acceptance import identity, unaccepted
from indexledger.checks.derived_days import DerivedCloses
from indexledger.checks.source_conflicts import Disputes
from indexledger.queries.price_coverage import Pricings
from indexledger.queries.proving import Prover
from indexledger.queries.replaying import Unpublished, lookback_of
from indexledger.records.checks import CANNOT_CALCULATE, LIMITS_CANNOT_HOLD, Finding
from indexledger.records.journal import ClosingLevel
from indexledger.rules.deciders import Administrator
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import CalculationError, LimitsError
from ledger.publications import DayClosed
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import ReplayDay


class Hold(NamedTuple):
    """Why an index is not published from a day on. The finding may be that of an index underneath it."""

    day: date
    finding: Finding
    level: ClosingLevel | None = None  # what it would have been


class Holds:
    """Finds the holds of the days up to `last`, which is moved back if a day would publish nothing.

    `suspects` are findings about one security or index, which hold every index that they concern. `start` is
    a day from which the caches cannot be trusted.
    """

    def __init__(
        self,
        view: LedgerView,
        last: date,
        *,
        strict: bool = False,
        suspects: Sequence[Finding] = (),
        start: date | None = None,
    ) -> None:
        self._view, self._strict, self._suspects = view, strict, suspects
        self._unpublished = Unpublished.of(view)
        self._first = min(self._unpublished.first, start or date.max)
        self._kin = {code: view.rulebooks.with_kin([code]) for code in view.rulebooks.published}
        self.last, self.by_index = last, dict[str, Hold]()
        self.findings: list[Finding] = []  # all that hold an index, or that would on the day after `last`
        while not self._replay():
            pass

    def _replay(self) -> bool:
        """Go through the days. Return False if an error cut that short, and has been made a hold."""
        view = self._view
        administrator = Administrator(lookback_of(view), self._unpublished.scope)
        replay = resume(view, self._first - ONE_DAY, administrator, fund=True)
        replay.last_days = dict(view.rulebooks.ends) | {
            code: each.day - ONE_DAY for code, each in self.by_index.items()
        }
        pricings, prover = Pricings(view, replay.state), Prover(replay, administrator.lookback)
        disputes = Disputes(view, self._first, self.last)
        try:
            for today in replay.days(self.last):
                priced, derived = pricings.of(today), DerivedCloses(view, today, replay.derived_day)
                unproved = prover.unaccepted_by_index(
                    DayClosed.of(today.date, today.figures), administrator.collect()
                )
                if today.date < self._unpublished.first:
                    continue
                found = [
                    (each, [pricing.index_day.index.code])
                    for pricing in priced
                    for each in index_days.on_day([pricing])
                ]
                found += derived.findings_by_index()
                found = [pair for pair in found if self._strict or pair[0].check in index_days.BREACHES]
                doubts = unaccepted(view, sorted(each for each, _ in found))
                stops = [
                    *(pair for pair in found if pair[0] in doubts),
                    *disputes.on(today),
                    *self._suspected(today),
                ]
                # A new index's past is proved, but its data is not checked again.
                checked = [
                    (each, [code for code in codes if self._unpublished.is_checked(code, today.date)])
                    for each, codes in stops
                ]
                if stops := [pair for pair in (*unproved, *checked) if pair[1]]:
                    levels = [*(each.summary(held=True) for each in priced), *derived.summaries(held=True)]
                    self._hold(today.date, stops, {each.index: each for each in levels})
                    replay.last_days |= {code: each.day - ONE_DAY for code, each in self.by_index.items()}
                if self._would_publish_nothing(today):
                    self.last = WEEKDAYS.before(today.date)
                    break
        except CalculationError as error:
            if not error.index or (
                error.index in self.by_index and self.by_index[error.index].day <= error.day
            ):
                raise
            check = LIMITS_CANNOT_HOLD if isinstance(error, LimitsError) else CANNOT_CALCULATE
            if not self._hold(
                error.day, [(Finding(error.day, error.index, check, str(error)), [error.index])], {}
            ):
                raise
            return False
        return True

    def _hold(
        self, day: date, stops: Iterable[tuple[Finding, list[str]]], levels: Mapping[str, ClosingLevel]
    ) -> bool:
        """Hold these indices and all that draw on them. Return whether any was not held already."""
        count, unpublished, books = len(self.by_index), self._unpublished, self._view.rulebooks
        for finding, codes in stops:
            if not (stopped := {code for code in codes if day >= unpublished.since(code)}):
                continue
            if identity(finding) not in map(identity, self.findings):
                self.findings.append(finding)
            for code, kin in self._kin.items():
                since = max(day, unpublished.since(code))
                if kin & stopped and since <= books.end_day(code):
                    self.by_index.setdefault(code, Hold(since, finding, levels.get(code)))
        return len(self.by_index) > count

    def _suspected(self, today: ReplayDay) -> Iterator[tuple[Finding, list[str]]]:
        for each in self._suspects:
            if WEEKDAYS.on_or_after(each.date) == today.date:
                is_index = self._view.rulebooks.knows(each.security)
                yield each, [each.security] if is_index else today.holders([each.security])

    def _would_publish_nothing(self, today: ReplayDay) -> bool:
        """Whether every index is held on an open day. That day stays open, so mending it needs no reason."""
        is_open = not self._view.is_closed(today.date)
        return is_open and bool(self.by_index) and all(each.code in self.by_index for each in today.figures)


def held_findings(view: LedgerView) -> list[Finding]:
    """The findings that still hold an index back on closed days."""
    return Holds(view, view.closed).findings if view.held and view.closed else []
