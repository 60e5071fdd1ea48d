"""Who decides in a replay: the rules, the record, or each in its place."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from indexledger.rules.capping import decide_capping
from indexledger.rules.fast_entry import decide_fast_entries
from indexledger.rules.hindsight import Hindsight
from indexledger.rules.reserves import decide_replacements
from indexledger.rules.review import decide_review
from indexledger.rules.review_effect import decide_review_effect
from indexledger.rules.room import decide_room
from indexledger.rules.suspensions import decide_expiries, decide_reinstatements, decide_ticks
from ledger import decisions
from ledger.decisions import Decision, IndexLaunched
from projections.launch import why_skipped
from projections.turn import Day, Turn

D = TypeVar("D", bound=Decision)
Rule = Callable[[Turn, Hindsight], Sequence[Any]]
# Whether the rules have a say on this day, for this index or (with None) for the market as a whole.
Remit = Callable[[Day, Turn | None], bool]


def _decide_launch(turn: Turn, past: Hindsight) -> list[IndexLaunched]:
    return [IndexLaunched(turn.day, turn.index.code, why_skipped(turn))]


RULES: dict[type[Decision], Rule] = {
    decisions.SuspensionExpired: decide_expiries,
    decisions.ReviewApplied: decide_review_effect,
    decisions.MemberReinstated: decide_reinstatements,
    decisions.SmallestDropped: decide_room,
    decisions.ReserveCalled: decide_replacements,
    decisions.NewIssueAdded: decide_fast_entries,
    decisions.CappingDecided: decide_capping,
    decisions.ReviewDecided: decide_review,
    decisions.IndexLaunched: _decide_launch,
}


class Administrator:
    """Decides by the rules within its remit, and elsewhere follows the record."""

    def __init__(self, past: Hindsight, remit: Remit) -> None:
        self.past, self.remit = past, remit
        self._taken: list[Decision] = []

    def decide(self, kind: type[D], today: Day, turn: Turn | None, recorded: Sequence[D]) -> Sequence[D]:
        if not self.remit(today, turn):
            return recorded
        taken = self.by_the_rules(kind, today, turn)
        self._taken += taken
        return taken

    def by_the_rules(self, kind: type[D], today: Day, turn: Turn | None) -> Sequence[D]:
        return cast(Sequence[D], decide_ticks(today) if turn is None else RULES[kind](turn, self.past))

    def saw_close(self, today: Day) -> None:
        self.past.remember(today.market, today.date)

    def collect(self) -> list[Decision]:
        """What it has decided since it was last asked."""
        taken, self._taken = self._taken, []
        return taken
