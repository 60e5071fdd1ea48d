"""The rulings that set a member's capping factor."""

from ledger.facts import Ruling
from projections.index.day import IndexDay
from projections.index.state import RuledFactor


def apply_factor_rulings(index_day: IndexDay, starting: list[Ruling], *, capped: bool) -> None:
    """Start and end the `capping_factor` rulings.

    A ruling lasts through its `until` date, or until the next capping if it has no such date.
    """
    market, index = index_day.market, index_day.index
    rulings = [ruling for ruling in starting if ruling.ruling == "capping_factor"]
    if capped:
        index.ruled_factors = {}
    expired = [slot for slot, ruled in index.ruled_factors.items() if ruled.until < index_day.day]
    for slot in sorted(expired, key=market.id):
        index_day.reweigh(
            slot, index.ruled_factors.pop(slot).otherwise, "A ruling on its factor ran out", None
        )
    # A ruling with an `until` applies again after a capping or a shorter ruling, and applies to a company
    # that joins later.
    unruled = {*expired, *(move.slot for move in index_day.moves if move.joined)}
    is_fresh = capped or index_day.has_new_factors
    standing = index_day.today.rulings.timed_factors(index.code, index_day.day) if is_fresh or unruled else []
    for ruling in [*standing, *rulings]:
        lines = market.listings.lines(market.listings.company[market.register.slots[ruling.security]])
        for slot in sorted(filter(index.holds, lines), key=market.id):
            if is_fresh or slot in unruled or ruling in rulings:
                _rule_factor(index_day, slot, ruling)


def _rule_factor(index_day: IndexDay, slot: int, ruling: Ruling) -> None:
    index = index_day.index
    if ruling.until:
        index.ruled_factors[slot] = RuledFactor(ruling.until, index.unruled_factor(slot))
    else:
        index.ruled_factors.pop(slot, None)
    index_day.reweigh(slot, float(ruling.value or 0), ruling.cite(), ruling)
