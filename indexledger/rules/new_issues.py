"""What counts as a new issue (EO 6.1.4, 6.5.3)."""

from datetime import date

from projections.index.day import IndexDay
from projections.index.rulings import relisting_ruling
from projections.index.state import Cause


def parent_took(index_day: IndexDay, slot: int, *causes: Cause) -> bool:
    """Whether a parent index added a security at this open, for one of these causes."""
    move = index_day.parents_move(slot, joined=True)
    return move is not None and move.cause in causes


def issued_on(index_day: IndexDay, slot: int) -> date | None:
    """A new issue's first day of trading; None for any other security."""
    market = index_day.market
    if relisting_ruling(index_day, slot):
        return market.suspensions.last(slot).resumed
    if slot in market.quotes.origins or not market.quotes.has_price(slot):
        return None
    first = market.first_price_day(slot)
    return first if first > index_day.today.rulebooks.launch_day(index_day.index.code) else None
