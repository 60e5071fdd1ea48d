"""A review taking effect: the decided members, less those lost since the cut-off, with the gaps filled."""

from indexledger.rules.lookback import Close, Lookback
from indexledger.rules.reserves import largest_reserves, may_enter
from indexledger.rules.valuation import Valuer
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import ReviewApplied
from projections.index.day import IndexDay
from projections.index.decisions import without
from projections.index.rulings import protection
from projections.index.state import Arrival, Cause, PendingReview


def decide_review_effect(index_day: IndexDay, lookback: Lookback) -> list[ReviewApplied]:
    pending = index_day.index.history.pending
    if pending is None or index_day.day <= pending.friday or not index_day.calendar.is_open(index_day.day):
        return []
    return [settle(index_day, pending, lookback.close(WEEKDAYS.before(index_day.day)))]


def settle(index_day: IndexDay, pending: PendingReview, close: Close) -> ReviewApplied:
    """What the review comes to as things stand, with reserves ranked at `close`."""
    history, market = index_day.index.history, index_day.market
    decided = [market.register.slots[security] for security in pending.members]
    note = f"Review cut off on {pending.cutoff}"
    chosen = {slot: note for slot in decided if _still_stands(index_day, pending, slot)}
    chosen |= {
        slot: note for slot in index_day.members() if protection(index_day, slot, against=Cause.REVIEW)
    }
    reserves = list(pending.reserves)
    if index_day.rules.review and index_day.rules.review.reserves_from == "cutoff":
        # One that was called was struck off, and can return to the list only while it is a member.
        unspent = {*(reserve.company for reserve in history.reserves), *index_day.companies()}
        reserves = [reserve for reserve in reserves if reserve.company in unspent]
        listed = {reserve.company for reserve in reserves}
        reserves += [reserve for reserve in history.reserves if reserve.company not in listed]

    if index_day.rules.size is None:
        chosen |= dict.fromkeys(_arrivals_that_stay(index_day, pending, chosen), note)
    else:
        companies = market.listings.by_company(list(chosen))
        stand_ins = {
            name: slots for name, slots in _stand_ins(index_day, pending).items() if name not in companies
        }
        called = largest_reserves(index_day, reserves, {*companies, *stand_ins}, Valuer(index_day, close))
        for slots in [*stand_ins.values(), *called.values()][: max(index_day.rules.size - len(companies), 0)]:
            chosen |= dict.fromkeys(slots, f"{note}: fills a gap from the reserve list")

    companies = market.listings.by_company(list(chosen))
    included = index_day.included()
    notes = {market.id(slot): why for slot, why in chosen.items() if not index_day.index.holds(slot)}
    notes |= {
        market.id(slot): note for slot in index_day.members() if slot not in chosen and not included[slot]
    }
    members = tuple(sorted(map(market.id, chosen)))
    left_over = without(index_day, reserves, companies)
    return ReviewApplied(index_day.day, index_day.index.code, members, left_over, notes)


def _still_stands(index_day: IndexDay, pending: PendingReview, slot: int) -> bool:
    # It left the universe and came back. A parent's own additions arrive only after the Friday.
    latest = pending.friday if index_day.rules.universe in index_day.today.index_days else index_day.day
    rejoined = pending.cutoff.toordinal() < index_day.universe[slot] <= latest.toordinal()
    return may_enter(index_day, slot, pending.cutoff + ONE_DAY) and (
        index_day.index.holds(slot) or not rejoined
    )


def _arrivals_that_stay(index_day: IndexDay, pending: PendingReview, chosen: dict[int, str]) -> list[int]:
    """With no size to keep, those who came too late to be judged wait for the next review."""
    market = index_day.market

    def stays(arrival: Arrival) -> bool:
        if arrival.cause is Cause.SPIN_OFF:
            return market.quotes.spin_offs[arrival.slot].parent in chosen
        return market.listings.company[arrival.slot] not in pending.screened_out

    return [
        each.slot for each in index_day.index.history.arrivals if each.day > pending.cutoff and stays(each)
    ]


def _stand_ins(index_day: IndexDay, pending: PendingReview) -> dict[str, list[int]]:
    """Those who took another's place since the cut-off, in the order in which they came."""
    history = index_day.index.history
    causes = {Cause.RESERVE}
    if any(left.cause is Cause.SIZE and left.day > pending.cutoff for left in history.departures.values()):
        causes |= {Cause.SPIN_OFF, Cause.REINSTATEMENT}
    arrivals = [
        arrival for arrival in history.arrivals if arrival.day > pending.cutoff and arrival.cause in causes
    ]
    return index_day.market.listings.by_company([arrival.slot for arrival in arrivals])
