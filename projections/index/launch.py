"""An index's first members and first divisor, from the close of its base date."""

from attrs import evolve

from ledger.decisions import ReviewDecided
from ledger.errors import CalculationError
from projections.arrays import fit
from projections.index.day import IndexDay, ReplayDay
from projections.index.decisions import is_admissible
from projections.index.gate import obstacle
from projections.index.levels import market_value, previous_close
from projections.index.state import Index, ReviewHistory


def empty_index(today: ReplayDay, code: str) -> IndexDay:
    rules, day = today.rulebooks.on(code, today.date), today.date
    index = Index(code, ReviewHistory(cutoff=day, ratings_date=day, applied=day))
    fit(index, len(today.market.register))
    previous = previous_close(today.market, index, rules)
    return IndexDay(today, today.market, day, index, rules, previous.weighting, previous)


def take_first_members(index_day: IndexDay, review: ReviewDecided | None) -> None:
    market, index = index_day.market, index_day.index
    slots = []
    if review is not None and index_day.rules.review is not None:
        chosen = market.register.slots_of(review.members)
        slots = [slot for slot in chosen if is_admissible(index_day, slot)]
    if not index_day.rules.universe or index_day.rules.is_carve_out:
        return  # a basket gets its first members from its weighting, and a carve-out from its screens
    for slot in market.register.in_order(index_day.mirrored() & (market.listings.ended == 0)).tolist():
        if reason := obstacle(index_day, slot):
            index.waiting = True
            index_day.warn(f"{market.id(slot)} {reason}, so it will join only when that changes")
        else:
            slots.append(slot)
    index.since[slots] = index_day.day.toordinal()


def why_skipped(index_day: IndexDay) -> str:
    """The reason why an index cannot launch, or an empty string if it can."""
    if index_day.index.since.any():
        return ""
    universe, name = index_day.universe > 0, index_day.rules.universe
    where = f"its universe {name}" if name else "its basket"
    if not universe.any():
        return f"{where} is empty on its base date, {index_day.day}"
    if not index_day.market.quotes.first_day[universe].any():
        names = ", ".join(
            map(index_day.market.id, index_day.market.register.in_order(universe)[:10].tolist())
        )
        raise CalculationError(
            f"No member of {name or 'the basket'} ({names}) has a price on or before {index_day.day}, "
            f"the base date of {index_day.index.code}. Import their prices, or choose a later base date."
        )
    return f"nothing in {where} is eligible on its base date, {index_day.day}"


def set_base(index_day: IndexDay) -> None:
    index, rules = index_day.index, index_day.rules
    # Choosing the first members is not a change to the index, so forget those moves.
    index_day.moves, index_day.reweightings, index.portfolio = [], [], None
    departures = index.history.departures
    index.history.departures = {slot: evolve(left, suspended=False) for slot, left in departures.items()}
    index.market_value = market_value(index_day, index_day.day)
    if not index.market_value:
        raise CalculationError(
            f"Every member of {index.code} has a free float of 0 on its base date, {index_day.day}."
        )
    if rules.base_divisor is not None:
        index.divisor = float(rules.base_divisor)
        index.level = index.market_value / index.divisor
    else:
        index.level = float(rules.base_value or 0)
        index.divisor = index.market_value / index.level
