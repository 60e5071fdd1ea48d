"""Deciding a rebalance: the units that give an index its target weights at a price date's close."""

from collections.abc import Mapping
from fractions import Fraction
from math import isnan

import numpy as np
from attrs import evolve

from indexledger.rules.lookback import Lookback
from indexledger.rules.measures.companies import rounded
from indexledger.rules.valuation import Valuer, exact_sum
from indexledger.rules.weights.limiting import apply_limits
from indexledger.rules.weights.price_dates import Occasion, carried_price, occasion
from ledger.decisions import RebalanceDecided
from ledger.numbers import exact
from ledger.rulebook.weights import REBALANCE
from projections.index.day import IndexDay


def decide_rebalance(index_day: IndexDay, lookback: Lookback) -> list[RebalanceDecided]:
    rules, market = index_day.rules, index_day.market
    if rules.weights_set_by != REBALANCE or (due := occasion(index_day, lookback)) is None:
        return []
    if not (weights := index_day.weighting.target_weights(index_day)):
        return []
    lines = market.listings.by_company(list(weights))
    sizes = _investable_values(index_day, due, lines) if rules.weight_by or rules.capping else {}

    def main_line(company: str) -> int:
        return max(lines[company], key=lambda slot: sizes.get(slot, 0))

    if rules.weight_by:
        scores = _scores(index_day, due, rules.weight_by, {company: main_line(company) for company in lines})
        weights = {
            slot: scores[name] * part for name in lines for slot, part in _parts(lines[name], sizes).items()
        }
    raw = {company: exact_sum(map(weights.__getitem__, slots)) for company, slots in lines.items()}
    limited = apply_limits(index_day, lookback, due, raw, main_line)
    for company, factor in limited.factors.items():
        weights |= {slot: weights[slot] * factor for slot in lines[company]}
    whole = exact_sum(weights.values())
    units = {
        market.id(slot): float(weight / whole / _unit_value(index_day, lookback, due.valuer, slot))
        for slot, weight in weights.items()
    }
    mains = {name: market.id(main_line(name)) for name, own in lines.items() if len(own) > 1 and sizes}
    day, note, recorded = (
        index_day.day,
        f"Rebalance {due.words}{limited.note}",
        evolve(limited.weights, main_lines=mains),
    )
    return [RebalanceDecided(day, rules.code, due.valuer.close.day, units, note, recorded, limited.fallback)]


def _scores(index_day: IndexDay, due: Occasion, name: str, lines: Mapping[str, int]) -> dict[str, Fraction]:
    """Each company's raw weight. A member with no value above zero takes the smallest of the others'."""
    values = due.measure(name, list(lines.values()))
    if (lacking := ~(values > 0)).any():
        names = ", ".join(company for company, lacks in zip(lines, lacking, strict=True) if lacks)
        given = "all are weighted equally" if lacking.all() else "it takes the smallest of the other members'"
        index_day.warn(f"{names} has no {name} above zero on {due.measures.day}, so {given}")
        values[lacking] = 1 if lacking.all() else values[~lacking].min()
    return dict(zip(lines, map(exact, values.tolist()), strict=True))


def _investable_values(
    index_day: IndexDay, due: Occasion, lines: Mapping[str, list[int]]
) -> dict[int, float]:
    """On the measuring day, the investable value of each member whose company has several. 0 is unknown."""
    slots = [slot for own in lines.values() if len(own) > 1 for slot in own]
    if not slots:
        return {}
    then = due.measures.companies.market
    rates = then.rates.into(index_day.rules.currency)[then.quotes.currency[slots]]
    shares = then.shares.index[slots] * index_day.weighting.investability(then)[slots]
    return dict(
        zip(slots, rounded(np.nan_to_num(then.quotes.price[slots] * rates * shares)).tolist(), strict=True)
    )


def _parts(lines: list[int], sizes: Mapping[int, float]) -> dict[int, Fraction]:
    """How a company's lines share its weight: by investable value, or equally unless all of them have one."""
    known = all(sizes.get(slot) for slot in lines)
    parts = {slot: exact(sizes[slot]) if known else Fraction(1) for slot in lines}
    whole = exact_sum(parts.values())
    return {slot: part / whole for slot, part in parts.items()}


def _unit_value(index_day: IndexDay, lookback: Lookback, valuer: Valuer, slot: int) -> Fraction:
    """The value of one share at the price date, or at the member's first close if that came later."""
    then, first = valuer.close, index_day.market.first_price_day(slot)
    if isnan(then.price[slot]) and first < index_day.day and slot not in index_day.market.quotes.origins:
        then = lookback.close(first)
    return valuer.value(slot, *carried_price(index_day, then, slot), 1)
