"""When an index is capped, and from which values."""

from decimal import Decimal
from math import isnan

from indexledger.rules.hindsight import Close, Hindsight
from indexledger.rules.schedule import capping_price_date
from indexledger.rules.valuation import Valuer, at_open, counted_shares, ranking, total
from indexledger.rules.weights import cap
from ledger.days import friday
from ledger.decisions import CappingDecided
from ledger.numbers import EXACT
from ledger.rulebook import Capping
from projections.turn import Turn

_DECIMAL_PLACES = 70  # more than any product of a price, a rate and an investability has


def decide_capping(turn: Turn, past: Hindsight) -> list[CappingDecided]:
    capping, day, code = turn.rules.capping, turn.day, turn.index.code
    recaps = [ruling for ruling in turn.today.rulings.starting(code, day) if ruling.ruling == "recap"]
    if capping is None:
        if any(ruling.index for ruling in recaps):
            turn.warn("its rules have no capping, so the recap ruling does nothing")
        return []
    launch_day = turn.today.rulebooks.launch_day(code)
    if day == launch_day:
        return [_cap(turn, capping, Valuer(turn, past.close(day)), "Capping at launch")]
    if recaps:
        return [_cap(turn, capping, at_open(turn), f"Capping by {recaps[-1].cite()}")]
    if day.month in capping.months and day == turn.calendar.after(friday(day, 3)):
        priced_on = capping_price_date(capping, turn.calendar, day)
        if priced_on > launch_day:
            return [
                _cap(
                    turn,
                    capping,
                    Valuer(turn, past.close(priced_on)),
                    f"Capping at the prices of {priced_on}",
                )
            ]
    return []


def _cap(turn: Turn, capping: Capping, valuer: Valuer, note: str) -> CappingDecided:
    market = turn.market
    lines = market.listings.by_company([slot for slot in turn.members() if not market.listings.ended[slot]])
    values = {
        company: total(_value(turn, valuer, slot) for slot in slots) for company, slots in lines.items()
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
        turn.day, turn.index.code, capping.method, valuer.close.day, factors, fallback, note
    )


def _value(turn: Turn, valuer: Valuer, slot: int) -> Decimal:
    return valuer.value(slot, *_price(turn, valuer.close, slot), counted_shares(turn, slot))


def _price(turn: Turn, then: Close, slot: int) -> tuple[float, str]:
    """The price date's close and its currency, carried through every action since."""
    market, quotes = turn.market, turn.market.quotes
    spin_off = quotes.spin_offs.get(slot)
    if spin_off and spin_off.day > then.day:
        return spin_off.price * (quotes.adjustment.item(slot) / spin_off.adjustment), market.currency(slot)
    if isnan(then.price[slot]):
        return quotes.price.item(slot), market.currency(slot)  # it had not begun to trade
    adjustment = quotes.adjustment.item(slot) / then.adjustment.item(slot)
    adjustment /= quotes.redenomination.item(slot) / then.redenomination.item(slot)
    return then.price.item(slot) * adjustment, then.rates.currencies[then.currency[slot]]
