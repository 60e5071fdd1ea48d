"""A review taking effect: the decided members, less those lost since the cut-off, with the gaps filled."""

from indexledger.rules.hindsight import Close, Hindsight
from indexledger.rules.reserves import largest_reserves, may_enter
from indexledger.rules.valuation import Valuer
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import ReviewApplied
from projections.decided import without
from projections.index import Arrival, Cause, PendingReview
from projections.rulings import protection
from projections.turn import Turn


def decide_review_effect(turn: Turn, past: Hindsight) -> list[ReviewApplied]:
    pending = turn.index.history.pending
    if pending is None or turn.day <= pending.friday or not turn.calendar.is_open(turn.day):
        return []
    return [settle(turn, pending, past.close(WEEKDAYS.before(turn.day)))]


def settle(turn: Turn, pending: PendingReview, close: Close) -> ReviewApplied:
    """What the review comes to as things stand, with reserves ranked at `close`."""
    history, market = turn.index.history, turn.market
    decided = [market.register.slots[security] for security in pending.members]
    note = f"Review cut off on {pending.cutoff}"
    chosen = {slot: note for slot in decided if _still_stands(turn, pending, slot)}
    chosen |= {slot: note for slot in turn.members() if protection(turn, slot, against=Cause.REVIEW)}
    reserves = list(pending.reserves)
    if turn.rules.review and turn.rules.review.reserves_from == "cutoff":
        # One that was called was struck off, and can return to the list only while it is a member.
        unspent = {*(reserve.company for reserve in history.reserves), *turn.companies()}
        reserves = [reserve for reserve in reserves if reserve.company in unspent]
        listed = {reserve.company for reserve in reserves}
        reserves += [reserve for reserve in history.reserves if reserve.company not in listed]

    if turn.rules.size is None:
        chosen |= dict.fromkeys(_arrivals_that_stay(turn, pending, chosen), note)
    else:
        companies = market.listings.by_company(list(chosen))
        stand_ins = {
            name: slots for name, slots in _stand_ins(turn, pending).items() if name not in companies
        }
        called = largest_reserves(turn, reserves, {*companies, *stand_ins}, Valuer(turn, close))
        for slots in [*stand_ins.values(), *called.values()][: max(turn.rules.size - len(companies), 0)]:
            chosen |= dict.fromkeys(slots, f"{note}: fills a gap from the reserve list")

    companies = market.listings.by_company(list(chosen))
    included = turn.included()
    notes = {market.id(slot): why for slot, why in chosen.items() if not turn.index.holds(slot)}
    notes |= {market.id(slot): note for slot in turn.members() if slot not in chosen and not included[slot]}
    members = tuple(sorted(map(market.id, chosen)))
    left_over = without(turn, reserves, companies)
    return ReviewApplied(turn.day, turn.index.code, members, left_over, notes)


def _still_stands(turn: Turn, pending: PendingReview, slot: int) -> bool:
    # It left the universe and came back. A parent's own additions arrive only after the Friday.
    latest = pending.friday if turn.rules.universe in turn.today.turns else turn.day
    rejoined = pending.cutoff.toordinal() < turn.universe[slot] <= latest.toordinal()
    return may_enter(turn, slot, pending.cutoff + ONE_DAY) and (turn.index.holds(slot) or not rejoined)


def _arrivals_that_stay(turn: Turn, pending: PendingReview, chosen: dict[int, str]) -> list[int]:
    """With no size to keep, those who came too late to be judged wait for the next review."""
    market = turn.market

    def stays(arrival: Arrival) -> bool:
        if arrival.cause is Cause.SPIN_OFF:
            return market.quotes.spin_offs[arrival.slot].parent in chosen
        return market.listings.company[arrival.slot] not in pending.screened_out

    return [each.slot for each in turn.index.history.arrivals if each.day > pending.cutoff and stays(each)]


def _stand_ins(turn: Turn, pending: PendingReview) -> dict[str, list[int]]:
    """Those who took another's place since the cut-off, in the order in which they came."""
    history = turn.index.history
    causes = {Cause.RESERVE}
    if any(left.cause is Cause.SIZE and left.day > pending.cutoff for left in history.departures.values()):
        causes |= {Cause.SPIN_OFF, Cause.REINSTATEMENT}
    arrivals = [
        arrival for arrival in history.arrivals if arrival.day > pending.cutoff and arrival.cause in causes
    ]
    return turn.market.listings.by_company([arrival.slot for arrival in arrivals])
