"""The market's close: prices and rates, share reports and the interim test, and suspension ticks."""

from datetime import date
from fractions import Fraction
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from ledger.currencies import USD
from ledger.facts import Action, Listing, Rate, ShareReport
from ledger.numbers import exact
from ledger.rulebook import SharePolicy
from projections.market.opening import Opening
from projections.market.shares import Announcement, passes_interim_test
from projections.market.state import Market

if TYPE_CHECKING:
    from ledger.prices import PriceBlock
    from ledger.view import DayEvents


def close_market(market: Market, today: "DayEvents", opening: Opening, policy: SharePolicy) -> None:
    suspensions = market.suspensions
    suspended = suspensions.suspended()
    for block in today.prices:
        if block.day == today.day:
            market.quotes.close(block, today.day, suspended)
        else:
            _take_weekend_prices(market, block, today, opening)
    if rates := today.of(Rate):
        market.rates.update(rates)
    if Listing in today.facts or ShareReport in today.facts:
        _take_reports(market, today, opening)
    if len(market.shares.gapped()):
        _apply_interim_test(market, opening, policy)
    if suspensions.recent:
        for slot in suspended:
            suspensions.last(slot).ticks += market.calendar(slot).is_open(today.day)
        suspensions.forget(today.day)


def usd_price(market: Market, slot: int, day: date) -> Fraction | None:
    """The close in dollars, if there are a price and a rate."""
    if isnan(market.quotes.price[slot] * market.rates.into(USD)[market.quotes.currency[slot]]):
        return None
    return exact(market.quotes.price[slot]) * market.rates.exact_cross(market.currency(slot), USD, day, "")


def _take_weekend_prices(market: Market, block: "PriceBlock", today: "DayEvents", opening: Opening) -> None:
    """A Saturday's price is from before Monday's split or resumption, though those were applied first."""
    later = [row for row in today.of(Action) if row.action == "resume" and row.date > block.day]
    frozen = market.suspensions.suspended() + [market.register.slots[row.security] for row in later]
    market.quotes.close(block, today.day, frozen)
    for change in opening.changes:
        since = isinstance(change.cause, Action | Listing) and change.cause.date > block.day
        if (
            since
            and change.slot in block.numbers
            and change.slot not in frozen
            and not isnan(change.before.price)
        ):
            market.quotes.price[change.slot] *= change.after.price / change.before.price


def _take_reports(market: Market, today: "DayEvents", opening: Opening) -> None:
    slots = market.register.slots
    # A first row's shares were taken at the open, in time for that day's actions.
    first = {row.key for row in opening.listed}
    later = [row for row in today.of(Listing) if row.key not in first]
    rows: list[Listing | ShareReport] = [*later, *today.of(ShareReport)]
    for row in sorted(rows, key=lambda row: row.date):
        if row.shares:
            market.shares.report(slots[row.security], row.shares)


def _apply_interim_test(market: Market, opening: Opening, policy: SharePolicy) -> None:
    shares, slots = market.shares, market.shares.gapped()
    rates = market.rates.into(USD)[market.quotes.currency[slots]]
    if isnan(rates.sum()):
        for currency in sorted({market.currency(slot) for slot in slots[np.isnan(rates)].tolist()}):
            opening.warnings.append(
                f"there is no exchange rate for {currency}, so share changes in it are not tested "
                "against the US dollar threshold; import an fx file"
            )
    for slot in shares.interim_candidates(market.quotes.price[slots] * rates, policy):
        held, reported = shares.index.item(slot), shares.reported.item(slot)
        if passes_interim_test(held, reported, usd_price(market, slot, opening.day), policy):
            shares.announced[slot] = Announcement(opening.day, reported, policy.notice_days + 1)
