"""The open days, each calculated and checked, including those after a day at which a close would stop."""

from collections import Counter
from datetime import date
from functools import cached_property

from attrs import evolve

from indexledger.checks import index_days
from indexledger.checks.acceptance import identity, unaccepted
from indexledger.checks.arrivals import FX, PRICES, Arrival, arrivals
from indexledger.checks.derived_days import DerivedCloses
from indexledger.checks.price_dates import ALL
from indexledger.checks.verdicts import Verdicts, lacking
from indexledger.commands.closing import Closed
from indexledger.queries.price_coverage import Pricings, first_few
from indexledger.queries.replaying import Unpublished, lookback_of
from indexledger.records.checks import CANNOT_CALCULATE, LIMITS_CANNOT_HOLD, Finding
from indexledger.records.desk import Delivery, MissingInput, OpenDay
from indexledger.records.journal import ClosingLevel
from indexledger.rules.deciders import Administrator
from ledger.days import FIRST_DATE, ONE_DAY, WEEKDAYS
from ledger.facts import Acceptance
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import ReplayDay

READY, NOT_READY, BLOCKED = "ready", "not ready", "blocked"


class OpenDays:
    """The days up to `last` that are still to be published. `closed` is what a close of them would do."""

    def __init__(self, view: LedgerView, last: date, closed: Closed, findings: list[Finding]) -> None:
        self._view, self._closed = view, closed
        self._last, self._prices = last, dict[date, int]()
        self.findings = list(findings)
        self.levels: list[ClosingLevel] = []
        self.missing: list[MissingInput] = []
        self.deliveries: list[Delivery] = []
        self.unexcused: list[MissingInput] = []  # missing, and no tolerance or acceptance allows for that
        self.unjudged: list[ClosingLevel] = []

    def calculate(self, day: date, *, with_new_indices: bool = False) -> None:
        """Replay the open days, and count the deliveries of `day`. An error keeps what was found so far.

        `with_new_indices` adds the closed days that a new index has yet to be published for.
        """
        if not (view := self._view).rulebooks.published:
            return
        unpublished = Unpublished.of(view)
        administrator = Administrator(lookback_of(view), unpublished.scope)
        replay = resume(view, min(unpublished.first, day) - ONE_DAY, administrator)
        replay.last_days = dict(view.rulebooks.ends) | self._incalculable()
        pricings, verdicts = Pricings(view, replay.state), Verdicts(view, self.findings)
        known = set(map(identity, self.findings))
        for today in replay.days(max(self._last, day)):
            priced, derived = pricings.of(today), DerivedCloses(view, today, replay.derived_day)
            is_open = today.date <= self._last
            due = {each.code for each in today.figures if unpublished.is_checked(each.code, today.date)}
            if with_new_indices:
                due |= {each.code for each in today.figures if unpublished.scope(today, each.code)}
            if today.date != day and not (is_open and due):
                continue
            inputs = arrivals(view, today, replay.derived_day)
            if today.date == day:
                self._note_deliveries(inputs)
            levels = []
            if is_open:
                own = [each for each in priced if each.index_day.index.code in due]
                found = unaccepted(view, sorted([*index_days.on_day(own), *derived.findings()]))
                self.findings += [each for each in found if identity(each) not in known]
                verdicts.see(today, replay.derived_day, found)
                levels = [*(each.summary(held=False) for each in priced), *derived.summaries(held=False)]
                levels = [
                    each for each in verdicts.judged(levels, today, replay.derived_day) if each.index in due
                ]
                self._prices[today.date] = inputs[0].rows
            published = [each for each in levels if each.status != "holiday"]
            self.unjudged += filter(verdicts.is_unjudged, published)
            self._note_missing(today, inputs, due, {each.index for each in published})
            self.levels += [
                evolve(each, status="held") if self._is_held(each.date, each.index) else each
                for each in levels
            ]

    @cached_property
    def days(self) -> list[OpenDay]:
        """A row for each day, even one that could not be calculated. Call `calculate` first."""
        if not self._view.rulebooks.published:
            return []
        missing, findings = Counter(each.date for each in self.missing), Counter[date]()
        findings.update(WEEKDAYS.on_or_after(each.date) for each in self.findings)
        doubtful = {
            *findings,
            *(each.date for each in self.unexcused),
            *(each.date for each in self.unjudged),
        }
        doubtful |= {each.date for each in self.levels if each.status == "suspect"}
        days = sorted({*self._prices, *WEEKDAYS.days(Unpublished.of(self._view).first_open, self._last)})
        return [
            OpenDay(
                day,
                BLOCKED if self._is_held(day) else NOT_READY if day in doubtful else READY,
                self._prices[day] if day in self._prices else self._recorded_prices(day),
                missing[day],
                findings[day],
            )
            for day in days
        ]

    def _recorded_prices(self, day: date) -> int:
        return sum(len(block.numbers) for block in self._view.prices(day, day))

    def _is_held(self, day: date, code: str | None = None) -> bool:
        """Whether a close would leave this index unpublished on a day, or else any index."""
        reached = max(self._view.closed or FIRST_DATE, self._closed.last or FIRST_DATE)
        holds = (since for name, since in self._closed.held.items() if code in (None, name))
        return day > reached or any(day >= since for since in holds)

    def _incalculable(self) -> dict[str, date]:
        """The last day of each held index that cannot be calculated, so that the others still can."""
        stops = self._closed.stopped_by
        failed = {each.security for each in stops if each.check in (CANNOT_CALCULATE, LIMITS_CANNOT_HOLD)}
        return {
            code: since - ONE_DAY
            for code, since in self._closed.held.items()
            if failed & self._view.rulebooks.with_kin([code])
        }

    def _note_deliveries(self, inputs: list[Arrival]) -> None:
        books = self._view.rulebooks
        self.deliveries = [
            Delivery(kind, rows, len(missing), first_few(sorted(missing)))
            for kind, rows, missing in inputs
            if rows or missing or books.codes or not books.derived
        ]

    def _note_missing(
        self, today: ReplayDay, inputs: list[Arrival], due: set[str], published: set[str]
    ) -> None:
        day, market = today.date, today.market
        accepted = set(self._view.origins(Acceptance, day, day))

        def is_excused(kind: str, code: str) -> bool:
            if kind != PRICES:
                return kind == FX and (day, ALL, "missing_rates") in accepted
            # Too few prices for a tolerance is a finding, so it need not be counted here.
            tolerance = today.index_days[code].rules.tolerance
            answers = {(day, code, "few_prices"), (day, ALL, "missing_prices")}
            return bool((tolerance and tolerance.priced_percent) or answers & accepted)

        for each in inputs:
            needed = set(lacking(self._view, each))
            for subject, codes in sorted(each.missing.items()):
                if self._view.is_closed(day) and not codes & due:
                    continue
                name = market.listings.name[market.register.slots[subject]] if each.kind == PRICES else ""
                self.missing.append(MissingInput(day, each.kind, subject, name, " ".join(sorted(codes))))
                if subject in needed and not all(is_excused(each.kind, code) for code in codes & published):
                    self.unexcused.append(self.missing[-1])
