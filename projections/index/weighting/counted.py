"""The weightings whose units follow from a security's own terms. Their factors are capping factors."""

import numpy as np

from ledger.decisions import RebalanceDecided
from projections.index.day import IndexDay
from projections.index.weighting.base import N, Weighting


class CountedWeighting(Weighting):
    def follow_actions(self, index_day: IndexDay) -> dict[int, float]:
        return {}  # an action changes a security's shares, and no factor

    def entry_factor(self, index_day: IndexDay, slot: int) -> float:
        """A company's lines share its factor, and a company that joins between cappings has 1."""
        factors, companies = index_day.index.factor, index_day.market.listings.company
        capped = {other: factors.item(other) for other in np.flatnonzero(factors != 1).tolist()}
        # A company that swaps one line for another at this open has not been away.
        capped |= {
            move.slot: move.factor for move in index_day.moves if not move.joined and move.slot != slot
        }
        return next((each for other, each in capped.items() if companies[other] == companies[slot]), 1.0)

    def settle(self, index_day: IndexDay) -> None:
        if not index_day.is_amended:
            return
        if index_day.previous.weighting.SETS_UNITS:
            note = "The weighting was amended"
        elif index_day.previous.rules.capping and not index_day.rules.capping:
            note = "The amended rules have no capping"
        else:
            return
        for slot in index_day.members():
            index_day.reweigh(slot, 1.0, note, index_day.rules)

    def rebalance(self, index_day: IndexDay, decision: RebalanceDecided) -> None:
        """One that was recorded before the rulebook was corrected is drift, and does nothing."""


class MarketCapWeighting(CountedWeighting):
    NAME, NEEDS_SHARES = "market_cap", True

    def count(self, shares: N, investability: N) -> N:
        return shares * investability


class PriceWeighting(CountedWeighting):
    NAME = "price"
