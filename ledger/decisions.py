"""The decisions that `close` and `restate` record.

Funds trade on a decision, so a replay applies it and never takes it again.

A field with `eq=False` only explains the decision, and is ignored in comparisons. A decision therefore drifts
only if its effect would change, and not if only the figures behind it would.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import starmap
from math import inf, isclose
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple, Protocol, Self

from attrs import Factory, field, frozen

from ledger.editions import EDITION, ROUNDING, is_same_figure
from ledger.events import EVENT_TYPES, DatedEvent
from ledger.numbers import half_up


@frozen
class Decision(DatedEvent):
    """The base of the events that the rules produce, as opposed to the facts that users supply."""


@frozen
class SuspensionTicked(Decision):
    """A security spent one more business day suspended. These *ticks* count towards its deletion."""

    TOPIC = "suspension.ticked"

    security: str
    tick: int  # 1 on the first day


@frozen
class IndexDecision(Decision):
    """A decision about one index."""

    index: str  # the index's code


@frozen
class IndexLaunched(IndexDecision):
    """An index started, at the close of its base date."""

    TOPIC = "index.launched"

    skipped: str = ""  # if the index could not start after all, the reason


class Reason(NamedTuple):
    """Something that a review found, for any number of companies. `ledger.reasons` puts it into words."""

    code: str
    terms: Mapping[str, Any]  # what is the same for every company, such as a threshold
    figures: Sequence[str] = ()  # the names of what differs, such as a rating


Ground = Sequence[Any]
"""One company's case of a reason: the reason's position in `ReviewDecided.reasons`, and then its figures."""


class Verdict(NamedTuple):
    """What a review decided about one company."""

    company: str
    rank: int | None  # none if it was not eligible
    value: float | None  # full market value, in the index's currency
    outcome: str  # stay, add, delete or out
    step: str  # where it fell out: screen, weight, stage 1, stage 2 and so on, or selection
    grounds: Sequence[Ground]
    measures: Sequence[float | None] = ()  # its values of `ReviewDecided.measures`


@frozen
class Reserve:
    """A company on an index's reserve list, which replaces members that leave between reviews."""

    company: str
    securities: tuple[str, ...]  # its eligible lines


@frozen
class ReviewDecided(IndexDecision):
    """A review chose an index's next members, at the close of its cut-off or of the base date.

    The members change only later, with `ReviewApplied`.
    """

    TOPIC = "review.decided"
    class_version = 2

    # The review's nominal day, which is a third Friday unless its rules say otherwise. A launch has none.
    friday: date | None
    ratings_date: date  # the day whose ratings were used
    members: tuple[str, ...]  # the securities chosen
    reserves: tuple[Reserve, ...]  # in the order of their ranks
    at_risk: dict[str, date]  # each company at risk, with the review that first put it at risk
    screened_out: tuple[str, ...]  # member companies that a screen removes
    barred: tuple[str, ...]  # the screened-out companies that must stay out for a time
    verdicts: Sequence[Verdict] = field(eq=False)
    note: str = field(default="", eq=False)
    reasons: Sequence[Reason] = field(default=(), eq=False)
    measures: tuple[str, ...] = field(default=(), eq=False)  # the names of the measures that it used

    @staticmethod
    def upcast_v1_v2(state: dict[str, Any]) -> None:
        state["verdicts"] = list(map(worded_verdict, state["verdicts"]))
        state["reasons"] = [Reason("text", {}, ["text"])]


def worded_verdict(stored: Mapping[str, Any]) -> Verdict:
    """A verdict of a version 1 review, which recorded its reasons as one text."""
    company, rank, value, outcome = (stored[name] for name in ("company", "rank", "value", "outcome"))
    step = "" if outcome in ("stay", "add") else "selection" if rank else "screen"
    return Verdict(company, rank, value, outcome, step, [(0, stored["reason"])])


@frozen
class ReviewApplied(IndexDecision):
    """A review took effect. `members` is the review's choice, adjusted for events since the cut-off."""

    TOPIC = "review.applied"

    members: tuple[str, ...]
    reserves: tuple[Reserve, ...]
    notes: dict[str, str] = field(eq=False)  # why each security joins or leaves


@frozen
class MembersScreened(IndexDecision):
    """An index screened securities at an open, and some of them have a new result.

    A carve-out screens its parent's members. Another index may screen a company that has just been spun off.
    """

    TOPIC = "members.screened"

    passed: tuple[str, ...]  # the securities that join
    failed: tuple[str, ...]  # those that leave, or that are new to the parent and stay out
    notes: dict[str, str] = field(eq=False)  # why each one failed


@frozen
class MemberDecision(IndexDecision):
    """One security joins or leaves between reviews."""

    security: str
    note: str = field(eq=False)


