"""What every screen is given, and what it gives back."""

from collections.abc import Callable, Iterable
from datetime import date
from enum import Enum
from typing import NamedTuple

from attrs import frozen

from indexledger.rules.hindsight import Hindsight
from indexledger.rules.schedule import has_waited
from indexledger.rules.series import Standing
from ledger.facts import Classification
from ledger.rulebook import Review
from projections.turn import Turn


@frozen(eq=False)
class Sitting:
    """One occasion on which securities are judged."""

    turn: Turn
    past: Hindsight
    review: Review
    occasion: str  # launch, review or fast_entry
    cutoff: date
    ratings_date: date
    friday: date  # for a launch or a fast entry, the cut-off
    effective: date
    slots: list[int]  # all that are to be judged
    standing: Standing

    def has_waited(self, since: date, months: int) -> bool:
        return has_waited(since, months, self.effective, self.review, self.turn.calendar)

    def classification(self, slot: int) -> Classification | None:
        return self.past.classification(self.turn.market.listings.country[slot], self.cutoff)


class Candidate(NamedTuple):
    """One line of a company."""

    slot: int
    company: str
    held: bool  # this line is in the index
    as_member: bool  # its company is judged as a member, of this index or of the series


class Result(Enum):
    PASS = "pass"
    AT_RISK = "at risk"
    FAIL = "fail"


class Finding(NamedTuple):
    result: Result
    text: str  # the measure, its value, the threshold and the rule
    grace_months: int | None = None  # how long it may be at risk; none if no clock runs
    bars: bool = False  # failing this keeps a member out for a time


Check = Callable[[Candidate], Iterable[Finding]]
# Does once what a sitting needs, and gives the check, or None if the rulebook asks for none.
Screening = Callable[[Sitting], Check | None]


def cite(rule: str) -> str:
    several = any(joint in rule for joint in (", ", " and ", " to "))
    return f" ({'rules' if several else 'rule'} {rule})" if rule else ""
