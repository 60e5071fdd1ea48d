"""Deciding a capping: the factors that bring an index's companies, and their groups, within its limits."""

from fractions import Fraction

from indexledger.rules.lookback import Lookback
from indexledger.rules.valuation import Valuer, exact_sum
from indexledger.rules.weights.limiting import apply_limits
from indexledger.rules.weights.price_dates import carried_price, occasion
from ledger.decisions import CappingDecided
from ledger.rulebook.weights import REBALANCE
from projections.index.day import IndexDay


def decide_capping(index_day: IndexDay, lookback: Lookback) -> list[CappingDecided]:
    capping, day, code, market = (
        index_day.rules.capping,
        index_day.day,
        index_day.index.code,
        index_day.market,
    )
    if index_day.rules.weights_set_by == REBALANCE:
        return []
    if capping is None:
        if any(each.ruling == "recap" and each.index for each in index_day.today.rulings.starting(code, day)):
            index_day.warn("its rules have no capping, so the recap ruling does nothing")
        return []
    if (due := occasion(index_day, lookback)) is None:
        return []
    members = [slot for slot in index_day.members() if not market.listings.ended[slot]]
    own, lines = (
        {slot: _value(index_day, due.valuer, slot) for slot in members},
        market.listings.by_company(members),
    )
    values = {company: exact_sum(map(own.__getitem__, slots)) for company, slots in lines.items()}
    limited = apply_limits(
        index_day, lookback, due, values, lambda name: max(lines[name], key=own.__getitem__)
    )
    factors = {
        market.id(slot): float(factor)
        for company, factor in limited.factors.items()
        for slot in lines[company]
        if factor != 1
    }
    note, priced_on = f"Capping {due.words}{limited.note}", due.valuer.close.day
    return [
        CappingDecided(day, code, capping.method, priced_on, factors, limited.fallback, note, limited.weights)
    ]


def _value(index_day: IndexDay, valuer: Valuer, slot: int) -> Fraction:
    units = index_day.weighting.exact_units(index_day.market, slot)
    return valuer.value(slot, *carried_price(index_day, valuer.close, slot), units)
