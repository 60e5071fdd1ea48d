"""What `close` and `restate` record. Funds trade on a decision, so replay applies it and never retakes it.

A field with `eq=False` explains a decision without being part of it. Two decisions that are equal have
the same effect, which is how drift is told from a mere change in the figures behind one.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import starmap
from typing import NamedTuple, Protocol, Self

from attrs import field, frozen

from ledger.events import EVENT_TYPES, DatedEvent


@frozen
class Decision(DatedEvent):
    pass


@frozen
class SuspensionTicked(Decision):
    TOPIC = "suspension.ticked"

    security: str
    tick: int  # 1 on the first day


@frozen
class IndexDecision(Decision):
    index: str


@frozen
class IndexLaunched(IndexDecision):
    TOPIC = "index.launched"

    skipped: str = ""  # why it could not start after all


@frozen
class Verdict:
    """What a review found of one company."""

    company: str
    rank: int | None  # none if it failed a screen
    value: float | None  # full market value, in the index's currency
    outcome: str  # stay, add, delete or out
    reason: str


@frozen
class Reserve:
    company: str
    securities: tuple[str, ...]  # its eligible lines


@frozen
class ReviewDecided(IndexDecision):
    """Taken at the close of the cut-off, or of the base date."""

    TOPIC = "review.decided"

    # The review's nominal day, which is a third Friday unless its rules say otherwise. A launch has none.
    friday: date | None
    ratings_date: date
    members: tuple[str, ...]
    reserves: tuple[Reserve, ...]
    at_risk: dict[str, date]  # each company at risk, with the review that first put it at risk
    screened_out: tuple[str, ...]  # member companies that a screen removes
    barred: tuple[str, ...]  # those of them that must then stay out for a time
    verdicts: Sequence[Verdict] = field(eq=False)
    note: str = field(default="", eq=False)


@frozen
class ReviewApplied(IndexDecision):
    """The members once a review takes effect, after what has happened since its cut-off."""

    TOPIC = "review.applied"

    members: tuple[str, ...]
    reserves: tuple[Reserve, ...]
    notes: dict[str, str] = field(eq=False)  # why each security joins or leaves


@frozen
class MemberDecision(IndexDecision):
    """One security joins or leaves between reviews."""

    security: str
    note: str = field(eq=False)


@frozen
class SuspensionExpired(MemberDecision):
    TOPIC = "member.suspension_expired"

    at_zero: bool  # or at the halt price


@frozen
class MemberReinstated(MemberDecision):
    """Back at the price at which it left: trading resumed, or it proved worthless (EO 6.5)."""

    TOPIC = "member.reinstated"

    worthless: bool  # then it is held for this one day


@frozen
class SmallestDropped(MemberDecision):
    """Makes room in a fixed-size index."""

    TOPIC = "member.smallest_dropped"

    to_reserves: bool


@frozen
class ReserveCalled(MemberDecision):
    TOPIC = "member.reserve_called"


@frozen
class NewIssueAdded(MemberDecision):
    TOPIC = "member.new_issue_added"


@frozen
class CappingDecided(IndexDecision):
    TOPIC = "capping.decided"

    method: str
    priced_on: date
    factors: dict[str, float]  # by security; all others have 1
    fallback: str = ""  # the method used instead, when there were too few companies or groups
    note: str = field(default="", eq=False)


@frozen
class RebalanceDecided(IndexDecision):
    TOPIC = "rebalance.decided"

    priced_on: date
    # By security, for an index worth 1 at those prices. Applying it scales them to the index's value,
    # so that only a correction to the price date makes it drift.
    units: dict[str, float]
    note: str = field(default="", eq=False)


@frozen
class DecisionsSuperseded(DatedEvent):
    """Every decision recorded so far for `day` or later no longer stands."""

    TOPIC = "decisions.superseded"

    indices: tuple[str, ...] = ()  # only these indices' decisions, if any are named


FIGURES = ("level", "total_return", "divisor", "net_return")  # those that are published


class Official(Protocol):
    @property
    def code(self) -> str: ...
    @property
    def level(self) -> float: ...
    @property
    def total_return(self) -> float: ...
    @property
    def divisor(self) -> float: ...
    @property
    def net_return(self) -> float | None: ...


class OfficialFigures(NamedTuple):
    code: str
    level: float
    total_return: float
    divisor: float
    net_return: float | None


@frozen
class Publication(DatedEvent):
    """Official figures for one day: a column for each, and a place in it for each index."""

    class_version = 2

    indices: tuple[str, ...]
    levels: tuple[float, ...]
    total_returns: tuple[float, ...]
    divisors: tuple[float, ...]
    net_returns: tuple[float | None, ...] = ()  # empty if no index has one

    @classmethod
    def of(cls, day: date, figures: Sequence[Official]) -> Self:
        codes, levels, total_returns, divisors, net_returns = (
            tuple(getattr(each, name) for each in figures) for name in OfficialFigures._fields
        )
        has_net = any(each is not None for each in net_returns)
        return cls(day, codes, levels, total_returns, divisors, net_returns if has_net else ())

    @staticmethod
    def upcast_v1_v2(state: dict[str, object]) -> None:
        state["net_returns"] = []

    def figures(self) -> list[OfficialFigures]:
        net_returns = self.net_returns or [None] * len(self.indices)
        columns = self.indices, self.levels, self.total_returns, self.divisors, net_returns
        return list(starmap(OfficialFigures, zip(*columns, strict=True)))


@frozen
class DayClosed(Publication):
    """Recorded for every weekday. It holds the indices whose business day it is."""

    TOPIC = "day.closed"


@frozen
class LevelsRestated(Publication):
    TOPIC = "levels.restated"


@frozen
class RestatementMade(DatedEvent):
    """Ends a `restate`, which recalculated from `day`."""

    TOPIC = "restatement.made"

    threshold_bp: Decimal
    redecided: bool
    unsettled: date | None  # the first day that still differs or drifts: where the next one starts


DECISION_TOPICS = [topic for topic, event in EVENT_TYPES.items() if issubclass(event, Decision)]
