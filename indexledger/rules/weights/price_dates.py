"""Whether a capping or a rebalance is due, and which prices it uses."""

from collections.abc import Sequence
from datetime import date
from math import isnan
from typing import NamedTuple

from indexledger.rules.lookback import Close, Lookback
from indexledger.rules.measures.values import Measures
from indexledger.rules.timetable import DecidedReview, timetable_of
from indexledger.rules.valuation import Valuer, at_open
from ledger.decisions import ReviewApplied
from ledger.rulebook.weights import REBALANCE
from projections.arrays import Floats
from projections.index.day import IndexDay
from projections.index.rulings import recap_ruling
from projections.index.weighting.equal import is_reweighted_at_once


class Occasion(NamedTuple):
    """A capping or rebalance that is due: the prices and measures to use, and a phrase for its note."""

    valuer: Valuer
    measures: Measures
    words: str  # such as "at launch"; follows "Capping" or "Rebalance"

    def measure(self, name: str, slots: Sequence[int]) -> Floats:
        """A measure of the companies that some securities belonged to on the measuring day."""
        companies = self.measures.companies.market.listings.company
        return self.measures.of(name, [companies[slot] or self.valuer.company(slot) for slot in slots])


def occasion(index_day: IndexDay, lookback: Lookback) -> Occasion | None:
    """The capping or rebalance that is due at this open or launch, or None."""
    today, day, code, history = index_day.today, index_day.day, index_day.index.code, index_day.index.history

    def at(valuer: Valuer, words: str, ratings_date: date | None = None) -> Occasion:
        priced_on = valuer.close.day
        return Occasion(
            valuer, Measures.looking_back(index_day, lookback, priced_on, ratings_date or priced_on), words
        )

    if day == today.rulebooks.launch_day(code):
        return at(Valuer(index_day, lookback.close(day)), "at launch")
    if ruling := recap_ruling(index_day):
        return at(at_open(index_day), f"by {ruling.cite()}")
    if is_reweighted_at_once(index_day):
        return at(at_open(index_day), "as the weighting was amended")
    applied = any(isinstance(each, ReviewApplied) and each.index == code for each in today.decisions)
    review = DecidedReview(history.cutoff, history.friday) if applied and history.friday else None
    if (priced_on := timetable_of(index_day).weights_priced_on(day, review)) is None:
        return None
    # A rebalance that comes with a review weighs by the ratings that the review selected by.
    rated_on = history.ratings_date if review and index_day.rules.weights_set_by == REBALANCE else None
    return at(Valuer(index_day, lookback.close(priced_on)), f"at the prices of {priced_on}", rated_on)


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
