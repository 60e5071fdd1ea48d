"""Deciding a capping: the factors that bring an index's companies, and their groups, within its limits."""

from fractions import Fraction
from math import lcm

from indexledger.rules.capping_methods import NO_GROUP_LIMIT, Capped, cap, cap_groups
from indexledger.rules.lookback import Lookback
from indexledger.rules.price_dates import carried_price, occasion
from indexledger.rules.valuation import Valuer, exact_sum, ranking
from ledger.countries import country_key
from ledger.decisions import CappingDecided
from ledger.errors import CalculationError
from ledger.numbers import plain
from ledger.rulebook import Capping
from projections.index.day import IndexDay


def decide_capping(index_day: IndexDay, lookback: Lookback) -> list[CappingDecided]:
    capping, day, code = index_day.rules.capping, index_day.day, index_day.index.code
    if capping is None:
        recaps = (each for each in index_day.today.rulings.starting(code, day) if each.ruling == "recap")
        if any(ruling.index for ruling in recaps) and not index_day.weighting.SETS_UNITS:
            index_day.warn("its rules have no capping, so the recap ruling does nothing")
        return []
    due = occasion(index_day, lookback)
    return [_cap(index_day, lookback, capping, due.valuer, f"Capping {due.words}")] if due else []


def _cap(
    index_day: IndexDay, lookback: Lookback, capping: Capping, valuer: Valuer, note: str
) -> CappingDecided:
    market = index_day.market
    own = {
        slot: _value(index_day, valuer, slot)
        for slot in index_day.members()
        if not market.listings.ended[slot]
    }
    lines = market.listings.by_company(list(own))
    values = {company: exact_sum(map(own.__getitem__, slots)) for company, slots in lines.items()}
    ranked = [company for company in ranking(values) if values[company]]
    unit = lcm(*{value.denominator for value in values.values()})
    whole_numbers = [values[name].numerator * (unit // values[name].denominator) for name in ranked]
    if not ranked:
        capped = Capped({}, "")
    elif capping.group and capping.group_limit:
        largest_lines = (max(lines[name], key=own.__getitem__) for name in ranked)
        groups = [_group(index_day, lookback, capping.group, slot) for slot in largest_lines]
        capped = cap_groups(whole_numbers, groups, capping.limit, capping.group_limit)
        if capped.fallback:
            each_company = f" with {plain(capping.limit)}% for each company" if capping.limit else ""
            dropped = (
                f"the limit of {plain(capping.group_limit)}% for each {capping.group} cannot hold among "
                f"{len(set(groups))}{each_company}, so it is dropped"
            )
            index_day.warn(dropped)
            note += f"; {dropped}"
    else:
        capped = cap(whole_numbers, capping.method, capping.limit)
    if capped.fallback not in ("", NO_GROUP_LIMIT):
        used = "equal weights" if capped.fallback == "equal" else "a single limit"
        note += f"; {len(ranked)} companies are too few for {capping.method}, so it fell back to {used}"
    factors = {
        market.id(slot): float(factor)
        for place, factor in capped.factors.items()
        for slot in lines[ranked[place]]
        if factor != 1
    }
    day, code = index_day.day, index_day.index.code
    return CappingDecided(day, code, capping.method, valuer.close.day, factors, capped.fallback, note)


def _value(index_day: IndexDay, valuer: Valuer, slot: int) -> Fraction:
    units = index_day.weighting.exact_units(index_day.market, slot)
    return valuer.value(slot, *carried_price(index_day, valuer.close, slot), units)


def _group(index_day: IndexDay, lookback: Lookback, kind: str, slot: int) -> str:
    """A member's sector, subsector, country or region.

    A member with none raises an error, since leaving the member out could hide a breach of the limit.
    """
    market, column = index_day.market, "country" if kind == "region" else kind
    name: str = getattr(market.listings, column)[slot]
    lead = f"{index_day.index.code} caps each {kind} on {index_day.day}, and {market.id(slot)}"
    if not name:
        raise CalculationError(f"{lead} has no {column}. Fill in {column} on its securities row.")
    if kind != "region":
        return country_key(name) if kind == "country" else name.casefold()
    if (classification := lookback.classification(name, index_day.day)) is None:
        raise CalculationError(
            f"{lead} is of {name}, which has no region. Import a countries file with a row for {name} "
            "(date,country,region,market)."
        )
    return classification.region
