"""Finding drift: recorded decisions that the rules would take differently, given the facts as now known."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from math import isclose

from attrs import evolve

from indexledger.records.corrections import Drift
from indexledger.rules.deciders import Administrator, D, DecisionScope
from indexledger.rules.lookback import Lookback
from ledger.codec import encode
from ledger.decisions import (
    CappingDecided,
    Decision,
    EntrantsCapped,
    IndexLaunched,
    MemberDecision,
    MemberReinstated,
    MembersScreened,
    RebalanceDecided,
    ReviewApplied,
    ReviewDecided,
    SuspensionTicked,
)
from projections.index.day import IndexDay, ReplayDay

_SAME_WEIGHT = 1e-9  # a relative difference in a weight up to this is not drift


class Auditor(Administrator):
    """A decider that follows the recorded decisions, and notes where the rules would now differ.

    `collect` returns the recorded decisions that the rules confirm.
    """

    def __init__(self, lookback: Lookback, scope: DecisionScope) -> None:
        super().__init__(lookback, scope)
        self.drift: list[Drift] = []
        # The first day on which a decision differs at all, even if only in a figure such as a company's
        # value.
        self.first_difference: date | None = None
        self._overdue: set[tuple[type[Decision], str, object]] = set()

    def decide(
        self, kind: type[D], today: ReplayDay, index_day: IndexDay | None, recorded: Sequence[D]
    ) -> Sequence[D]:
        if self.scope(today, index_day.index.code if index_day else None):
            due = self.by_the_rules(kind, today, index_day)
            # An earlier edition may have rounded or worded the same decision otherwise.
            outdated = 0 < today.events.decided_in <= self.lookback.view.last_outdated_batch
            drifted = list(due) != list(recorded) and not _have_one_effect(recorded, due, outdated=outdated)
            self._taken += () if drifted else recorded
            if drifted and self._is_news(kind, index_day, recorded, due):
                self.drift.append(_drift(kind, today, index_day, recorded, due))
            if self.first_difference is None and (
                drifted or (not outdated and list(map(encode, due)) != list(map(encode, recorded)))
            ):
                self.first_difference = today.date
        return recorded

    def launch(
        self, today: ReplayDay, due: IndexLaunched, recorded: Sequence[IndexLaunched]
    ) -> Sequence[IndexLaunched]:
        """A derived index follows its source, whose own launch is checked, so nothing here can drift."""
        return recorded

    def _is_news(
        self, kind: type[D], index_day: IndexDay | None, recorded: Sequence[D], due: Sequence[D]
    ) -> bool:
        """Whether to report a difference. A missed decision falls due every day, but is reported once."""
        if index_day is None or (recorded and kind is not MembersScreened):
            return True
        was, now = ({subject for each in side for subject in _subjects(each)} for side in (recorded, due))
        names = {(kind, index_day.index.code, subject) for subject in was ^ now}
        is_news = not names <= self._overdue
        self._overdue |= names
        return is_news


def _subjects(decision: Decision) -> Iterable[object]:
    """What identifies a decision among those of its kind and index, whichever day it is taken on."""
    match decision:
        case ReviewDecided():
            return [decision.friday]
        case CappingDecided() | RebalanceDecided():
            return [decision.priced_on]
        case MemberReinstated():
            return [(decision.security, decision.note)]
        case MembersScreened():
            return effects(decision).items()
    return [decision.day]


def _have_one_effect(recorded: Sequence[Decision], due: Sequence[Decision], *, outdated: bool) -> bool:
    """Whether two decisions that are not equal differ only in ways that do not count as drift."""
    match recorded, due:
        case [CappingDecided() | EntrantsCapped() as was], [CappingDecided() | EntrantsCapped() as now]:
            return evolve(was, factors=now.factors) == now and _are_close(was.factors, now.factors, 1)
        case [RebalanceDecided() as old], [RebalanceDecided() as new]:
            return evolve(old, units=new.units) == new and _are_close(old.units, new.units, 0)
        case [ReviewDecided() as then], [ReviewDecided() as review] if outdated:
            # Edition 1 also listed companies that had already been deleted as screened out.
            same = evolve(then, screened_out=review.screened_out) == review
            return same and set(review.screened_out) <= set(then.screened_out)
    return False


def _are_close(was: Mapping[str, float], now: Mapping[str, float], otherwise: float) -> bool:
    return all(
        isclose(was.get(name, otherwise), now.get(name, otherwise), rel_tol=_SAME_WEIGHT)
        for name in {*was, *now}
    )


def _sizes(decision: Decision) -> Mapping[str, float]:
    """The factors or units that a decision sets, by security."""
    if isinstance(decision, RebalanceDecided):
        return decision.units
    return decision.factors if isinstance(decision, CappingDecided | EntrantsCapped) else {}


def _drift(
    kind: type[Decision],
    today: ReplayDay,
    index_day: IndexDay | None,
    recorded: Sequence[Decision],
    due: Sequence[Decision],
) -> Drift:
    was, now = (
        {name: what for each in side for name, what in effects(each).items()} for side in (recorded, due)
    )
    old, new = (
        {name: size for each in side for name, size in _sizes(each).items()} for side in (recorded, due)
    )
    alike = {name for name in old.keys() & new.keys() if isclose(old[name], new[name], rel_tol=_SAME_WEIGHT)}
    differing = sorted(name for name in {*was, *now} - alike if was.get(name) != now.get(name))
    market = today.market

    def company(name: str) -> str:
        slot = market.register.slots.get(name)
        return name if slot is None else market.listings.company[slot] or name

    detail = "; ".join(
        f"{name}: recorded {was.get(name, 'nothing')}, now {now.get(name, 'nothing')}" for name in differing
    )
    return Drift(
        today.date,
        index_day.index.code if index_day else None,
        kind.TOPIC,
        ", ".join(
            sorted({company(name) for name in differing if not index_day or name != index_day.index.code})
        ),
        detail
        or ("it is no longer due" if not due else "it is now due" if not recorded else "its terms differ"),
    )


def effects(decision: Decision) -> dict[str, str]:
    """What a decision does to each security or company that it names, in words."""
    match decision:
        case ReviewDecided() | ReviewApplied():
            found = {
                reserve.company: f"reserve {place}" for place, reserve in enumerate(decision.reserves, 1)
            }
            found |= dict.fromkeys(decision.members, "in")
            if isinstance(decision, ReviewDecided):
                found |= {
                    name: f"{found.get(name, 'in')}, at risk since {day:%Y-%m}"
                    for name, day in decision.at_risk.items()
                }
                found |= dict.fromkeys(decision.screened_out, "screened out") | dict.fromkeys(
                    decision.barred, "barred"
                )
            return found
        case MembersScreened():
            return dict.fromkeys(decision.passed, "in") | dict.fromkeys(decision.failed, "screened out")
        case CappingDecided() | EntrantsCapped():
            return {security: f"factor {factor!r}" for security, factor in decision.factors.items()}
        case RebalanceDecided():
            return {security: f"relative units {units!r}" for security, units in decision.units.items()}
        case SuspensionTicked():
            return {decision.security: f"tick {decision.tick}"}
        case MemberDecision():
            return {decision.security: decision.TOPIC.partition(".")[2].replace("_", " ")}
        case IndexLaunched():
            return {decision.index: "skipped" if decision.skipped else "launched"}
    return {}
