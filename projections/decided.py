"""Applying decisions. They are history, but the facts still say who can be a member at all."""

from collections.abc import Callable, Collection, Iterable
from datetime import timedelta
from typing import Any

import numpy as np

from ledger.decisions import (
    CappingDecided,
    IndexDecision,
    MemberReinstated,
    NewIssueAdded,
    Reserve,
    ReserveCalled,
    ReviewApplied,
    ReviewDecided,
    SmallestDropped,
    SuspensionExpired,
)
from projections.index import Cause, PendingReview
from projections.rulings import can_hold, protection
from projections.turn import Turn

_LONGEST_MEMORY = timedelta(days=400)  # a series looks back to its last review, at most a year ago


def apply_decision(turn: Turn, decision: IndexDecision) -> None:
    _APPLY[type(decision)](turn, decision)


def is_admissible(turn: Turn, slot: int) -> bool:
    in_universe = turn.universe[slot] or protection(turn, slot, against=Cause.UNIVERSE)
    return bool(in_universe) and can_hold(turn, slot)


def _suspension_expired(turn: Turn, decision: SuspensionExpired) -> None:
    slot = turn.market.register.slots[decision.security]
    if turn.index.holds(slot):
        turn.leave(slot, Cause.SUSPENSION, decision.note, decision, 0.0 if decision.at_zero else None)


def _review_decided(turn: Turn, review: ReviewDecided) -> None:
    history = turn.index.history
    if review.friday is None or (turn.rules.review and turn.rules.review.reserves_from == "cutoff"):
        history.reserves = review.reserves
    if review.friday is not None:
        history.friday = review.friday
        history.pending = PendingReview(
            review.day,
            review.friday,
            review.ratings_date,
            review.members,
            review.reserves,
            review.at_risk,
            review.screened_out,
            review.barred,
        )


def _review_applied(turn: Turn, decision: ReviewApplied) -> None:
    history, market = turn.index.history, turn.market
    if turn.rules.review is not None:
        chosen, held = np.zeros(len(market.register), bool), turn.index.since > 0
        chosen[[market.register.slots[security] for security in decision.members]] = True
        for slot in market.register.in_order(held & ~chosen & ~turn.included()).tolist():
            turn.leave(slot, Cause.REVIEW, decision.notes.get(market.id(slot), "Review"), decision)
        for slot in market.register.in_order(chosen & ~held).tolist():
            if is_admissible(turn, slot):
                turn.join(slot, Cause.REVIEW, decision.notes.get(market.id(slot), "Review"), decision)
    if pending := history.pending:
        history.cutoff, history.at_risk = pending.cutoff, pending.at_risk
        history.ratings_date, history.screened_out = pending.ratings_date, pending.screened_out
        history.barred |= dict.fromkeys(pending.barred, turn.day)
    if history.barred:
        back = turn.companies()
        history.barred = {company: day for company, day in history.barred.items() if company not in back}
    history.applied, history.pending, history.reserves = turn.day, None, decision.reserves
    history.arrivals = [arrival for arrival in history.arrivals if arrival.day == turn.day]
    # Or every checkpoint would carry each security that the index ever held.
    ended, since = market.listings.ended, turn.day - _LONGEST_MEMORY
    history.departures = {
        slot: left for slot, left in history.departures.items() if left.day > since or not ended[slot]
    }


def _reinstated(turn: Turn, decision: MemberReinstated) -> None:
    market, slot = turn.market, turn.market.register.slots[decision.security]
    departure = turn.index.history.departures.get(slot)
    if departure and (
        slot in turn.today.opening.endings if decision.worthless else is_admissible(turn, slot)
    ):
        price = departure.price * (market.quotes.adjustment.item(slot) / departure.adjustment)
        cause = Cause.WRITE_OFF if decision.worthless else Cause.REINSTATEMENT
        # With its former factor, so that the index regains or loses just what it held.
        turn.join(slot, cause, decision.note, decision, price=price, factor=departure.factor)


def _smallest_dropped(turn: Turn, decision: SmallestDropped) -> None:
    slot, history = turn.market.register.slots[decision.security], turn.index.history
    if turn.index.holds(slot):
        turn.leave(slot, Cause.SIZE, decision.note, decision)
        if decision.to_reserves:
            company = turn.market.listings.company[slot]
            lines = [
                line
                for reserve in history.reserves
                if reserve.company == company
                for line in reserve.securities
            ]
            _strike_off(turn, slot)
            history.reserves += (Reserve(company, tuple(sorted({*lines, decision.security}))),)


def _added(turn: Turn, decision: ReserveCalled | NewIssueAdded) -> None:
    slot = turn.market.register.slots[decision.security]
    if not turn.index.holds(slot) and is_admissible(turn, slot):
        cause = Cause.RESERVE if isinstance(decision, ReserveCalled) else Cause.NEW_ISSUE
        turn.join(slot, cause, decision.note, decision)
        _strike_off(turn, slot)


def _strike_off(turn: Turn, slot: int) -> None:
    history = turn.index.history
    history.reserves = without(turn, history.reserves, {turn.market.listings.company[slot]})


def without(turn: Turn, reserves: Iterable[Reserve], companies: Collection[str]) -> tuple[Reserve, ...]:
    """By the company that each line belongs to now, which may have had another id at the review."""
    slots, company = turn.market.register.slots, turn.market.listings.company
    return tuple(
        each for each in reserves if not any(company[slots[line]] in companies for line in each.securities)
    )


def _capped(turn: Turn, decision: CappingDecided) -> None:
    market, factors = turn.market, turn.index.factor
    decided = {market.register.slots[security]: factor for security, factor in decision.factors.items()}
    for slot in sorted({*decided, *(factors != 1).nonzero()[0].tolist()}, key=market.id):
        if turn.index.holds(slot) and not market.listings.ended[slot]:
            turn.reweigh(slot, decided.get(slot, 1.0), decision.note, decision)


_APPLY: dict[type[IndexDecision], Callable[[Turn, Any], None]] = {
    SuspensionExpired: _suspension_expired,
    ReviewDecided: _review_decided,
    ReviewApplied: _review_applied,
    MemberReinstated: _reinstated,
    SmallestDropped: _smallest_dropped,
    ReserveCalled: _added,
    NewIssueAdded: _added,
    CappingDecided: _capped,
}
