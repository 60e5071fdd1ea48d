"""The decisions that `close` and `restate` record.

Funds trade on a decision, so a replay applies it and never takes it again.

A field with `eq=False` only explains the decision, and is ignored in comparisons. A decision therefore drifts
only if its effect would change, and not if only the figures behind it would.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from attrs import Factory, field, frozen

from ledger.events import EVENT_TYPES, DatedEvent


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


DECISIONS = [event for event in EVENT_TYPES.values() if issubclass(event, Decision)]
DECISION_TOPICS = [decision.TOPIC for decision in DECISIONS]
