"""`cap_entrants`: a company that joins between two cappings weighs no more than the limit as it joins."""

from math import fsum

import numpy as np

from indexledger.rules.lookback import Lookback
from ledger.days import WEEKDAYS
from ledger.decisions import CappingDecided, EntrantsCapped, RebalanceDecided
from ledger.numbers import plain
from projections.index.day import IndexDay
from projections.index.weighting.units import unit_values

_NOISE = 1e-12


def entering_companies(index_day: IndexDay) -> dict[str, list[int]]:
    """The companies that have joined at this open without being capped, each with its members' slots.

    A company that only gains or swaps a line is no entrant, and nor is one that is reinstated.
    """
    code, company = index_day.index.code, index_day.market.listings.company
    joined = {company[move.slot] for move in index_day.moves if move.joined}
    weighed = (
        each for each in index_day.today.decisions if isinstance(each, CappingDecided | RebalanceDecided)
    )
    if not joined or any(each.index == code for each in weighed):
        return {}
    former = [*index_day.previous.portfolio.slots.tolist(), *index_day.entry_prices()]
    joined -= set(map(company.__getitem__, former))
    return index_day.market.listings.by_company(
        [slot for slot in index_day.members() if company[slot] in joined]
    )


def decide_entrants(index_day: IndexDay, lookback: Lookback) -> list[EntrantsCapped]:
    capping, market, factors = index_day.rules.capping, index_day.market, index_day.index.factor
    if not (capping and capping.cap_entrants and capping.company_limit):
        return []
    if not (entrants := entering_companies(index_day)):
        return []
    members, limit = index_day.members(), float(capping.company_limit) / 100
    counts = index_day.weighting.units(market, np.array(members))
    own = dict(
        zip(members, (unit_values(index_day, members) * counts * factors[members]).tolist(), strict=True)
    )
    for slot, price in index_day.entry_prices().items():
        own[slot] *= price / market.quotes.price.item(slot)
    values = {company: fsum(own.pop(slot) for slot in slots) for company, slots in entrants.items()}

    # Capping one entrant raises the weights of the others, so go from the largest to the smallest.
    free, capped = sorted(values, key=values.__getitem__), list[str]()
    while free and values[free[-1]] > limit * _whole(own, values, free, limit * len(capped)) * (1 + _NOISE):
        capped.append(free.pop())
    if not (capped and (whole := _whole(own, values, free, limit * len(capped)))):
        return []  # with no other member to take up the weight, the close reports the entrants instead
    decided = {
        market.id(slot): factors.item(slot) * limit * whole / values[company]
        for company in capped
        for slot in entrants[company]
    }
    priced_on = WEEKDAYS.before(index_day.day)
    note = f"Capped at {plain(capping.company_limit)}% on entry, at the prices of {priced_on}"
    return [EntrantsCapped(index_day.day, index_day.index.code, decided, note)]


def _whole(others: dict[int, float], entrants: dict[str, float], free: list[str], pinned: float) -> float:
    """The index's value if the capped entrants weigh `pinned` in all."""
    return fsum([*others.values(), *map(entrants.__getitem__, free)]) / (1 - pinned) if pinned < 1 else 0.0
