"""The smallest member makes room for a spin-off or a reinstatement (EO 6.3.3; FTSE4Good 9.3.5)."""

from indexledger.rules.hindsight import Hindsight
from indexledger.rules.screens.sitting import cite
from indexledger.rules.valuation import Valuer, at_open, ranking
from ledger.decisions import SmallestDropped
from projections.index import Arrival, Cause
from projections.rulings import protection
from projections.turn import Turn

_NOTICE_DAYS = 3  # ranked at day one's close, and two more days of notice


def decide_room(turn: Turn, past: Hindsight) -> list[SmallestDropped]:
    review, settings = turn.rules.review, turn.rules.between_reviews
    if review is None or review.size is None:
        return []
    if not (due := [arrival for arrival in turn.index.history.arrivals if _needs_room_today(turn, arrival)]):
        return []
    market, held = turn.market, turn.companies()
    newcomers = sorted(market.listings.by_company([arrival.slot for arrival in due]))
    surplus = min(len(newcomers), len(held) - review.size)
    if surplus <= 0:
        return []
    ranked_on = min(arrival.day for arrival in due)
    valuer = at_open(turn) if ranked_on == turn.day else Valuer(turn, past.close(ranked_on))
    # A reinstatement is pointless if it is undone at the open that makes it.
    safe = {arrival.slot for arrival in due if arrival.cause is Cause.REINSTATEMENT}
    values = {
        company: valuer.full_value(slots) or at_open(turn).full_value(slots)
        for company, slots in held.items()
        if not any(slot in safe or protection(turn, slot, against=Cause.SIZE) for slot in slots)
    }
    to_reserves = review.reserves > 0 and (bool(safe) or settings.spin_off == "smallest_to_reserves")
    note = f"The smallest member at the close of {valuer.close.day} makes room for {', '.join(newcomers)}"
    note += "" if safe else cite(settings.rule)
    return [
        SmallestDropped(turn.day, turn.index.code, market.id(slot), note, to_reserves)
        for company in ranking(values)[-surplus:]
        for slot in held[company]
    ]


def _needs_room_today(turn: Turn, arrival: Arrival) -> bool:
    policy = turn.rules.between_reviews.spin_off
    if arrival.cause is Cause.SPIN_OFF and policy == "smallest_after_notice":
        return turn.calendar.after(arrival.day, _NOTICE_DAYS) == turn.day
    at_once = arrival.cause is Cause.REINSTATEMENT or (arrival.cause is Cause.SPIN_OFF and policy != "keep")
    return at_once and arrival.day == turn.day
