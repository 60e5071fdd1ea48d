"""When an index is capped, and from which values."""

from datetime import date
from fractions import Fraction
from math import isnan, lcm

from indexledger.rules.capping_methods import cap
from indexledger.rules.lookback import Close, Lookback
from indexledger.rules.valuation import Valuer, at_open, exact_sum, ranking
from ledger.days import Calendar
from ledger.decisions import CappingDecided, ReviewApplied
from ledger.reference import Rulebooks
from ledger.rulebook import Capping
from projections.index.day import IndexDay
from projections.schedule import capping_price_date, friday_taking_effect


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
    applied = (
        each for each in index_day.today.decisions if isinstance(each, ReviewApplied) and each.index == code
    )
    history = index_day.index.history
    review = (history.cutoff, history.friday) if any(applied) and history.friday else None
    third = capping_friday(index_day.today.rulebooks, code, index_day.calendar, day, review)
    if third is None or (priced_on := capping_price_date(capping, index_day.calendar, third)) <= launch_day:
        return []
    valuer = Valuer(index_day, lookback.close(priced_on))
    return [_cap(index_day, capping, valuer, f"Capping at the prices of {priced_on}")]


def capping_friday(
    rulebooks: Rulebooks, code: str, calendar: Calendar, day: date, review: tuple[date, date] | None
) -> date | None:
    """The third Friday whose capping applies on `day`.

    `review` is the cut-off and the Friday of a review that applies on that day.
    """
    rules = rulebooks.on(code, day)
    if rules.capping is None:
        return None
    if review:
        # A review comes with its capping, though an amendment since its cut-off has moved the months.
        cutoff, third = review
        then = rulebooks.on(code, cutoff).capping
        caps_every_review = rules.review and set(rules.review.months) <= set(rules.capping.months)
        if caps_every_review or (then and third.month in then.months):
            return third
    return friday_taking_effect(rules.capping.months, calendar, day)


def _cap(index_day: IndexDay, capping: Capping, valuer: Valuer, note: str) -> CappingDecided:
    market = index_day.market
    lines = market.listings.by_company(
        [slot for slot in index_day.members() if not market.listings.ended[slot]]
    )
    values = {
        company: exact_sum(_value(index_day, valuer, slot) for slot in slots)
        for company, slots in lines.items()
    }
    ranked = [company for company in ranking(values) if values[company]]
    factors: dict[str, float] = {}
    fallback = ""
    if ranked:
        unit = lcm(*{value.denominator for value in values.values()})
        whole_numbers = [values[name].numerator * (unit // values[name].denominator) for name in ranked]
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


def _value(index_day: IndexDay, valuer: Valuer, slot: int) -> Fraction:
    return valuer.value(
        slot, *_price(index_day, valuer.close, slot), index_day.weighting.exact_units(index_day.market, slot)
    )


def _price(index_day: IndexDay, then: Close, slot: int) -> tuple[float, str]:
    """The price date's close and its currency, carried through every action since."""
    market, quotes = index_day.market, index_day.market.quotes
    origin = quotes.origins.get(slot)
    if origin and origin.day > then.day:
        return origin.price * (quotes.adjustment.item(slot) / origin.adjustment), market.currency(slot)
    if isnan(then.price[slot]):
        return quotes.price.item(slot), market.currency(slot)  # it had not begun to trade
    adjustment = quotes.adjustment.item(slot) / then.adjustment.item(slot)
    adjustment /= quotes.redenomination.item(slot) / then.redenomination.item(slot)
    return then.price.item(slot) * adjustment, then.rates.currencies[then.currency[slot]]
