"""When a capping or a rebalance falls due, and the prices from which it is worked out."""

from datetime import date
from math import isnan
from typing import NamedTuple

from indexledger.rules.lookback import Close, Lookback
from indexledger.rules.valuation import Valuer, at_open
from ledger.days import Calendar
from ledger.decisions import ReviewApplied
from ledger.reference import Calendars, Rulebooks
from ledger.rulebook import IndexRules
from projections.index.day import IndexDay
from projections.index.state import Index
from projections.index.weighting import weighting_of
from projections.schedule import effective_day, price_date, taking_effect

CAPPING, REBALANCE = "capping", "rebalance"


class AppliedReview(NamedTuple):
    cutoff: date
    nominal: date


class Occasion(NamedTuple):
    valuer: Valuer
    words: str  # which follow "Capping" or "Rebalance"


def occasion(index_day: IndexDay, lookback: Lookback) -> Occasion | None:
    """Why the index's weights are set at this open or launch, if they are, and at which prices."""
    today, day, code, history = index_day.today, index_day.day, index_day.index.code, index_day.index.history
    if day == today.rulebooks.launch_day(code):
        return Occasion(Valuer(index_day, lookback.close(day)), "at launch")
    for ruling in reversed(today.rulings.starting(code, day)):
        # A ruling to cap all indices again says nothing of those that have no capping.
        if ruling.ruling == "recap" and (ruling.index or index_day.rules.capping):
            return Occasion(at_open(index_day), f"by {ruling.cite()}")
    applied = any(isinstance(each, ReviewApplied) and each.index == code for each in today.decisions)
    review = AppliedReview(history.cutoff, history.friday) if applied and history.friday else None
    priced_on = _priced_on(today.rulebooks, code, index_day.calendar, day, review)
    return (
        Occasion(Valuer(index_day, lookback.close(priced_on)), f"at the prices of {priced_on}")
        if priced_on
        else None
    )


def _priced_on(
    rulebooks: Rulebooks, code: str, calendar: Calendar, day: date, review: AppliedReview | None
) -> date | None:
    """The price date of the capping or rebalance that applies at an open, if it is after the launch."""
    rules = rulebooks.on(code, day)
    schedule = rules.capping or rules.rebalance
    if review and _comes_with_review(rules, rulebooks.on(code, review.cutoff), review.nominal):
        nominal: date | None = review.nominal
    else:
        nominal = taking_effect(schedule, calendar, day) if schedule else None
    priced_on = nominal and price_date(schedule.prices if schedule else 0, calendar, nominal)
    return priced_on if priced_on and priced_on > rulebooks.launch_day(code) else None


def _comes_with_review(rules: IndexRules, at_cutoff: IndexRules, nominal: date) -> bool:
    """A capping does, though an amendment since the cut-off has moved its months."""
    if rules.capping is None:
        return weighting_of(rules).SETS_UNITS
    caps_every_review = rules.review and set(rules.review.months) <= set(rules.capping.months)
    return bool(caps_every_review or (at_cutoff.capping and nominal.month in at_cutoff.capping.months))


class Due(NamedTuple):
    kind: str  # capping or rebalance
    day: date
    priced_on: date


def next_due(rulebooks: Rulebooks, calendars: Calendars, index: Index, day: date, last: date) -> Due | None:
    """The first after a close, up to `last`."""
    code, pending = index.code, index.history.pending
    if not (pending or any(rules.capping or rules.rebalance for rules in rulebooks.versions[code])):
        return None
    while (day := calendars[rulebooks.on(code, day).calendar].after(day)) <= last:
        rules = rulebooks.on(code, day)
        calendar, review = calendars[rules.calendar], None
        if pending and effective_day(pending.friday, calendar) == day:
            review = AppliedReview(pending.cutoff, pending.friday)
        if priced_on := _priced_on(rulebooks, code, calendar, day, review):
            return Due(CAPPING if rules.capping else REBALANCE, day, priced_on)
    return None


def carried_price(index_day: IndexDay, then: Close, slot: int) -> tuple[float, str]:
    """A price date's close and its currency, carried through every action since."""
    market, quotes = index_day.market, index_day.market.quotes
    origin = quotes.origins.get(slot)
    if origin and origin.day > then.day:
        return origin.price * (quotes.adjustment.item(slot) / origin.adjustment), market.currency(slot)
    if isnan(then.price[slot]):
        return quotes.price.item(slot), market.currency(slot)  # it had not begun to trade
    adjustment = quotes.adjustment.item(slot) / then.adjustment.item(slot)
    adjustment /= quotes.redenomination.item(slot) / then.redenomination.item(slot)
    return then.price.item(slot) * adjustment, then.rates.currencies[then.currency[slot]]
