"""What a screen is given, and what it returns."""

from collections.abc import Callable, Iterable
from datetime import date
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from attrs import frozen

from indexledger.rules.lookback import Lookback
from indexledger.rules.series import SeriesStanding
from ledger.facts import Classification
from ledger.rulebook import Review
from projections.index.day import IndexDay
from projections.schedule import has_waited


@frozen(eq=False)
class ScreenContext:
    """Everything that a screen needs to know about one review, launch or fast entry."""

    index_day: IndexDay
    lookback: Lookback
    review: Review
    occasion: str  # launch, review or fast_entry
    cutoff: date
    ratings_date: date
    classified_on: date  # the day on which countries' regions and markets are read
    friday: date  # the review's nominal day; for a launch or a fast entry, the cut-off
    effective: date
    slots: list[int]  # the securities to be judged
    standing: SeriesStanding

    @cached_property
    def candidates(self) -> list["Candidate"]:
        companies, members = self.index_day.market.listings.company, self.standing.members
        held = (self.index_day.index.since[self.slots] > 0).tolist()
        return [
            Candidate(slot, companies[slot], is_held, companies[slot] in members)
            for slot, is_held in zip(self.slots, held, strict=True)
        ]

    def has_waited(self, since: date, months: int) -> bool:
        return has_waited(since, months, self.effective, self.review, self.index_day.calendar)

    def classification(self, slot: int) -> Classification | None:
        return self.lookback.classification(self.index_day.market.listings.country[slot], self.classified_on)


class Candidate(NamedTuple):
    """One security that is being screened, with its company."""

    slot: int
    company: str
    held: bool  # this line is in the index
    as_member: bool  # its company is judged as a member, of this index or of the series


class Result(Enum):
    """The outcome of one screen. A member that is at risk has failed, but may stay for now."""

    PASS = "pass"
    AT_RISK = "at risk"
    FAIL = "fail"


class ScreenResult(NamedTuple):
    """The outcome of one screen for one candidate, with the reason."""

    result: Result
    text: str  # the measure, its value, the threshold and the rule
    grace_months: int | None = None  # how long the member may stay at risk; None for no time limit
    bars: bool = False  # failing this keeps a member out for a time


ScreenTest = Callable[[Candidate], Iterable[ScreenResult]]
# Prepares a screen once for a review, launch or fast entry. None if the rulebook does not ask for it.
Screening = Callable[[ScreenContext], ScreenTest | None]
