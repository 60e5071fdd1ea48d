"""Deciding a rebalance: the units that give an index its target weights at a price date's close."""

from fractions import Fraction
from math import isnan

from indexledger.rules.lookback import Lookback
from indexledger.rules.price_dates import carried_price, occasion
from indexledger.rules.valuation import Valuer, exact_sum
from ledger.decisions import RebalanceDecided
from projections.index.day import IndexDay


def decide_rebalance(index_day: IndexDay, lookback: Lookback) -> list[RebalanceDecided]:
    if not index_day.weighting.SETS_UNITS or (due := occasion(index_day, lookback)) is None:
        return []
    if not (weights := index_day.weighting.target_weights(index_day)):
        return []
    whole = exact_sum(weights.values())
    units = {
        index_day.market.id(slot): float(weight / whole / _unit_value(index_day, lookback, due.valuer, slot))
        for slot, weight in weights.items()
    }
    day, code = index_day.day, index_day.index.code
    return [RebalanceDecided(day, code, due.valuer.close.day, units, f"Rebalance {due.words}")]


def _unit_value(index_day: IndexDay, lookback: Lookback, valuer: Valuer, slot: int) -> Fraction:
    """The value of one share at the price date, or at the member's first close if that came later."""
    then, first = valuer.close, index_day.market.first_price_day(slot)
    if isnan(then.price[slot]) and first < index_day.day and slot not in index_day.market.quotes.origins:
        then = lookback.close(first)
    return valuer.value(slot, *carried_price(index_day, then, slot), 1)
