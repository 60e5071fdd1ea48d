"""Applying a review: adding and deleting the companies that it judged, and filling any vacancies."""

from datetime import date

import numpy as np

from indexledger.rules.eligibility import judge_companies
from indexledger.rules.frame import Frame, Result
from indexledger.rules.lookback import Lookback
from indexledger.rules.measures.values import Measures
from indexledger.rules.reserves import may_enter, next_reserves, reserve_valuer
from indexledger.rules.screens import thresholds
from indexledger.rules.series import NO_STANDING, SeriesStanding, is_moving_in, kin, standing
from indexledger.rules.timetable import timetable_of
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import Reserve, ReviewApplied
from projections.index.day import IndexDay
from projections.index.decisions import without
from projections.index.rulings import protection
from projections.index.state import Cause, PendingReview


def decide_review_effect(index_day: IndexDay, lookback: Lookback) -> list[ReviewApplied]:
    pending = index_day.index.history.pending
    if pending is None or not timetable_of(index_day).review_applies(pending, index_day.day):
        return []
    market, index, size = index_day.market, index_day.index, index_day.size(pending.cutoff)
    note = f"Review cut off on {pending.cutoff}"
    decided = market.register.slots_of(pending.members)
    chosen = {slot: note for slot in decided if _still_stands(index_day, pending, slot)}
    ruled = market.register.slots_of(sorted(index_day.today.rulings.securities))
    chosen |= {
        slot: note for slot in filter(index.holds, ruled) if protection(index_day, slot, against=Cause.REVIEW)
    }
    chosen |= dict.fromkeys(_unjudged_members(index_day, lookback, pending), note)
    reserves = _reserves_left(index_day, pending)
    if size is None:
        moved = (
            f"{note}: moves within the {index_day.rules.series} series, and passes the screens for members"
        )
        chosen = dict.fromkeys(_transfers(index_day, lookback, pending), moved) | chosen
    else:
        companies = market.listings.by_company(list(chosen))
        stand_ins = {
            name: slots for name, slots in _stand_ins(index_day, pending).items() if name not in companies
        }
        called = next_reserves(
            index_day, reserves, {*companies, *stand_ins}, reserve_valuer(index_day, lookback)
        )
        for slots in [*stand_ins.values(), *called.values()][: max(size - len(companies), 0)]:
            chosen |= dict.fromkeys(slots, f"{note}: fills a gap from the reserve list")

    ids, held, stays = market.register.ids, index.since > 0, np.zeros(len(market.register), bool)
    stays[list(chosen)] = True
    notes = {ids[slot]: chosen[slot] for slot in np.flatnonzero(stays & ~held).tolist()}
    notes |= {ids[slot]: note for slot in np.flatnonzero(held & ~stays & ~index_day.included()).tolist()}
    left_over = without(index_day, reserves, market.listings.by_company(list(chosen))) if reserves else ()
    members = tuple(sorted(map(ids.__getitem__, chosen)))
    return [ReviewApplied(index_day.day, index.code, members, left_over, dict(sorted(notes.items())))]


def _unjudged_members(index_day: IndexDay, lookback: Lookback, pending: PendingReview) -> list[int]:
    """The members that joined after the cut-off, other than as reserves, and that the review lets stay.

    A member does not stay if the review rejected it, or rejected the company that it came from.
    """
    index, included = index_day.index, index_day.included()
    return [
        each.slot
        for each in index.history.arrivals
        if each.day > pending.cutoff
        and each.cause is not Cause.RESERVE
        and not (index.rejected[each.slot] or included[each.slot])
        and not _failed_while_untraded(index_day, lookback, pending, each.slot)
    ]


def _failed_while_untraded(
    index_day: IndexDay, lookback: Lookback, pending: PendingReview, slot: int
) -> bool:
    """Whether a security that the review left out for not trading also fails a rulebook's screen."""
    review, market = index_day.rules.review, index_day.market
    if review is None or market.id(slot) not in pending.untraded:
        return False
    frame = _frame(index_day, lookback, pending, [slot], pending.cutoff, NO_STANDING)
    return any(each.result is Result.FAIL and len(each.rows) for each in thresholds.screening(frame))


def _frame(
    index_day: IndexDay,
    lookback: Lookback,
    pending: PendingReview,
    slots: list[int],
    classified_on: date,
    members: SeriesStanding,
) -> Frame:
    """A frame for screening securities again on the day a review applies, with that review's measures."""
    return Frame(
        index_day,
        lookback,
        "review",
        np.array(slots),
        members,
        Measures.looking_back(index_day, lookback, pending.cutoff, pending.ratings_date, slots),
        index_day.market,
        cutoff=WEEKDAYS.before(index_day.day),
        classified_on=classified_on,
        friday=pending.friday,
        effective=index_day.day,
    )


def _still_stands(index_day: IndexDay, pending: PendingReview, slot: int) -> bool:
    if index_day.index.holds(slot):
        return True  # a member that became ineligible has already left, unless a ruling keeps it
    # A chosen security whose date of joining the universe is after the cut-off has left and rejoined, so the
    # review's choice lapses. This does not apply to a parent index's additions after the review's day.
    has_parent = index_day.rules.universe in index_day.today.index_days
    latest = timetable_of(index_day).review_day(pending, index_day.day) if has_parent else index_day.day
    rejoined = pending.cutoff.toordinal() < index_day.universe[slot] <= latest.toordinal()
    return not rejoined and may_enter(index_day, slot, pending.cutoff + ONE_DAY)


def _reserves_left(index_day: IndexDay, pending: PendingReview) -> list[Reserve]:
    review, serving = index_day.rules.review, index_day.index.history.reserves
    if review is None or review.reserves_from != "cutoff":
        return list(pending.reserves)
    # A reserve that filled a vacancy was taken off the list. It goes back on only if it is still a member.
    unspent = {*(reserve.company for reserve in serving), *index_day.companies()}
    reserves = [reserve for reserve in pending.reserves if reserve.company in unspent]
    listed = {reserve.company for reserve in reserves}
    return reserves + [reserve for reserve in serving if reserve.company not in listed]


def _stand_ins(index_day: IndexDay, pending: PendingReview) -> dict[str, list[int]]:
    """The reserves that have filled vacancies since the cut-off, by company, in order of joining."""
    arrivals = index_day.index.history.arrivals
    called = [each.slot for each in arrivals if each.day > pending.cutoff and each.cause is Cause.RESERVE]
    return index_day.market.listings.by_company(called)


def _transfers(index_day: IndexDay, lookback: Lookback, pending: PendingReview) -> list[int]:
    """The members of the series that move into this index's universe as the review applies (4G19 4.2.2)."""
    review, day = index_day.rules.review, index_day.day
    if review is None or not index_day.rules.series:
        return []
    since = index_day.calendar.before(day) + ONE_DAY
    arrived = index_day.market.register.in_order(
        (index_day.universe >= since.toordinal()) & (index_day.index.since == 0)
    )
    slots = [
        slot
        for slot in arrived.tolist()
        if is_moving_in(index_day, slot, since) and may_enter(index_day, slot, since)
    ]
    if not slots:
        return []
    # A company that another index of the series has screened out gets no grace here.
    histories = [other.index.history for other in kin(index_day)]
    removed = {name for history in histories for name in (history.pending or history).screened_out}
    members = standing(index_day, "review", moving=index_day.market.listings.by_company(slots))
    judgement = judge_companies(_frame(index_day, lookback, pending, slots, day, members))
    return [
        slot
        for name, lines in judgement.lines.items()
        if not (name in judgement.at_risk and name in removed)
        for slot in lines
    ]
