"""An index's first members and first divisor, from the close of its base date."""

from ledger.decisions import ReviewDecided
from ledger.errors import CalculationError
from projections.decided import is_admissible
from projections.levels import market_value
from projections.membership import obstacle
from projections.rulings import can_hold
from projections.turn import Turn


def take_first_members(turn: Turn, review: ReviewDecided | None) -> None:
    market, index = turn.market, turn.index
    if review is not None and turn.rules.review is not None:
        chosen = [market.register.slots[security] for security in review.members]
        slots = [slot for slot in chosen if is_admissible(turn, slot)]
        slots += turn.included().nonzero()[0].tolist()
    else:
        slots = []
        for slot in market.register.in_order(turn.universe > 0).tolist():
            if reason := obstacle(turn, slot):
                index.waiting = True
                turn.warn(f"{market.id(slot)} {reason}, so it will join only when that changes")
            elif can_hold(turn, slot):
                slots.append(slot)
    index.since[slots] = turn.day.toordinal()


def why_skipped(turn: Turn) -> str:
    """Empty if the index can launch."""
    if turn.index.since.any():
        return ""
    universe, where = turn.universe > 0, f"its universe {turn.rules.universe}"
    if not universe.any():
        return f"{where} is empty on its base date, {turn.day}"
    if not turn.market.quotes.first_day[universe].any():
        names = ", ".join(map(turn.market.id, turn.market.register.in_order(universe)[:10].tolist()))
        raise CalculationError(
            f"No member of {turn.rules.universe} ({names}) has a price on or before {turn.day}, "
            f"the base date of {turn.index.code}. Import their prices, or choose a later base date."
        )
    return f"nothing in {where} is eligible on its base date, {turn.day}"


def set_base(turn: Turn) -> None:
    index, rules = turn.index, turn.rules
    index.market_value = market_value(turn, turn.day)
    if not index.market_value:
        raise CalculationError(
            f"Every member of {index.code} has a free float of 0 on its base date, {turn.day}."
        )
    if rules.base_divisor is not None:
        index.divisor = float(rules.base_divisor)
        index.level = index.market_value / index.divisor
    else:
        index.level = float(rules.base_value or 0)
        index.divisor = index.market_value / index.level
