"""The one replay loop. Closing, queries, previews, restating and verifying differ only in who decides."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, Protocol, TypeVar, cast

import numpy as np

from ledger.days import WEEKDAYS
from ledger.decisions import (
    CappingDecided,
    Decision,
    IndexDecision,
    IndexLaunched,
    MemberReinstated,
    NewIssueAdded,
    ReserveCalled,
    ReviewApplied,
    ReviewDecided,
    SmallestDropped,
    SuspensionExpired,
    SuspensionTicked,
)
from ledger.events import SecuritiesNumbered
from ledger.facts import Dividend
from projections.arrays import Register, Slots, fit
from projections.index import launch, levels
from projections.index.day import IndexDay, ReplayDay
from projections.index.decisions import apply_decision
from projections.index.membership import follow_actions, follow_universe
from projections.index.rulings import apply_factor_rulings, apply_membership_rulings
from projections.index.state import Index, ReviewHistory
from projections.market.close import close_market
from projections.market.open import open_market
from projections.state import State

if TYPE_CHECKING:
    from ledger.view import DayEvents, LedgerView

D = TypeVar("D", bound=Decision)

# In this order, so that each sees the size that those before it left.
_MEMBERSHIP_DECISIONS = (ReviewApplied, MemberReinstated, SmallestDropped, ReserveCalled, NewIssueAdded)


class Decider(Protocol):
    def decide(
        self, kind: type[D], today: ReplayDay, index_day: IndexDay | None, recorded: Sequence[D]
    ) -> Sequence[D]:
        """The decisions of this kind to apply now. There is no turn for those that belong to no index."""

    def saw_close(self, today: ReplayDay) -> None:
        """The market has closed, and no index has yet."""


class Replay:
    """Folds what is known into a state, a weekday at a time.

    With no `decider` it applies the recorded decisions. `only` names the indices wanted, and spares the
    work of all but those and their ancestors.
    """

    def __init__(
        self,
        view: "LedgerView",
        state: State | None = None,
        decider: Decider | None = None,
        only: Collection[str] | None = None,
    ) -> None:
        self.view, self.state, self.decider = view, state or State(), decider
        self.rulebooks, self.rulings = view.rulebooks, view.rulings
        wanted = self.rulebooks.with_ancestors(self.rulebooks.codes if only is None else only)
        self.codes = [code for code in self.rulebooks.codes if code in wanted]
        self._launches: dict[date, list[str]] = {}
        for code in self.codes:
            self._launches.setdefault(self.rulebooks.launch_day(code), []).append(code)
        self._recorded: dict[tuple[type[Decision], str], list[Decision]] = {}
        self._today: ReplayDay | None = None
        self._decided: set[str] = set()  # the indices among those

        register = view.remembered("register", [SecuritiesNumbered.TOPIC], lambda: Register(view.securities))
        indices = self.state.indices
        self.state.market.attach(register, view.calendars)
        indices.running = {code: indices.running[code] for code in self.codes if code in indices.running}
        for index in indices.running.values():
            fit(index, len(register))

    @property
    def next_day(self) -> date:
        return WEEKDAYS.after(self.state.day) if self.state.day else self.view.first_day

    def days(self, through: date) -> Iterator[ReplayDay]:
        """Open and close each weekday up to `through`, and yield it once it has closed."""
        for facts in self.view.weekdays(self.next_day, through):
            yield self.close(self.open(facts))

    def run(self, through: date) -> State:
        for _ in self.days(through):
            pass
        return self.state

    def open(self, facts: "DayEvents") -> ReplayDay:
        if self._today:
            # A day and its turns hold each other, and with them its prices, until a collection comes.
            self._today.index_days = {}
        market, day, rulebooks = self.state.market, facts.day, self.rulebooks
        opening = open_market(market, facts, rulebooks.share_policy(day))
        today = self._today = ReplayDay(facts, market, self.state.indices, rulebooks, self.rulings, opening)
        self._recorded = {}
        for decision in facts.decisions:
            self._recorded.setdefault((type(decision), getattr(decision, "index", "")), []).append(decision)
        self._decided = {code for _, code in self._recorded}
        touched = np.array([change.slot for change in opening.changes]) if opening.changes else None
        payouts = levels.Payouts.of(market, facts.of(Dividend)) if facts.of(Dividend) else None
        for code in self.codes:
            if index := self.state.indices.running.get(code):
                former = rulebooks.on(code, self.state.day or day)
                index_day = today.index_days[code] = IndexDay(
                    today, market, day, index, rulebooks.on(code, day), former
                )
                self._open_index(index_day, touched)
                index.xd = 0.0
                if payouts is not None:
                    levels.go_ex_dividend(index_day, payouts)
        return today

    def close(self, today: ReplayDay) -> ReplayDay:
        close_market(today.market, today.facts, today.opening, self.rulebooks.share_policy(today.date))
        if self.decider:
            self.decider.saw_close(today)
        self._decide(SuspensionTicked, today, None)
        launches = self._launches.get(today.date, ())
        for code in self.codes:
            if code in launches:
                self._launch(today, code)
            elif index_day := today.index_days.get(code):
                levels.close_index(index_day)
                if self.decider or code in self._decided:
                    self._apply(ReviewDecided, index_day)
            if code in today.index_days:
                today.figures.append(levels.figures(today.index_days[code]))
        self.state.day = today.date
        return today

    def _open_index(self, index_day: IndexDay, touched: Slots | None) -> None:
        index, deciding = index_day.index, bool(self.decider) or index_day.index.code in self._decided
        rulings = self.rulings.starting(index.code, index_day.day)
        follow_actions(index_day, rulings)
        if rulings:
            apply_membership_rulings(index_day, rulings)
        if deciding:
            self._apply(SuspensionExpired, index_day)
        follow_universe(index_day)
        if deciding:
            for kind in _MEMBERSHIP_DECISIONS:
                self._apply(kind, index_day)
        amended = index_day.rules is not index_day.former_rules
        if amended and index_day.former_rules.capping and not index_day.rules.capping:
            for slot in index_day.members():
                index_day.reweigh(slot, 1.0, "The amended rules have no capping", index_day.rules)
        capped = deciding and bool(self._apply(CappingDecided, index_day))
        if rulings or capped or index.ruled_factors:
            apply_factor_rulings(index_day, rulings, capped=capped)
        if (
            index_day.moves
            or index_day.reweightings
            or amended
            or (touched is not None and index.since[touched].any())
        ):
            levels.reset_divisor(index_day)

    def _launch(self, today: ReplayDay, code: str) -> None:
        rules, indices = self.rulebooks.on(code, today.date), self.state.indices
        index = Index(code, ReviewHistory(cutoff=today.date, ratings_date=today.date, applied=today.date))
        fit(index, len(today.market.register))
        index_day = IndexDay(today, today.market, today.date, index, rules, rules)
        if not (self.decider or (IndexLaunched, code) in self._recorded):
            return  # defined after this day was closed: the next close will launch it
        reviews = self._apply(ReviewDecided, index_day)
        launch.take_first_members(index_day, reviews[0] if reviews else None)
        rulings = self.rulings.starting(code, index_day.day)
        apply_membership_rulings(index_day, rulings)
        decisions = self._decide(IndexLaunched, today, index_day)
        if not decisions:
            return
        if skipped := decisions[0].skipped or launch.why_skipped(index_day):
            indices.skipped[code] = skipped
            index_day.warn(f"skipped, since {skipped}")
            return
        indices.running[code], today.index_days[code] = index, index_day
        self._apply(CappingDecided, index_day)
        apply_factor_rulings(index_day, rulings, capped=True)
        index_day.moves, index_day.reweightings = [], []  # there was no index yet for them to amend
        launch.set_base(index_day)

    def _decide(self, kind: type[D], today: ReplayDay, index_day: IndexDay | None) -> Sequence[D]:
        decisions = cast(
            Sequence[D], self._recorded.get((kind, index_day.index.code if index_day else ""), ())
        )
        if self.decider:
            decisions = self.decider.decide(kind, today, index_day, decisions)
        today.decisions += decisions
        return decisions

    def _apply(self, kind: type[D], index_day: IndexDay) -> Sequence[D]:
        decisions = self._decide(kind, index_day.today, index_day)
        for decision in decisions:
            apply_decision(index_day, cast(IndexDecision, decision))
        return decisions
