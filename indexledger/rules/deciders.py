"""The decider that applies the rules, and the table of which rule takes each kind of decision."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from indexledger.rules.capping import decide_capping
from indexledger.rules.displacement import decide_room
from indexledger.rules.fast_entry import decide_fast_entries
from indexledger.rules.lookback import Lookback
from indexledger.rules.rebalancing import decide_rebalance
from indexledger.rules.reserves import decide_replacements
from indexledger.rules.review import decide_review
from indexledger.rules.review_effect import decide_review_effect
from indexledger.rules.suspensions import decide_expiries, decide_reinstatements, decide_ticks
from ledger import decisions
from ledger.decisions import Decision, IndexLaunched
from projections.index.day import IndexDay, ReplayDay
from projections.index.launch import why_skipped

D = TypeVar("D", bound=Decision)
Rule = Callable[[IndexDay, Lookback], Sequence[Any]]
# Whether to apply the rules on this day, for this index or (with None) for the market as a whole.
DecisionScope = Callable[[ReplayDay, IndexDay | None], bool]


def _decide_launch(index_day: IndexDay, lookback: Lookback) -> list[IndexLaunched]:
    return [IndexLaunched(index_day.day, index_day.index.code, why_skipped(index_day))]


RULES: dict[type[Decision], Rule] = {
    decisions.SuspensionExpired: decide_expiries,
    decisions.ReviewApplied: decide_review_effect,
    decisions.MemberReinstated: decide_reinstatements,
    decisions.SmallestDropped: decide_room,
    decisions.ReserveCalled: decide_replacements,
    decisions.NewIssueAdded: decide_fast_entries,
    decisions.RebalanceDecided: decide_rebalance,
    decisions.CappingDecided: decide_capping,
    decisions.ReviewDecided: decide_review,
    decisions.IndexLaunched: _decide_launch,
}


class Administrator:
    """A decider that applies the rules where `scope` is true, and elsewhere follows recorded decisions."""

    def __init__(self, lookback: Lookback, scope: DecisionScope) -> None:
        self.lookback, self.scope = lookback, scope
        self._taken: list[Decision] = []

    def decide(
        self, kind: type[D], today: ReplayDay, index_day: IndexDay | None, recorded: Sequence[D]
    ) -> Sequence[D]:
        if not self.scope(today, index_day):
            return recorded
        taken = self.by_the_rules(kind, today, index_day)
        self._taken += taken
        return taken

    def by_the_rules(self, kind: type[D], today: ReplayDay, index_day: IndexDay | None) -> Sequence[D]:
        return cast(
            Sequence[D], decide_ticks(today) if index_day is None else RULES[kind](index_day, self.lookback)
        )

    def saw_close(self, today: ReplayDay) -> None:
        self.lookback.remember(today.market, today.date)

    def collect(self) -> list[Decision]:
        """The decisions that the rules have taken since this method was last called."""
        taken, self._taken = self._taken, []
        return taken
