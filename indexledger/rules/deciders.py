"""The decider that applies the rules, and the table of which rule takes each kind of decision, and when."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple, TypeVar, cast

from indexledger.rules import fast_entry, suspensions
from indexledger.rules.carve_outs import decide_screening
from indexledger.rules.displacement import decide_room
from indexledger.rules.lookback import Lookback
from indexledger.rules.reserves import decide_replacements
from indexledger.rules.review import decide_review
from indexledger.rules.review_effect import decide_review_effect
from indexledger.rules.spin_offs import decide_qualification
from indexledger.rules.timetable import timetable_of
from indexledger.rules.weights.capping import decide_capping
from indexledger.rules.weights.entrants import decide_entrants
from indexledger.rules.weights.rebalancing import decide_rebalance
from ledger import decisions
from ledger.decisions import Decision, IndexLaunched
from ledger.rulebook import IndexRules
from projections.index.day import IndexDay, ReplayDay
from projections.index.launch import why_skipped
from projections.replay import Agenda

D = TypeVar("D", bound=Decision)
# Whether to apply the rules on this day, for the index of this code or (with None) for the market as a whole.
DecisionScope = Callable[[ReplayDay, str | None], bool]


class Rule(NamedTuple):
    """A rule, and when it is due. On any other day it would decide nothing, so the replay does not ask."""

    decide: Callable[[IndexDay, Lookback], Sequence[Any]]
    is_used: Callable[[IndexRules], object] = bool  # whether a rulebook has any use for it
    is_due: Callable[[IndexDay], object] | None = None  # asked just before the index opens
    follows_moves: bool = False  # whether it is also due once a member has joined or left
    is_scheduled: bool = False  # whether it is due when the timetable, a ruling or an amendment says so


def _decide_launch(index_day: IndexDay, lookback: Lookback) -> list[IndexLaunched]:
    return [IndexLaunched(index_day.day, index_day.index.code, why_skipped(index_day))]


def _decide_screening(index_day: IndexDay, lookback: Lookback) -> list[decisions.MembersScreened]:
    decide = decide_screening if index_day.rules.is_carve_out else decide_qualification
    return decide(index_day, lookback)


RULES: dict[type[Decision], Rule] = {
    decisions.SuspensionExpired: Rule(suspensions.decide_expiries, bool, suspensions.may_expire, True),
    decisions.MembersScreened: Rule(
        _decide_screening,
        lambda rules: rules.is_carve_out or rules.between_reviews.spin_off_must_qualify,
        lambda index_day: index_day.rules.is_carve_out,
        True,
    ),
    decisions.ReviewApplied: Rule(decide_review_effect, is_scheduled=True),
    decisions.MemberReinstated: Rule(
        suspensions.decide_reinstatements,
        lambda rules: rules.suspension.reinstate,
        suspensions.may_return,
        True,
    ),
    decisions.SmallestDropped: Rule(
        decide_room, lambda rules: rules.review, lambda index_day: index_day.index.history.arrivals, True
    ),
    decisions.ReserveCalled: Rule(decide_replacements, lambda rules: rules.review, follows_moves=True),
    decisions.NewIssueAdded: Rule(
        fast_entry.decide_fast_entries,
        lambda rules: rules.between_reviews.fast_entry_days,
        fast_entry.candidates,
        True,
    ),
    decisions.RebalanceDecided: Rule(decide_rebalance, is_scheduled=True),
    decisions.CappingDecided: Rule(decide_capping, is_scheduled=True),
    decisions.EntrantsCapped: Rule(
        decide_entrants, lambda rules: rules.capping and rules.capping.cap_entrants, follows_moves=True
    ),
    decisions.ReviewDecided: Rule(decide_review, is_scheduled=True),
    decisions.IndexLaunched: Rule(_decide_launch),  # the replay asks about everything at a launch
}
_SCHEDULED = [kind for kind, rule in RULES.items() if rule.is_scheduled]


class _Diary:
    """Works out each day's agenda for an index, while one version of its rules is in force."""

    def __init__(self, rules: IndexRules) -> None:
        self.rules = rules
        used = {kind: rule for kind, rule in RULES.items() if rule.is_used(rules)}
        self._tests = [(kind, rule.is_due) for kind, rule in used.items() if rule.is_due]
        self._after_moves = {kind for kind, rule in used.items() if rule.follows_moves}
        # The timetable has nothing due between these days, unless the index's record of its dates changes.
        self._quiet: tuple[date, date, object] = date.max, date.min, None

    def agenda(self, index_day: IndexDay) -> Agenda:
        due = [kind for kind, is_due in self._tests if is_due(index_day)]
        has_rulings = index_day.today.rulings.starting(index_day.index.code, index_day.day)
        if has_rulings or index_day.is_amended or self._is_anything_scheduled(index_day):
            due += _SCHEDULED
        return Agenda(due, self._after_moves)

    def _is_anything_scheduled(self, index_day: IndexDay) -> bool:
        index, day, pending = index_day.index, index_day.day, index_day.index.history.pending
        record = index.history.friday, pending is None, index.weighted_on, index.served
        since, until, recorded = self._quiet
        if since <= day < until and record == recorded:
            return False
        timetable = timetable_of(index_day)
        review = timetable.review_applies(pending, day) if pending else timetable.review_cut_off(day)
        if review or timetable.weights_priced_on(day, None):
            return True
        self._quiet = day, timetable.quiet_until(day), record
        return False


class Administrator:
    """A decider that applies the rules where `scope` is true, and elsewhere follows recorded decisions."""

    def __init__(self, lookback: Lookback, scope: DecisionScope) -> None:
        self.lookback, self.scope = lookback, scope
        self._taken: list[Decision] = []
        self._diaries: dict[str, _Diary] = {}

    def agenda(self, index_day: IndexDay) -> Agenda:
        if not self.scope(index_day.today, index_day.index.code):
            return Agenda()
        diary = self._diaries.get(index_day.index.code)
        if diary is None or diary.rules is not index_day.rules:
            diary = self._diaries[index_day.index.code] = _Diary(index_day.rules)
        return diary.agenda(index_day)

    def decide(
        self, kind: type[D], today: ReplayDay, index_day: IndexDay | None, recorded: Sequence[D]
    ) -> Sequence[D]:
        if not self.scope(today, index_day.index.code if index_day else None):
            return recorded
        taken = self.by_the_rules(kind, today, index_day)
        self._taken += taken
        return taken

    def launch(
        self, today: ReplayDay, due: IndexLaunched, recorded: Sequence[IndexLaunched]
    ) -> Sequence[IndexLaunched]:
        if not self.scope(today, due.index):
            return recorded
        self._taken.append(due)
        return [due]

    def by_the_rules(self, kind: type[D], today: ReplayDay, index_day: IndexDay | None) -> Sequence[D]:
        if index_day is None:
            return cast(Sequence[D], suspensions.decide_ticks(today))
        return RULES[kind].decide(index_day, self.lookback)

    def saw_close(self, today: ReplayDay) -> None:
        self.lookback.remember(today)

    def collect(self) -> list[Decision]:
        """The decisions that the rules have taken since this method was last called."""
        taken, self._taken = self._taken, []
        return taken
