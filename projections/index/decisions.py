"""Applying decisions to an index.

A recorded decision is applied unchanged, except that it cannot add a security that the facts rule out.
"""

from collections.abc import Callable, Collection, Iterable
from datetime import timedelta
from typing import Any

import numpy as np

from ledger.days import WEEKDAYS
from ledger.decisions import (
    CappingDecided,
    EntrantsCapped,
    IndexDecision,
    MemberReinstated,
    MembersScreened,
    NewIssueAdded,
    RebalanceDecided,
    Reserve,
    ReserveCalled,
    ReviewApplied,
    ReviewDecided,
    SmallestDropped,
    SuspensionExpired,
)
from projections.arrays import Mask
from projections.index.day import IndexDay
from projections.index.gate import can_hold
from projections.index.membership import follow_parent, spun_off_today
from projections.index.rulings import protection, recap_ruling
from projections.index.state import Cause, PendingReview
from projections.index.weighting.base import WeightsDecision
from projections.schedule import last_nominal_day

_LONGEST_MEMORY = timedelta(days=400)  # a series of indices looks back to its last review, at most a year ago


def apply_decision(index_day: IndexDay, decision: IndexDecision) -> None:
    _APPLY[type(decision)](index_day, decision)


def is_admissible(index_day: IndexDay, slot: int) -> bool:
    """Whether the facts allow a decision to bring a security into the index."""
    ruling = None if index_day.universe[slot] else protection(index_day, slot, against=Cause.UNIVERSE)
    excused = ruling and (ruling.ruling == "add" or index_day.index.holds(slot))  # `retain` is for members
    return bool(index_day.universe[slot] or excused or _is_owed(index_day, slot)) and can_hold(
        index_day, slot
    )


def _is_owed(index_day: IndexDay, slot: int) -> bool:
    """Whether a basket would still hold a security that it does not list, but for a suspension.

    A company that a spin-off or a merger brings in stays until the next basket or rebalance.
    """
    left = None if index_day.rules.universe else index_day.index.history.departures.get(slot)
    return bool(left and left.suspended and left.day > index_day.index.weighted_on)


def _suspension_expired(index_day: IndexDay, decision: SuspensionExpired) -> None:
    slot = index_day.market.register.slots[decision.security]
    if index_day.index.holds(slot):
        price = 0.0 if decision.at_zero else decision.halt_price
        index_day.leave(slot, Cause.SUSPENSION, decision.note, decision, price)


def _review_decided(index_day: IndexDay, review: ReviewDecided) -> None:
    history = index_day.index.history
    if review.friday is None or (index_day.rules.review and index_day.rules.review.reserves_from == "cutoff"):
        history.reserves = review.reserves
    if review.friday is not None:
        history.friday = review.friday
        market, held = index_day.market, index_day.index.since > 0
        left_out = ((index_day.universe > 0) | held) & (market.quotes.first_day > 0) & ~index_day.included()
        left_out[market.register.slots_of(review.members)] = False
        untraded = _too_little_traded(index_day) & left_out & ~held
        index_day.index.rejected = left_out & ~untraded
        history.pending = PendingReview(
            review.day,
            review.friday,
            review.ratings_date,
            review.members,
            review.reserves,
            review.at_risk,
            review.screened_out,
            review.barred,
            tuple(map(market.id, market.register.in_order(untraded).tolist())),
        )


def _too_little_traded(index_day: IndexDay) -> Mask:
    """Which securities are suspended, or are new issues that may still get fast entry."""
    market, days = index_day.market, index_day.rules.between_reviews.fast_entry_days
    # Look back twice the fast-entry wait, to allow for holidays on the security's own exchange.
    since = index_day.calendar.before(index_day.day, 2 * days) if days else index_day.day
    untraded: Mask = market.quotes.first_day > since.toordinal()
    untraded[market.suspensions.suspended()] = True
    return untraded


def _review_applied(index_day: IndexDay, decision: ReviewApplied) -> None:
    history, market = index_day.index.history, index_day.market
    if index_day.rules.review is not None:
        chosen, held = np.zeros(len(market.register), bool), index_day.index.since > 0
        chosen[market.register.slots_of(decision.members)] = True
        for slot in market.register.in_order(held & ~chosen & ~index_day.included()).tolist():
            index_day.leave(slot, Cause.REVIEW, decision.notes.get(market.id(slot), "Review"), decision)
        for slot in market.register.in_order(chosen & ~held).tolist():
            if is_admissible(index_day, slot):
                index_day.join(slot, Cause.REVIEW, decision.notes.get(market.id(slot), "Review"), decision)
    if pending := history.pending:
        history.arrivals = [arrival for arrival in history.arrivals if arrival.day > pending.cutoff]
        history.cutoff, history.at_risk = pending.cutoff, pending.at_risk
        history.ratings_date, history.screened_out = pending.ratings_date, pending.screened_out
        history.barred |= dict.fromkeys(pending.barred, index_day.day)
    if history.barred:
        back = set(map(market.listings.company.__getitem__, index_day.counted().nonzero()[0].tolist()))
        history.barred = {company: day for company, day in history.barred.items() if company not in back}
    history.applied, history.pending, history.reserves = index_day.day, None, decision.reserves
    index_day.index.rejected[:] = False
    # Forget the old departures of ended securities, to keep checkpoints small.
    ended, since = market.listings.ended, index_day.day - _LONGEST_MEMORY
    for slot in [slot for slot in history.departures if ended.item(slot)]:
        if history.departures[slot].day <= since:
            del history.departures[slot]