@frozen
class SuspensionExpired(MemberDecision):
    """A member was deleted because it had been suspended for too long."""

    TOPIC = "member.suspension_expired"

    at_zero: bool  # whether it leaves at a price of zero, or else at its last price before the suspension
    # That last price, if it is no longer the previous close because trading resumed after the deadline.
    halt_price: float | None = None


@frozen
class MemberReinstated(MemberDecision):
    """A member that was deleted while suspended came back, at the price at which it left (EO 6.5).

    That happens when it resumes trading, or when it proves to be worthless.
    """

    TOPIC = "member.reinstated"

    worthless: bool  # a worthless member is held for one day, so that the index takes the loss


@frozen
class SmallestDropped(MemberDecision):
    """A security left a fixed-size index to make room: its company was the smallest that may be dropped."""

    TOPIC = "member.smallest_dropped"

    to_reserves: bool  # whether the company goes on the reserve list


@frozen
class ReserveCalled(MemberDecision):
    """A security from the reserve list filled a vacancy."""

    TOPIC = "member.reserve_called"


@frozen
class NewIssueAdded(MemberDecision):
    """A newly listed security joined without waiting for a review."""

    TOPIC = "member.new_issue_added"


@frozen
class Weights:
    """The weights behind a capping or a rebalance, in percent. Each tuple has an item for each company."""

    companies: tuple[str, ...] = ()
    raw: tuple[float, ...] = ()
    final: tuple[float, ...] = ()
    # The limit that bound each weight, or "". It is a key of the capping table, or else the kinds of the
    # groups that are at their limits, such as "sector country".
    limits: tuple[str, ...] = ()
    group_limits: dict[str, Decimal] = Factory(dict)  # by kind, after any rise
    limit_rise: Decimal = Decimal(0)  # how far `relax` raised the limit for each company
    group_rise: Decimal = Decimal(0)  # and how far it raised the limits for groups
    # For a rebalance: the security that decided the groups of each company that has several in the index.
    main_lines: dict[str, str] = Factory(dict)


@frozen
class CappingDecided(IndexDecision):
    """An index's capping factors were set, from the prices of the day `priced_on`."""

    TOPIC = "capping.decided"

    method: str
    priced_on: date
    factors: dict[str, float]  # by security; all others have 1
    fallback: str = ""  # the method used instead, when there were too few companies or groups
    note: str = field(default="", eq=False)
    weights: Weights = field(factory=Weights, eq=False)


@frozen
class EntrantsCapped(IndexDecision):
    """Companies that joined between two cappings were given the factors that put them at the limit."""

    TOPIC = "entrants.capped"

    factors: dict[str, float]  # by security; all others keep theirs
    note: str = field(default="", eq=False)


@frozen
class RebalanceDecided(IndexDecision):
    """An index's units were set so that it has its target weights at the prices of the day `priced_on`."""

    TOPIC = "rebalance.decided"

    priced_on: date
    # Units by security, for an index worth 1 at those prices. They are scaled to the index's value when
    # applied, so that only a correction to the price date makes this decision drift.
    units: dict[str, float]
    note: str = field(default="", eq=False)
    weights: Weights = field(factory=Weights, eq=False)
    fallback: str = field(default="", eq=False)  # as for a capping


@frozen
class DecisionsSuperseded(DatedEvent):
    """Every decision recorded so far for `day` or later was set aside, to be taken again."""

    TOPIC = "decisions.superseded"

    indices: tuple[str, ...] = ()  # only these indices' decisions, if any are named


class OfficialFigures(NamedTuple):
    """The figures that are published for one index on one day. A derived index has only a level."""

    code: str
    level: float
    total_return: float | None
    divisor: float | None
    net_return: float | None

    @property
    def decimals(self) -> None:
        """None, since they are rounded already."""


# Whatever compares, restates, packs or shows figures goes by these lists, and names no figure itself.
FIGURES = OfficialFigures._fields[1:]
RETURNS = tuple(name for name in FIGURES if name.endswith("_return"))
VARIANTS = ("level", *RETURNS)  # the figures that are in index points


class Official(Protocol):
    """Anything that has one index's `FIGURES`, with the number of decimals to which they are published."""

    @property
    def code(self) -> str: ...
    @property
    def level(self) -> float: ...
    @property
    def total_return(self) -> float | None: ...
    @property
    def divisor(self) -> float | None: ...
    @property
    def net_return(self) -> float | None: ...
    @property
    def decimals(self) -> int | None: ...


_figures_of = attrgetter(*FIGURES)


def official(calculated: Official) -> OfficialFigures:
    """Figures as they are published."""
    figures: Iterable[Any] = _figures_of(calculated)
    decimals = calculated.decimals
    if decimals is not None:
        figures = (each and half_up(each, decimals) for each in figures)
    return OfficialFigures(getattr(calculated, "code", ""), *figures)


