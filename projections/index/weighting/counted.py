"""The weightings by market value and by price, whose units come from each security's own figures."""

from attrs import evolve

from ledger.decisions import RebalanceDecided
from projections.index.day import IndexDay
from projections.index.state import Departure
from projections.index.weighting.base import N, Weighting


class CountedWeighting(Weighting):
    """The base of the weightings whose factors are capping factors, which are 1 in an uncapped index."""

    def follow_actions(self, index_day: IndexDay) -> dict[int, float]:
        return {}  # an action changes a security's shares, and no factor

    def entry_factor(self, index_day: IndexDay, slot: int) -> float:
        """The factor of the company's other securities in the index, or 1 if it has none there."""
        factor = _factor_of_other_lines(index_day, slot)
        return 1.0 if factor is None else factor

    def return_factor(self, index_day: IndexDay, slot: int, left: Departure) -> float:
        factor = _factor_of_other_lines(index_day, slot)
        return left.factor if factor is None else factor

    def settle(self, index_day: IndexDay) -> None:
        if not index_day.is_amended:
            return
        if index_day.previous.weighting.SETS_UNITS:
            note = "The weighting was amended"
        elif index_day.previous.rules.capping and not index_day.rules.capping:
            note = "The amended rules have no capping"
        else:
            return
        ruled = index_day.index.ruled_factors
        for slot in index_day.members():
            if slot in ruled:
                ruled[slot] = evolve(ruled[slot], otherwise=1.0)
            else:
                index_day.reweigh(slot, 1.0, note, index_day.rules)
        index_day.end_leavers_factors()

    def rebalance(self, index_day: IndexDay, decision: RebalanceDecided) -> None:
        """Do nothing, since these weightings are never rebalanced.

        A rebalance can have been recorded only before the rulebook was corrected, and is reported as drift.
        """


def _factor_of_other_lines(index_day: IndexDay, slot: int) -> float | None:
    market, index = index_day.market, index_day.index
    lines = sorted(market.listings.lines(market.listings.company[slot]), key=market.id)
    for line in (each for each in lines if each != slot):
        if index.holds(line):
            return index_day.shared_factor(line, slot)
    # A company that swaps one line for another at this open keeps the old line's factor.
    gone = {move.slot for move in index_day.moves if not move.joined}
    return next(
        (index.history.departures[line].factor for line in lines if line in gone and line != slot), None
    )


class MarketCapWeighting(CountedWeighting):
    """Each member counts for its shares in issue × its investability."""

    NAME, NEEDS_SHARES = "market_cap", True

    def count(self, shares: N, investability: N) -> N:
        return shares * investability


class PriceWeighting(CountedWeighting):
    """Each member counts for one share, so its weight follows its price."""

    NAME = "price"
