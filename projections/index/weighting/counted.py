"""The weightings by market value and by price, whose units come from each security's own figures."""

from math import isclose

import numpy as np
from attrs import evolve

from ledger.decisions import CappingDecided, RebalanceDecided
from ledger.facts import Ruling
from projections.index.day import IndexDay
from projections.index.state import Departure
from projections.index.weighting.base import ROUNDING, N, Weighting, WeightsDecision
from projections.index.weighting.capping_factors import apply_factor_rulings
from projections.market.changes import AmendmentKind


class CountedWeighting(Weighting):
    """The base of the weightings whose factors are capping factors, which are 1 in an uncapped index."""

    FACTOR, FACTOR_NAME = AmendmentKind.CAPPING, "Capping factor"

    def capping_factor(self, factor: float) -> float:
        return factor

    def follows_shares(self) -> bool:
        return True

    def rescales_returns(self) -> bool:
        return False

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
        if index_day.has_new_factors:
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

    def set_weights(self, index_day: IndexDay, decision: WeightsDecision) -> bool:
        if isinstance(decision, RebalanceDecided):
            return True
        market, factors = index_day.market, index_day.index.factor
        decided = {market.register.slots[security]: factor for security, factor in decision.factors.items()}
        if is_capping := isinstance(decision, CappingDecided):
            decided = dict.fromkeys((factors != 1).nonzero()[0].tolist(), 1.0) | decided
            index_day.end_leavers_factors()
        else:  # an entrant that shares a ruling's factor keeps it
            decided = {
                slot: each for slot, each in decided.items() if slot not in index_day.index.ruled_factors
            }
        for slot in sorted(decided, key=market.id):
            if index_day.index.holds(slot) and not market.listings.ended[slot]:
                index_day.reweigh(slot, decided[slot], decision.note, decision)
        return is_capping

    def follow_rulings(self, index_day: IndexDay, starting: list[Ruling], *, capped: bool) -> None:
        apply_factor_rulings(index_day, starting, capped=capped)

    def hold_again(self, index_day: IndexDay, slot: int, units: float) -> None:
        """The member keeps that factor for one day, and then takes its own again."""
        index = index_day.index
        count, own = self.units(index_day.market, np.array([slot])).item(), index.factor.item(slot)
        if not count:
            index.written_off[slot] = units  # only a write-off can come back with no float
        elif not isclose(units / count, own, rel_tol=ROUNDING):
            index_day.set_factor(slot, units / count)
            if slot not in index.written_off:
                index.own_factors[slot] = own


def _factor_of_other_lines(index_day: IndexDay, slot: int) -> float | None:
    market, index = index_day.market, index_day.index
    if (lines := market.listings.lines(market.listings.company[slot])) == [slot]:
        return None
    lines.sort(key=market.id)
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
