"""The securities that are being judged, as columns, and the form of a screen's results."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from indexledger.rules.lookback import Lookback
from indexledger.rules.measures.values import Measures
from indexledger.rules.series import SeriesStanding
from ledger.decisions import Reason
from ledger.facts import Classification
from ledger.rulebook import Review
from projections.arrays import Mask, Slots
from projections.index.day import IndexDay
from projections.market.state import Market
from projections.schedule import has_waited


@frozen(eq=False)
class Frame:
    """The securities of one review, launch or fast entry, with all that a screen needs to know.

    It is a table with a *row* for each security, in order of id. Each column is worked out when first used.
    """

    index_day: IndexDay
    lookback: Lookback
    occasion: str  # launch, review or fast_entry
    slots: Slots  # by row
    standing: SeriesStanding
    measures: Measures
    market: Market  # where screens read the securities' attributes
    cutoff: date
    classified_on: date  # the day on which countries' regions and markets are read
    friday: date  # the review's nominal day; for a launch or a fast entry, the cut-off
    effective: date

    @property
    def review(self) -> Review:
        assert self.index_day.rules.review is not None
        return self.index_day.rules.review

    @property
    def ratings_date(self) -> date:
        return self.measures.ratings_date

    def __len__(self) -> int:
        return len(self.slots)

    def column(self, texts: Sequence[str]) -> list[str]:
        """A column from texts that are by slot."""
        return list(map(texts.__getitem__, self.slot_list))

    @cached_property
    def slot_list(self) -> list[int]:
        return list(self.slots.tolist())

    @cached_property
    def companies(self) -> list[str]:
        return self.column(self.market.listings.company)

    @cached_property
    def countries(self) -> list[str]:
        return self.column(self.market.listings.country)

    @cached_property
    def held(self) -> Mask:
        """Which securities are in the index."""
        held: Mask = self.index_day.index.since[self.slots] > 0
        return held

    @cached_property
    def as_member(self) -> Mask:
        """Which securities' companies are judged as members, of this index or of its series."""
        return self.where(self.standing.members.__contains__, self.companies)

    @cached_property
    def classifications(self) -> list[Classification | None]:
        """The region and market of each security's country."""
        found = {each: self.lookback.classification(each, self.classified_on) for each in set(self.countries)}
        return list(map(found.__getitem__, self.countries))

    def where(self, test: Callable[[Any], object], column: Iterable[Any]) -> Mask:
        return np.fromiter(map(test, column), bool, len(self))

    def has_waited(self, since: date, months: int) -> bool:
        if (since, months) not in self._waits:
            calendar = self.index_day.calendar
            self._waits[since, months] = has_waited(since, months, self.effective, self.review, calendar)
        return self._waits[since, months]

    @cached_property
    def _waits(self) -> dict[tuple[date, int], bool]:
        return {}


class Result(IntEnum):
    """A screen's outcome, from best to worst. A member that is at risk has failed, but may stay for now."""

    PASS = 0
    AT_RISK = 1
    FAIL = 2


Figures = NDArray[Any] | Sequence[Any] | Mapping[int, Any]
"""One figure of a reason, by row."""


class ScreenResult(NamedTuple):
    """One outcome of a screen, with the rows that had it and the reason."""

    rows: Slots
    result: Result
    reason: Reason
    figures: Sequence[Figures] = ()  # one for each name in `reason.figures`
    grace_months: int | None = None  # how long the member may stay at risk; None for no time limit
    bars: bool = False  # failing this keeps a member out for a time


def reason(code: str, figures: Iterable[str] = (), /, **terms: object) -> Reason:
    """A reason as it is recorded: without the terms that are None, and with dates as text."""
    given = {name: str(each) if isinstance(each, date) else each for name, each in terms.items()}
    return Reason(code, {name: each for name, each in given.items() if each is not None}, tuple(figures))


def fails(row: int, code: str, /, rule: str = "", **figures: object) -> ScreenResult:
    """The failure of one row."""
    columns = [{row: str(each) if isinstance(each, date) else each} for each in figures.values()]
    return ScreenResult(np.array([row]), Result.FAIL, reason(code, figures, rule=rule or None), columns)


Screening = Callable[[Frame], Iterable[ScreenResult]]
"""A test of a whole frame. A row that is in none of its results passes, with nothing to say."""
