"""What counts as a new issue (EO 6.1.4, 6.5.3)."""

from datetime import date

from ledger.facts import Ruling
from projections.index import Cause
from projections.turn import Turn


def relisting_ruling(turn: Turn, slot: int) -> Ruling | None:
    """The ruling that treats a security's return from its last suspension as a new issue."""
    suspensions = turn.market.suspensions
    if slot not in suspensions.spells:
        return None
    ruling = turn.today.rulings.latest(["new_issue"], turn.index.code, turn.market.id(slot), turn.day)
    return ruling if ruling and ruling.date >= suspensions.last(slot).since else None


def parent_took(turn: Turn, slot: int, *causes: Cause) -> bool:
    """Whether the index that this one draws on took a security at this open, for one of these causes."""
    parent = turn.today.turns.get(turn.rules.universe)
    moves = parent.moves if parent else []
    return any(move.slot == slot and move.joined and move.cause in causes for move in moves)


def issued_on(turn: Turn, slot: int) -> date | None:
    """A new issue's first day of trading; None for any other security."""
    market = turn.market
    if relisting_ruling(turn, slot):
        return market.suspensions.last(slot).resumed
    if slot in market.quotes.spin_offs or not market.quotes.has_price(slot):
        return None
    first = market.first_price_day(slot)
    return first if first > turn.today.rulebooks.launch_day(turn.index.code) else None
