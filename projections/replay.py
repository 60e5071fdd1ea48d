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
from projections import launch, levels
from projections.arrays import Register, Slots, fit
from projections.decided import apply_decision
from projections.index import Index, ReviewHistory
from projections.market_close import close_market
from projections.market_open import open_market
from projections.membership import follow_actions, follow_universe
from projections.rulings import apply_factor_rulings, apply_membership_rulings
from projections.state import State
from projections.turn import Day, Turn

if TYPE_CHECKING:
    from ledger.known import Known, Weekday

D = TypeVar("D", bound=Decision)

# In this order, so that each sees the size that those before it left.
_MEMBERSHIP_DECISIONS = (ReviewApplied, MemberReinstated, SmallestDropped, ReserveCalled, NewIssueAdded)


class Decider(Protocol):
    def decide(self, kind: type[D], today: Day, turn: Turn | None, recorded: Sequence[D]) -> Sequence[D]:
        """The decisions of this kind to apply now. There is no turn for those that belong to no index."""

    def saw_close(self, today: Day) -> None:
        """The market has closed, and no index has yet."""


class Replay:
    """Folds what is known into a state, a weekday at a time.

    With no `decider` it applies the recorded decisions. `only` names the indices wanted, and spares the
    work of all but those and their ancestors.
    """

    def __init__(
        self,
        known: "Known",
        state: State | None = None,
        decider: Decider | None = None,
        only: Collection[str] | None = None,
    ) -> None:
        self.known, self.state, self.decider = known, state or State(), decider
        self.rulebooks, self.rulings = known.rulebooks, known.rulings
        wanted = self.rulebooks.with_ancestors(self.rulebooks.codes if only is None else only)
        self.codes = [code for code in self.rulebooks.codes if code in wanted]
        self._launches: dict[date, list[str]] = {}
        for code in self.codes:
            self._launches.setdefault(self.rulebooks.launch_day(code), []).append(code)
        self._recorded: dict[tuple[type[Decision], str], list[Decision]] = {}
        self._today: Day | None = None
        self._decided: set[str] = set()  # the indices among those

        register = known.remembered(
            "register", [SecuritiesNumbered.TOPIC], lambda: Register(known.securities)
        )
        indices = self.state.indices
        self.state.market.attach(register, known.calendars)
        indices.running = {code: indices.running[code] for code in self.codes if code in indices.running}
        for index in indices.running.values():
            fit(index, len(register))

    @property
    def next_day(self) -> date:
        return WEEKDAYS.after(self.state.day) if self.state.day else self.known.first_day

    def days(self, through: date) -> Iterator[Day]:
        """Open and close each weekday up to `through`, and yield it once it has closed."""
        for facts in self.known.weekdays(self.next_day, through):
            yield self.close(self.open(facts))

    def run(self, through: date) -> State:
        for _ in self.days(through):
            pass
        return self.state

    def open(self, facts: "Weekday") -> Day:
        if self._today:
            # A day and its turns hold each other, and with them its prices, until a collection comes.
            self._today.turns = {}
        market, day, rulebooks = self.state.market, facts.day, self.rulebooks
        opening = open_market(market, facts, rulebooks.share_policy(day))
        today = self._today = Day(facts, market, self.state.indices, rulebooks, self.rulings, opening)
        self._recorded = {}
        for decision in facts.decisions:
            self._recorded.setdefault((type(decision), getattr(decision, "index", "")), []).append(decision)
        self._decided = {code for _, code in self._recorded}
        touched = np.array([change.slot for change in opening.changes]) if opening.changes else None
        payouts = levels.Payouts.of(market, facts.of(Dividend)) if facts.of(Dividend) else None
        for code in self.codes:
            if index := self.state.indices.running.get(code):
                former = rulebooks.on(code, self.state.day or day)
                turn = today.turns[code] = Turn(today, market, day, index, rulebooks.on(code, day), former)
                self._open_index(turn, touched)
                index.xd = 0.0
                if payouts is not None:
                    levels.go_ex_dividend(turn, payouts)
        return today

    def close(self, today: Day) -> Day:
        close_market(today.market, today.facts, today.opening, self.rulebooks.share_policy(today.date))
        if self.decider:
            self.decider.saw_close(today)
        self._decide(SuspensionTicked, today, None)
        launches = self._launches.get(today.date, ())
        for code in self.codes:
            if code in launches:
                self._launch(today, code)
            elif turn := today.turns.get(code):
                levels.close_index(turn)
                if self.decider or code in self._decided:
                    self._apply(ReviewDecided, turn)
            if code in today.turns:
                today.figures.append(levels.figures(today.turns[code]))
        self.state.day = today.date
        return today

    def _open_index(self, turn: Turn, touched: Slots | None) -> None:
        index, deciding = turn.index, bool(self.decider) or turn.index.code in self._decided
        rulings = self.rulings.starting(index.code, turn.day)
        follow_actions(turn, rulings)
        if rulings:
            apply_membership_rulings(turn, rulings)
        if deciding:
            self._apply(SuspensionExpired, turn)
        follow_universe(turn)
        if deciding:
            for kind in _MEMBERSHIP_DECISIONS:
                self._apply(kind, turn)
        amended = turn.rules is not turn.former_rules
        if amended and turn.former_rules.capping and not turn.rules.capping:
            for slot in turn.members():
                turn.reweigh(slot, 1.0, "The amended rules have no capping", turn.rules)
        capped = deciding and bool(self._apply(CappingDecided, turn))
        if rulings or capped or index.ruled_factors:
            apply_factor_rulings(turn, rulings, capped=capped)
        if turn.moves or turn.reweightings or amended or (touched is not None and index.since[touched].any()):
            levels.reset_divisor(turn)

    def _launch(self, today: Day, code: str) -> None:
        rules, indices = self.rulebooks.on(code, today.date), self.state.indices
        index = Index(code, ReviewHistory(cutoff=today.date, ratings_date=today.date, applied=today.date))
        fit(index, len(today.market.register))
        turn = Turn(today, today.market, today.date, index, rules, rules)
        if not (self.decider or (IndexLaunched, code) in self._recorded):
            return  # defined after this day was closed: the next close will launch it
        reviews = self._apply(ReviewDecided, turn)
        launch.take_first_members(turn, reviews[0] if reviews else None)
        rulings = self.rulings.starting(code, turn.day)
        apply_membership_rulings(turn, rulings)
        decisions = self._decide(IndexLaunched, today, turn)
        if not decisions:
            return
        if skipped := decisions[0].skipped or launch.why_skipped(turn):
            indices.skipped[code] = skipped
            turn.warn(f"skipped, since {skipped}")
            return
        indices.running[code], today.turns[code] = index, turn
        self._apply(CappingDecided, turn)
        apply_factor_rulings(turn, rulings, capped=True)
        turn.moves, turn.reweightings = [], []  # there was no index yet for them to amend
        launch.set_base(turn)

    def _decide(self, kind: type[D], today: Day, turn: Turn | None) -> Sequence[D]:
        decisions = cast(Sequence[D], self._recorded.get((kind, turn.index.code if turn else ""), ()))
        if self.decider:
            decisions = self.decider.decide(kind, today, turn, decisions)
        today.decisions += decisions
        return decisions

    def _apply(self, kind: type[D], turn: Turn) -> Sequence[D]:
        decisions = self._decide(kind, turn.today, turn)
        for decision in decisions:
            apply_decision(turn, cast(IndexDecision, decision))
        return decisions
