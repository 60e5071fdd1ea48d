"""The replay loop, which calculates the indices day by day.

Closing, queries, previews, restating and verifying all use this loop. They differ in their `Decider`, the
object that supplies the decisions.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar, cast

from ledger.days import WEEKDAYS
from ledger.decisions import (
    DECISIONS,
    CappingDecided,
    Decision,
    EntrantsCapped,
    IndexDecision,
    IndexLaunched,
    MemberReinstated,
    MembersScreened,
    NewIssueAdded,
    RebalanceDecided,
    ReserveCalled,
    ReviewApplied,
    ReviewDecided,
    SmallestDropped,
    SuspensionExpired,
    SuspensionTicked,
)
from ledger.errors import CalculationError
from ledger.events import SecuritiesNumbered
from projections.arrays import Register, fit
from projections.derived.steps import DerivedDay, DerivedIndices
from projections.index import launch, levels, membership, reinstatement
from projections.index.attention import Attention
from projections.index.book import Book
from projections.index.day import IndexDay, ReplayDay
from projections.index.decisions import apply_decision
from projections.index.rulings import apply_membership_rulings
from projections.index.weighting import weighting_of
from projections.market.close import close_market
from projections.market.open import open_market
from projections.proof import Proof
from projections.state import State

if TYPE_CHECKING:
    from ledger.day_events import DayEvents
    from ledger.view import LedgerView

D = TypeVar("D", bound=Decision)

# Applied in this order, so that each kind of decision sees the member count that the earlier kinds left.
_MEMBERSHIP_DECISIONS = (
    MembersScreened,
    ReviewApplied,
    MemberReinstated,
    SmallestDropped,
    ReserveCalled,
    NewIssueAdded,
)


class Agenda(NamedTuple):
    """The kinds of decision that a replay must ask about, for one index on one day."""

    due: Collection[type[Decision]] = ()
    after_moves: Collection[type[Decision]] = ()  # due only once a member has joined or left at this open


_NOTHING_DUE = Agenda()
_EVERYTHING_DUE = Agenda(frozenset(DECISIONS))


class Decider(Protocol):
    """Supplies a replay with decisions as they fall due, from the rules, the journal, or both."""

    def agenda(self, index_day: IndexDay) -> Agenda:
        """What may be due for an index today. This is asked just before the index opens."""

    def decide(
        self, kind: type[D], today: ReplayDay, index_day: IndexDay | None, recorded: Sequence[D]
    ) -> Sequence[D]:
        """The decisions of this kind to apply now.

        `index_day` is None for suspension ticks, which belong to no index.
        """

    def launch(
        self, today: ReplayDay, due: IndexLaunched, recorded: Sequence[IndexLaunched]
    ) -> Sequence[IndexLaunched]:
        """The launch of a derived index to apply now, if any. `due` is the one that the facts call for."""

    def saw_close(self, today: ReplayDay) -> None:
        """Called after the market has closed, and before any index closes."""


def register_of(view: "LedgerView") -> Register:
    return view.remembered("register", [SecuritiesNumbered.TOPIC], lambda: Register(view.securities))


class Replay:
    """Applies a view's events to a state, one weekday at a time, in this order.

    At the open, at the previous close's prices and rates:
      1. corporate actions, and on a Monday the weekend's closing prices too, in date order
      2. share changes that fall due, free float, universes and baskets
      3. for each index that needs attention, parents first: membership, and then capping or a rebalance
      4. all the indices' divisors, and then their XD
    At the close:
      5. prices and rates; then share reports, the test for large share changes, and suspension ticks
      6. all the indices' levels; then each index's review that is cut off today, or its launch
      7. each derived index's level, sources first

    If the state has a fund, the fund follows each day too, and `proof` compares it with the engine. If
    the state has a trail, each day's changes are written there.

    With no `decider`, the recorded decisions are applied. `only` limits the replay to some indices and
    their ancestors.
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
        wanted = self.rulebooks.with_ancestors(self.rulebooks.published if only is None else only)
        self.codes = [code for code in self.rulebooks.codes if code in wanted]
        derived = [code for code in self.rulebooks.derived_codes if code in wanted]
        self._only = None if only is None else wanted
        self.last_days = view.last_days  # by index, the day after which it is left out
        self._derived = DerivedIndices(view, derived) if derived else None
        self.derived_day: DerivedDay | None = None  # for the day just closed, if any index is derived
        self._launches: dict[date, list[str]] = {}
        for code in self.codes:
            self._launches.setdefault(self.rulebooks.launch_day(code), []).append(code)
        self._recorded: dict[tuple[type[Decision], str], list[Decision]] = {}
        self._today: ReplayDay | None = None
        self._proof: Proof | None = None
        self._agendas: dict[str, Agenda] = {}  # today's, by index
        self._book = Book({}, {code: self.rulebooks.currency(code) for code in self.codes})

        register = register_of(view)
        indices = self.state.indices
        self.state.market.attach(register, view.calendars)
        indices.running = {code: indices.running[code] for code in self.codes if code in indices.running}
        indices.derived = {code: indices.derived[code] for code in derived if code in indices.derived}
        for index in indices.running.values():
            fit(index, len(register))
            index.portfolio = None
        if self.state.fund:
            self.state.fund.fit(len(register))

    @property
    def next_day(self) -> date:
        return WEEKDAYS.after(self.state.day) if self.state.day else self.view.first_day

    @property
    def proof(self) -> Proof:
        """The comparison with the fund for the day just closed."""
        if self._proof is None:
            raise ValueError("this replay has no fund")
        return self._proof

    def days(self, through: date, opened: Callable[[ReplayDay], None] | None = None) -> Iterator[ReplayDay]:
        """Open and close each weekday up to `through`, and yield it once it has closed.

        `opened` is called between each day's open and its close.
        """
        for events in self.view.weekdays(self.next_day, through, self._only):
            today = self.open(events)
            if opened:
                opened(today)
            yield self.close(today)

    def opens(self, through: date) -> Iterator[ReplayDay]:
        """Yield each weekday once it has opened.

        The last day is left open, since its prices may not have arrived yet.
        """
        for events in self.view.weekdays(self.next_day, through, self._only):
            yield (today := self.open(events))
            if WEEKDAYS.after(today.date) <= through:
                self.close(today)

    def run(self, through: date) -> State:
        for _ in self.days(through):
            pass
        return self.state

    def open(self, events: "DayEvents") -> ReplayDay:
        if self._today:
            # Break the reference cycle between a day and its index days, so its prices are freed at once.
            self._today.index_days = {}
        market, indices, day, rulebooks = self.state.market, self.state.indices, events.day, self.rulebooks
        if self.last_days:
            self._leave_out([code for code, last in self.last_days.items() if last < day])
        eve, running = self.state.day or day, indices.running
        previous = {
            code: levels.previous_close(market, running[code], rulebooks.on(code, eve))
            for code in self.codes
            if code in running
        }
        book = self._book.after({code: close.portfolio for code, close in previous.items()})
        opening = open_market(market, events, rulebooks.share_policy(day))  # steps 1 and 2
        today = self._today = ReplayDay(
            day, events, market, indices, rulebooks, self.rulings, self.view.withholding, opening, book, book
        )
        self._recorded = {}
        for decision in events.decisions:
            self._recorded.setdefault((type(decision), getattr(decision, "index", "")), []).append(decision)
        self._agendas = {code: _EVERYTHING_DUE for _, code in self._recorded}
        for code, close in previous.items():
            rules = rulebooks.on(code, day)
            weighting = close.weighting if rules is close.rules else weighting_of(rules)
            today.index_days[code] = IndexDay(today, market, day, running[code], rules, weighting, close)
        self._open_indices(today)
        if self.state.fund:
            self._proof = Proof(self.state.fund, today)
        if trail := self.state.trail:
            if self.state.day and self.state.day.month != day.month:
                trail.pages = {}
            trail.note_open(today)
        return today

    def close(self, today: ReplayDay) -> ReplayDay:
        close_market(
            today.market, today.events, today.opening, self.rulebooks.share_policy(today.date)
        )  # step 5
        if self.decider:
            self.decider.saw_close(today)
        self._decide(SuspensionTicked, today, None)
        levels.close_indices(today)  # step 6
        launches = self._launches.get(today.date, ())
        for code in self.codes:
            try:
                if code in launches:
                    self._launch(today, code)
                elif code in self._agendas and code in today.index_days:
                    self._apply(ReviewDecided, today.index_days[code])
            except CalculationError as error:
                error.blame(code, today.date)
                raise
            if index_day := today.index_days.get(code):
                today.figures.append(levels.figures(index_day))
        if self._derived:  # step 7
            self.derived_day = self._derived.close(today, partial(self._launch_derived, today))
        if self._proof:
            self._proof.close(self.derived_day)
        if self.state.trail:
            self.state.trail.note_close(today)
        self.state.day = today.date
        return today

    def _leave_out(self, codes: list[str]) -> None:
        """Drop the indices that have ended, or are held, with all that the state has of them."""
        indices, fund = self.state.indices, self.state.fund
        for code in codes:
            for part in (indices.running, indices.derived, fund.accounts if fund else {}):
                part.pop(code, None)
            if code in self.codes:
                self.codes.remove(code)
            elif self._derived:
                self._derived.leave_out(code)

    def _open_indices(self, today: ReplayDay) -> None:
        """Run steps 3 and 4 of the class docstring."""
        attention, agendas, portfolios = Attention(today), self._agendas, dict(today.book.portfolios)
        # Note the buyers before any index changes, since a buyer's wait applies to the whole series.
        for code in attention.acted_on if today.opening.endings else ():
            membership.note_buyers(today.index_days[code])
        for code, index_day in today.index_days.items():
            try:
                if self.decider and code not in agendas:
                    agendas[code] = self.decider.agenda(index_day)
                if agendas.get(code, _NOTHING_DUE).due or attention.is_needed(index_day):
                    self._change_index(index_day)
                if index_day.has_changed:
                    portfolios[code] = levels.update_portfolio(index_day)
            except CalculationError as error:
                error.blame(code, today.date)
                raise
        self._book = today.book = today.book.after(portfolios)
        levels.open_indices(today)

    def _change_index(self, index_day: IndexDay) -> None:
        """Make this open's changes to one index's members and factors."""
        index, weighting = index_day.index, index_day.weighting
        due = self._agendas.get(index.code, _NOTHING_DUE).due
        rulings = self.rulings.starting(index.code, index_day.day)
        reinstatement.begin_day(index_day)
        membership.follow_actions(index_day, rulings)
        if rulings:
            apply_membership_rulings(index_day, rulings)
        if due or index_day.moves:
            self._apply(SuspensionExpired, index_day)
        membership.follow_universe(index_day)
        if index_day.today.opening.weightless or index_day.is_amended:
            membership.drop_weightless(index_day)
        for kind in _MEMBERSHIP_DECISIONS if due or index_day.moves else ():
            self._apply(kind, index_day)
        reinstatement.note_refusals(index_day)
        weighting.settle(index_day)
        capped = False
        if due or index_day.moves:
            self._apply(RebalanceDecided, index_day)
            capped = bool(self._apply(CappingDecided, index_day))
            self._apply(EntrantsCapped, index_day)
        if rulings or capped or index.ruled_factors or index_day.moves or index_day.is_amended:
            weighting.follow_rulings(index_day, rulings, capped=capped)
        if index_day.moves:
            reinstatement.set_holdings(index_day)

    def _launch(self, today: ReplayDay, code: str) -> None:
        if not (self.decider or (IndexLaunched, code) in self._recorded):
            return  # the index was defined after this day closed, so the next close launches it
        index_day, indices = launch.empty_index(today, code), self.state.indices
        self._agendas[code] = _EVERYTHING_DUE
        reviews = self._apply(ReviewDecided, index_day)
        launch.take_first_members(index_day, reviews[0] if reviews else None)
        self._apply(MembersScreened, index_day)
        rulings = self.rulings.starting(code, today.date)
        apply_membership_rulings(index_day, rulings)
        index_day.weighting.settle(index_day)
        decisions = self._decide(IndexLaunched, today, index_day)
        if not decisions:
            return
        if skipped := decisions[0].skipped or launch.why_skipped(index_day):
            indices.skipped[code] = skipped
            index_day.warn(f"skipped, since {skipped}")
            return
        indices.running[code], today.index_days[code] = index_day.index, index_day
        self._apply(RebalanceDecided, index_day)
        self._apply(CappingDecided, index_day)
        index_day.weighting.follow_rulings(index_day, rulings, capped=True)
        launch.set_base(index_day)

    def _launch_derived(self, today: ReplayDay, due: IndexLaunched) -> IndexLaunched | None:
        decisions = cast(Sequence[IndexLaunched], self._recorded.get((IndexLaunched, due.index), ()))
        if self.decider:
            decisions = self.decider.launch(today, due, decisions)
        today.decisions += decisions
        return decisions[0] if decisions else None

    def _decide(self, kind: type[D], today: ReplayDay, index_day: IndexDay | None) -> Sequence[D]:
        decisions = cast(
            Sequence[D], self._recorded.get((kind, index_day.index.code if index_day else ""), ())
        )
        if self.decider:
            decisions = self.decider.decide(kind, today, index_day, decisions)
        today.decisions += decisions
        return decisions

    def _apply(self, kind: type[D], index_day: IndexDay) -> Sequence[D]:
        due, after_moves = self._agendas.get(index_day.index.code, _NOTHING_DUE)
        if not (kind in due or (index_day.moves and kind in after_moves)):
            return ()
        decisions = self._decide(kind, index_day.today, index_day)
        for decision in decisions:
            apply_decision(index_day, cast(IndexDecision, decision))
        return decisions
