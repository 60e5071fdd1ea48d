"""When an index is capped, and from which values."""

from decimal import Decimal
from math import isnan

from indexledger.rules.capping_methods import cap
from indexledger.rules.lookback import Close, Lookback
from indexledger.rules.valuation import Valuer, at_open, counted_shares, ranking, total
from ledger.days import friday
from ledger.decisions import CappingDecided
from ledger.numbers import EXACT
from ledger.rulebook import Capping
from projections.index.day import IndexDay
from projections.schedule import capping_price_date

_DECIMAL_PLACES = 70  # more than any product of a price, a rate and an investability has


def decide_capping(index_day: IndexDay, lookback: Lookback) -> list[CappingDecided]:
    capping, day, code = index_day.rules.capping, index_day.day, index_day.index.code
    recaps = [ruling for ruling in index_day.today.rulings.starting(code, day) if ruling.ruling == "recap"]
    if capping is None:
        if any(ruling.index for ruling in recaps):
            index_day.warn("its rules have no capping, so the recap ruling does nothing")
        return []
    launch_day = index_day.today.rulebooks.launch_day(code)
    if day == launch_day:
        return [_cap(index_day, capping, Valuer(index_day, lookback.close(day)), "Capping at launch")]
    if recaps:
        return [_cap(index_day, capping, at_open(index_day), f"Capping by {recaps[-1].cite()}")]
    if day.month in capping.months and day == index_day.calendar.after(friday(day, 3)):
        priced_on = capping_price_date(capping, index_day.calendar, day)
        if priced_on > launch_day:
            return [
                _cap(
                    index_day,
                    capping,
                    Valuer(index_day, lookback.close(priced_on)),
                    f"Capping at the prices of {priced_on}",
                )
            ]
    return []


def _cap(index_day: IndexDay, capping: Capping, valuer: Valuer, note: str) -> CappingDecided:
    market = index_day.market
    lines = market.listings.by_company(
        [slot for slot in index_day.members() if not market.listings.ended[slot]]
    )
    values = {
        company: total(_value(index_day, valuer, slot) for slot in slots) for company, slots in lines.items()
    }
    ranked = [company for company in ranking(values) if values[company]]
    factors: dict[str, float] = {}
    fallback = ""
    if ranked:
        whole_numbers = [int(values[company].scaleb(_DECIMAL_PLACES, EXACT)) for company in ranked]
        capped = cap(whole_numbers, capping.method, capping.limit)
        fallback = capped.fallback
        for place, factor in capped.factors.items():
            factors |= {market.id(slot): float(factor) for slot in lines[ranked[place]] if factor != 1}
    if fallback:
        used = "equal weights" if fallback == "equal" else "a single limit"
        note += f"; {len(ranked)} companies are too few for {capping.method}, so it fell back to {used}"
    return CappingDecided(
        index_day.day, index_day.index.code, capping.method, valuer.close.day, factors, fallback, note
    )


def _value(index_day: IndexDay, valuer: Valuer, slot: int) -> Decimal:
    return valuer.value(slot, *_price(index_day, valuer.close, slot), counted_shares(index_day, slot))


def _price(index_day: IndexDay, then: Close, slot: int) -> tuple[float, str]:
    """The price date's close and its currency, carried through every action since."""
    market, quotes = index_day.market, index_day.market.quotes
    spin_off = quotes.spin_offs.get(slot)
    if spin_off and spin_off.day > then.day:
        return spin_off.price * (quotes.adjustment.item(slot) / spin_off.adjustment), market.currency(slot)
    if isnan(then.price[slot]):
        return quotes.price.item(slot), market.currency(slot)  # it had not begun to trade
    adjustment = quotes.adjustment.item(slot) / then.adjustment.item(slot)
    adjustment /= quotes.redenomination.item(slot) / then.redenomination.item(slot)
    return then.price.item(slot) * adjustment, then.rates.currencies[then.currency[slot]]
