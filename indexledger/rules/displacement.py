"""Dropping the smallest member to make room for a spin-off or a reinstatement (EO 6.3.3; FTSE4Good 9.3.5)."""

from datetime import date

from indexledger.rules.lookback import Lookback
from indexledger.rules.valuation import Valuer, at_open, ranking
from ledger.decisions import SmallestDropped
from ledger.descriptions import cite
from projections.index.day import IndexDay
from projections.index.rulings import protection
from projections.index.state import Arrival, Cause

_NOTICE_DAYS = 3  # ranked at day one's close, and two more days of notice


def decide_room(index_day: IndexDay, lookback: Lookback) -> list[SmallestDropped]:
    review, settings = index_day.rules.review, index_day.rules.between_reviews
    if review is None or (size := index_day.size()) is None:
        return []
    if not (
        due := [
            arrival for arrival in index_day.index.history.arrivals if _needs_room_today(index_day, arrival)
        ]
    ):
        return []
    market, held = index_day.market, index_day.companies()
    newcomers = sorted(market.listings.by_company([arrival.slot for arrival in due]))
    surplus = min(len(newcomers), len(held) - size)
    if surplus <= 0:
        return []
    ranked_on = min(
        (each.day for each in due if _end_of_notice(index_day, each) == index_day.day), default=index_day.day
    )
    valuer = (
        at_open(index_day) if ranked_on == index_day.day else Valuer(index_day, lookback.close(ranked_on))
    )
    # A member reinstated today is not dropped, since that would undo the reinstatement at once.
    reinstated = [arrival for arrival in due if arrival.cause is Cause.REINSTATEMENT]
    safe = {arrival.slot for arrival in reinstated if arrival.day == index_day.day}
    # Nor is a spin-off that is still in its notice period. It has no place yet, so dropping it frees none.
    safe |= {
        each.slot
        for each in index_day.index.history.arrivals
        if index_day.day < (_end_of_notice(index_day, each) or date.min)
    }
    values = {
        company: valuer.full_value(slots) or at_open(index_day).full_value(slots)
        for company, slots in held.items()
        if not any(slot in safe or protection(index_day, slot, against=Cause.SIZE) for slot in slots)
    }
    to_reserves = review.reserves > 0 and (bool(reinstated) or settings.spin_off == "smallest_to_reserves")
    note = f"The smallest member at the close of {valuer.close.day} makes room for {', '.join(newcomers)}"
    note += "" if reinstated else cite(settings.rule)
    return [
        SmallestDropped(index_day.day, index_day.index.code, market.id(slot), note, to_reserves)
        for company in ranking(values)[-surplus:]
        for slot in held[company]
    ]


def _needs_room_today(index_day: IndexDay, arrival: Arrival) -> bool:
    """Whether a member must be dropped today to make room for this arrival.

    Room is made on the day that the rules name. It is made again on the day that a review applies, if the
    arrival came after that review's cut-off.
    """
    policy, history = index_day.rules.between_reviews.spin_off, index_day.index.history
    outlasted_review = history.applied == index_day.day
    if arrival.cause is Cause.REINSTATEMENT:
        return arrival.day == index_day.day or outlasted_review
    if arrival.cause not in (Cause.SPIN_OFF, Cause.MERGER) or policy == "keep":
        return False
    if arrival.cause is Cause.MERGER:
        return outlasted_review
    due = _end_of_notice(index_day, arrival) or arrival.day
    return due == index_day.day or (due < index_day.day and outlasted_review)


def _end_of_notice(index_day: IndexDay, arrival: Arrival) -> date | None:
    """The open at which a member is dropped for a spin-off, or None if there is no notice period."""
    after_notice = index_day.rules.between_reviews.spin_off == "smallest_after_notice"
    if after_notice and arrival.cause is Cause.SPIN_OFF:
        return index_day.calendar.after(arrival.day, _NOTICE_DAYS)
    return None
