"""Finding the security whose profit differs most between the engine and the fund, to name in a finding."""

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from math import inf, isnan

from attrs import evolve

from projections.index import levels
from projections.index.day import IndexDay
from projections.market.rates import Rates

_NEGLIGIBLE = 1e-12  # as a fraction of the index's market value


def culprit(index_day: IndexDay, opening_rates: Rates, fund: Mapping[int, float]) -> str | None:
    """The id of the security whose profit differs most from the fund's, which `fund` gives by slot.

    The result is None if no security's profit differs, as when only the divisor is wrong.
    """
    engine = _engine_profits(index_day, opening_rates)
    gaps = {slot: abs(fund.get(slot, 0.0) - engine[slot]) for slot in {*fund, *engine}}
    slot = max(sorted(gaps), key=lambda slot: inf if isnan(gaps[slot]) else gaps[slot], default=None)
    if slot is None or gaps[slot] <= index_day.previous.market_value * _NEGLIGIBLE:
        return None
    return index_day.market.id(slot)


def _engine_profits(index_day: IndexDay, opening_rates: Rates) -> dict[int, float]:
    market, index, rules = index_day.market, index_day.index, index_day.rules
    opening, book, held = index_day.today.opening, index_day.today.book, index_day.today.previous_book
    now, profits = levels.portfolio(market, index, rules), defaultdict[int, float](float)
    parts = [(now.slots, levels.member_values(market, index, rules))]
    market = copy(market)
    market.quotes, market.rates = evolve(market.quotes, price=opening.previous_closes), opening_rates
    at_open = evolve(index_day, market=market)
    parts.append((now.slots, -levels.member_values(market, index, rules, at_open.entry_prices())))
    paid = [(opening.dividends, book), (opening.weekend_dividends, held)]
    for payments, holders in [*paid, *((moves, held) for moves in opening.weekend_moves)]:
        if payments:
            places, values = levels.to_holders(at_open, payments, holders)
            parts.append((payments.slots[places], values))
    for slots, values in parts:
        for slot, value in zip(slots.tolist(), values.tolist(), strict=True):
            profits[slot] += value
    for move in index_day.moves:
        profits[move.slot] += levels.exit_gain(at_open, move)
    return profits