@frozen
class Published:
    """The official figures of one index and day, with the batch and the edition that published them."""

    level: float
    total_return: float | None
    divisor: float | None
    net_return: float | None
    batch: int
    edition: int
    left: OfficialFigures | None = None  # the right figures, if a person has decided to leave these standing

    decimals = None  # they are rounded already

    @classmethod
    def of(cls, figures: Official, batch: int, edition: int) -> "Published":
        return cls(*official(figures)[1:], batch, edition)

    def differences(self, calculated: Official) -> list[str]:
        """The names of the figures in which a new calculation, once rounded, differs from these."""
        now = official(calculated)
        # Rescaling a source, as a dividend before a derived index's base date does, moves only the last bits.
        if now.divisor is None and isclose(self.level, now.level, rel_tol=ROUNDING):
            return []
        return [
            name
            for name in FIGURES
            if not is_same_figure(getattr(self, name), getattr(now, name), self.edition)
        ]

    def error(self, calculated: Official) -> tuple[float, str]:
        """The largest error in these figures, in basis points, with its figure's name.

        It is positive if the figure is too high. A divisor counts only if no level or return is wrong, and
        its error is then 0.
        """
        right = official(calculated)
        pairs = ((getattr(self, name), getattr(right, name), name) for name in VARIANTS)
        errors = (
            ((was - now) / now * 10_000 if now and was is not None else inf, name)
            for was, now, name in pairs
            if was != now
        )
        return max(errors, key=lambda each: abs(each[0]), default=(0.0, "divisor"))

    def was_left(self, calculated: Official) -> bool:
        """Whether a person has seen this very error, and decided not to restate it."""
        return self.left is not None and not Published.of(self.left, 0, EDITION).differences(calculated)

    def awaits_restatement(self, calculated: Official) -> bool:
        return bool(self.differences(calculated)) and not self.was_left(calculated)


@frozen
class Publication(DatedEvent):
    """The base of the events that publish one day's figures. Each tuple has one item for each index."""

    class_version = 2

    indices: tuple[str, ...]
    levels: tuple[float, ...]
    total_returns: tuple[float | None, ...]
    divisors: tuple[float | None, ...]
    net_returns: tuple[float | None, ...] = ()  # empty if no index has one

    @classmethod
    def of(cls, day: date, figures: Sequence[Official]) -> Self:
        columns = (
            zip(*map(official, figures), strict=True) if figures else [()] * len(OfficialFigures._fields)
        )
        codes, levels, total_returns, divisors, net_returns = columns
        has_net = any(each is not None for each in net_returns)
        return cls(day, codes, levels, total_returns, divisors, net_returns if has_net else ())

    @staticmethod
    def upcast_v1_v2(state: dict[str, object]) -> None:
        state["net_returns"] = []

    def figures(self, only: str | None = None) -> list[OfficialFigures]:
        """Each index's figures, or `only` one's if it has any."""
        net_returns = self.net_returns or [None] * len(self.indices)
        columns = self.indices, self.levels, self.total_returns, self.divisors, net_returns
        if only is None:
            return list(starmap(OfficialFigures, zip(*columns, strict=True)))
        if only not in self.indices:
            return []
        return [OfficialFigures(*map(itemgetter(self.indices.index(only)), columns))]


@frozen
class DayClosed(Publication):
    """A weekday was closed. The event holds the figures of each index that has a business day then."""

    TOPIC = "day.closed"


@frozen
class LevelsRestated(Publication):
    """New figures were published for a closed day, in place of the earlier ones."""

    TOPIC = "levels.restated"


@frozen
class LevelsLeft(Publication):
    """A day's published figures are wrong, and were left standing. The event holds the right ones."""

    TOPIC = "levels.left"


@frozen
class DriftLeft(DatedEvent):
    """A decision that the rules would now take otherwise was left standing by a restatement."""

    TOPIC = "drift.left"

    index: str  # empty for a suspension tick
    decision: str  # its topic
    companies: str  # those for which it would differ


@frozen
class CloseHeld(DatedEvent):
    """An index is neither decided nor published from `day` on, although the ledger's days go on closing."""

    TOPIC = "close.held"

    index: str
    # The finding that holds it, which may be that of an index that it draws on.
    subject: str
    check: str
    detail: str


@frozen
class CloseResumed(DatedEvent):
    """The hold on an index from `day` ended. The same batch publishes the days that it had missed."""

    TOPIC = "close.resumed"

    index: str


@frozen
class RestatementMade(DatedEvent):
    """The event that ends a `restate`. Its `day` is the first day that was recalculated."""

    TOPIC = "restatement.made"

    threshold_bp: Decimal  # errors up to this size were left as published
    redecided: bool  # whether decisions were taken again
    unsettled: date | None  # the first day that still drifts; the next `restate` starts there


DECISIONS = [event for event in EVENT_TYPES.values() if issubclass(event, Decision)]
DECISION_TOPICS = [decision.TOPIC for decision in DECISIONS]