def _reinstated(index_day: IndexDay, decision: MemberReinstated) -> None:
    slot = index_day.market.register.slots[decision.security]
    departure = index_day.index.history.departures.get(slot)
    if departure is None:
        return
    if decision.worthless:
        ending = index_day.today.opening.endings.get(slot)
        if ending and ending.is_worthless and departure.suspended:
            index_day.take_back(slot, Cause.WRITE_OFF, decision.note, decision)
    elif is_admissible(index_day, slot):
        if departure.suspended:
            index_day.take_back(slot, Cause.REINSTATEMENT, decision.note, decision)
        else:  # a correction has undone its suspension, so it has no loss to regain
            index_day.join(slot, Cause.REINSTATEMENT, decision.note, decision)


def _smallest_dropped(index_day: IndexDay, decision: SmallestDropped) -> None:
    slot, history = index_day.market.register.slots[decision.security], index_day.index.history
    if index_day.index.holds(slot):
        index_day.leave(slot, Cause.SIZE, decision.note, decision)
        if decision.to_reserves:
            company = index_day.market.listings.company[slot]
            lines = [
                line
                for reserve in history.reserves
                if reserve.company == company
                for line in reserve.securities
            ]
            _strike_off(index_day, slot)
            history.reserves += (Reserve(company, tuple(sorted({*lines, decision.security}))),)


def _added(index_day: IndexDay, decision: ReserveCalled | NewIssueAdded) -> None:
    slot = index_day.market.register.slots[decision.security]
    if not index_day.index.holds(slot) and is_admissible(index_day, slot):
        cause = Cause.RESERVE if isinstance(decision, ReserveCalled) else Cause.NEW_ISSUE
        index_day.join(slot, cause, decision.note, decision)
        _strike_off(index_day, slot)


def _strike_off(index_day: IndexDay, slot: int) -> None:
    history = index_day.index.history
    history.reserves = without(index_day, history.reserves, {index_day.market.listings.company[slot]})


def without(
    index_day: IndexDay, reserves: Iterable[Reserve], companies: Collection[str]
) -> tuple[Reserve, ...]:
    """The reserve list with these companies removed.

    A reserve is matched by the company that its securities belong to now, since the company's id may have
    changed after the review.
    """
    slots, company = index_day.market.register.slots, index_day.market.listings.company
    return tuple(
        each for each in reserves if not any(company[slots[line]] in companies for line in each.securities)
    )


def _screened(index_day: IndexDay, decision: MembersScreened) -> None:
    # Any other index screens only its spin-offs. If the decision names more, a correction has made it drift.
    slots, index, screens_all = index_day.market.register.slots, index_day.index, index_day.rules.is_carve_out
    for security in decision.failed:
        if index.holds(slots[security]) and (screens_all or slots[security] in spun_off_today(index_day)):
            index_day.leave(
                slots[security], Cause.SCREEN, f"Screened out: {decision.notes[security]}", decision
            )
    universe = index_day.universe
    passed = [slots[security] for security in decision.passed if screens_all]
    follow_parent(index_day, [slot for slot in passed if universe[slot] and not index.holds(slot)], decision)


def _weighted(index_day: IndexDay, decision: WeightsDecision) -> None:
    if index_day.weighting.set_weights(index_day, decision):
        _note_weights(index_day)


def _note_weights(index_day: IndexDay) -> None:
    """Note the scheduled day that these weights were set for.

    Otherwise a change of calendar could make the same capping or rebalance fall due again.
    """
    index, day, schedule = index_day.index, index_day.day, index_day.rules.weights_schedule
    index.weighted_on = day
    if schedule is None or recap_ruling(index_day):
        return
    review, calendars = index_day.rules.review, [index_day.calendar]
    # With another shift, a review has the same nominal day and yet is on a different day.
    if (
        index.history.applied == day
        and index.history.friday
        and not (review and review.shift != schedule.shift)
    ):
        index.served = index.history.friday
        return
    if day != index.history.applied:  # which is the day of a launch or of a review
        calendars.append(WEEKDAYS)  # a holiday recorded since may have put the scheduled day after this one
    index.served = max(last_nominal_day(schedule, calendar, day) for calendar in calendars)


_APPLY: dict[type[IndexDecision], Callable[[IndexDay, Any], None]] = {
    SuspensionExpired: _suspension_expired,
    ReviewDecided: _review_decided,
    ReviewApplied: _review_applied,
    MemberReinstated: _reinstated,
    SmallestDropped: _smallest_dropped,
    ReserveCalled: _added,
    NewIssueAdded: _added,
    MembersScreened: _screened,
    CappingDecided: _weighted,
    EntrantsCapped: _weighted,
    RebalanceDecided: _weighted,
}
