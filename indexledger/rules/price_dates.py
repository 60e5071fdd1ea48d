"""Whether a capping or a rebalance is due, and which prices it uses."""

from math import isnan
from typing import NamedTuple

from indexledger.rules.lookback import Close, Lookback
from indexledger.rules.timetable import AppliedReview, timetable_of
from indexledger.rules.valuation import Valuer, at_open
from ledger.decisions import ReviewApplied
from projections.index.day import IndexDay
from projections.index.rulings import recap_ruling


class Occasion(NamedTuple):
    """A capping or rebalance that is due: the prices to use, and a phrase for the decision's note."""

    valuer: Valuer
    words: str  # such as "at launch"; follows "Capping" or "Rebalance"


def occasion(index_day: IndexDay, lookback: Lookback) -> Occasion | None:
    """The capping or rebalance that is due at this open or launch, or None."""
    today, day, code, history = index_day.today, index_day.day, index_day.index.code, index_day.index.history
    if day == today.rulebooks.launch_day(code):
        return Occasion(Valuer(index_day, lookback.close(day)), "at launch")
    if ruling := recap_ruling(index_day):
        return Occasion(at_open(index_day), f"by {ruling.cite()}")
    applied = any(isinstance(each, ReviewApplied) and each.index == code for each in today.decisions)
    review = AppliedReview(history.cutoff, history.friday) if applied and history.friday else None
    priced_on = timetable_of(index_day).weights_priced_on(day, review)
    return (
        Occasion(Valuer(index_day, lookback.close(priced_on)), f"at the prices of {priced_on}")
        if priced_on
        else None
    )


def carried_price(index_day: IndexDay, then: Close, slot: int) -> tuple[float, str]:
    """A security's close on a price date, adjusted for every action since, and the currency of that price."""
    market, quotes = index_day.market, index_day.market.quotes
    origin = quotes.origins.get(slot)
    if origin and origin.day > then.day:
        return origin.price * (quotes.adjustment.item(slot) / origin.adjustment), market.currency(slot)
    if isnan(then.price[slot]):
        return quotes.price.item(slot), market.currency(slot)  # it had not begun to trade
    adjustment = quotes.adjustment.item(slot) / then.adjustment.item(slot)
    adjustment /= quotes.redenomination.item(slot) / then.redenomination.item(slot)
    return then.price.item(slot) * adjustment, then.rates.currencies[then.currency[slot]]
