"""The market's open: listings, actions, share changes, free float and universes, in that order."""

from decimal import Decimal
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import Action, Fact, FreeFloat, Listing, Shareholding, UniverseChange
from ledger.numbers import exact, plain
from ledger.rulebook import SharePolicy
from projections.market.actions import apply_actions
from projections.market.listings import AMENDMENT_CODES
from projections.market.opening import Opening
from projections.market.shares import next_quarterly_test, passes_quarterly_test
from projections.market.state import Market

if TYPE_CHECKING:
    from ledger.view import DayEvents


def open_market(market: Market, today: "DayEvents", policy: SharePolicy) -> Opening:
    opening = Opening(today.day)
    floats: dict[int, tuple[Decimal, Fact]] = {}  # only a day's last figure may move a band
    for row in today.of(Listing):
        _take_listing(market, row, opening, floats)
    if actions := today.of(Action):
        apply_actions(market, actions, opening)
    if market.shares.announced:
        _apply_announced_shares(market, opening)
    if today.day.day > 15 and today.day.month % 3 == 0:
        _apply_quarterly_test(market, opening, policy)
    if Listing in today.facts or Shareholding in today.facts or FreeFloat in today.facts:
        _take_floats(market, today, opening, floats)
    for slot, ending in opening.endings.items():
        for universe, days in market.universes.items():
            if days[slot]:
                days[slot] = 0
                opening.left.setdefault(universe, {})[slot] = ending.action
    for change in today.of(UniverseChange):
        _change_universe(market, change, opening)
    return opening


def _take_listing(
    market: Market, row: Listing, opening: Opening, floats: dict[int, tuple[Decimal, Fact]]
) -> None:
    slot = market.register.slots[row.security]
    if not market.listings.listed[slot]:
        if row.currency is None:
            raise CalculationError(
                f"The first securities row of {row.security}, on {row.date}, has no currency."
            )
        market.listings.list_security(slot, row, opening.day)
        market.quotes.currency[slot] = market.rates.place(row.currency)
        if row.shares:
            market.shares.report(slot, row.shares)
            market.shares.apply(slot, row.shares)
        if not market.floats.is_known(slot):
            floats[slot] = Decimal(100), row
        opening.listed.append(row)
        return
    before = market.terms(slot)
    for detail, former in market.listings.describe(slot, row).items():
        if detail in AMENDMENT_CODES:
            market.changed(opening, slot, before, AMENDMENT_CODES[detail], former, row)
    if row.currency not in (None, before.currency):
        _change_currency(market, slot, row, opening)


def _change_currency(market: Market, slot: int, row: Listing, opening: Opening) -> None:
    before, currency = market.terms(slot), str(row.currency)
    if market.quotes.has_price(slot):
        purpose = f"the change of {row.security} to {currency}"
        rate = market.rates.exact_cross(before.currency, currency, WEEKDAYS.before(opening.day), purpose)
        market.quotes.adjust(slot, exact(before.price), exact(before.price) * rate)
        market.quotes.redenomination[slot] *= float(rate)
    market.quotes.currency[slot] = market.rates.place(currency)
    market.changed(opening, slot, before, "CU", before.currency, row)


def _apply_announced_shares(market: Market, opening: Opening) -> None:
    for slot in sorted(market.shares.announced, key=market.id):
        announcement = market.shares.announced[slot]
        announcement.days_left -= market.calendar(slot).is_open(opening.day)
        if not announcement.days_left:
            _set_shares(
                market, slot, announcement.shares, f"Share Change announced on {announcement.day}", opening
            )


def _apply_quarterly_test(market: Market, opening: Opening, policy: SharePolicy) -> None:
    shares, exchanges, day = market.shares, market.listings.exchange, opening.day
    if not len(shares.gapped()):
        return
    due = {name for name in set(exchanges) if next_quarterly_test(day, market.calendars[name]) == day}
    if due:
        for slot in market.register.in_order(shares.quarterly_candidates(policy)).tolist():
            reported = shares.reported.item(slot)
            if exchanges[slot] in due and passes_quarterly_test(shares.index.item(slot), reported, policy):
                _set_shares(market, slot, reported, "Share Change at the quarterly test", opening)


def _set_shares(market: Market, slot: int, shares: int, note: str, opening: Opening) -> None:
    before = market.terms(slot)
    market.shares.apply(slot, shares)
    market.changed(opening, slot, before, "IS", note, None)


def _take_floats(
    market: Market, today: "DayEvents", opening: Opening, floats: dict[int, tuple[Decimal, Fact]]
) -> None:
    slots = market.register.slots
    held: dict[int, list[Shareholding]] = {}
    for holding in today.of(Shareholding):
        held.setdefault(slots[holding.security], []).append(holding)
    for slot, holdings in held.items():
        floats[slot] = market.floats.hold(slot, holdings), holdings[-1]
    # On one day, a float that is stated counts before one that is derived.
    stated: list[Listing | FreeFloat] = [*today.of(Listing), *today.of(FreeFloat)]
    for row in sorted(stated, key=lambda row: row.date):
        slot = slots[row.security]
        if isinstance(row, FreeFloat):
            market.floats.foreign_limit[slot] = inf if row.foreign_limit is None else row.foreign_limit
        if row.free_float is not None:
            floats[slot] = row.free_float, row
    for slot in sorted(floats, key=market.id):
        _set_float(market, slot, *floats[slot], opening)


def _set_float(market: Market, slot: int, percent: Decimal, cause: Fact, opening: Opening) -> None:
    before = market.terms(slot)
    market.floats.set(slot, percent)
    market.changed(opening, slot, before, "IC", f"Free float {plain(percent)}%", cause)
    if takeover := market.listings.takeovers.get(slot):
        takeover.lowest_float = min(takeover.lowest_float, float(percent))


def _change_universe(market: Market, row: UniverseChange, opening: Opening) -> None:
    slot, listings = market.register.slots[row.security], market.listings
    if row.universe not in market.universes:
        market.universes[row.universe] = np.zeros(len(market.register), np.int32)
    days = market.universes[row.universe]
    if row.change == "leave":
        days[slot] = 0
        opening.joined.get(row.universe, {}).pop(slot, None)
        opening.left.setdefault(row.universe, {})[slot] = row
    elif listings.is_delisted(slot) or slot in opening.endings:
        opening.warnings.append(f"{row.security} has ended, so its join of {row.universe} is ignored")
    else:
        listings.ended[slot] = 0  # a target that goes on trading comes back
        days[slot] = days[slot] or opening.day.toordinal()
        opening.joined.setdefault(row.universe, {})[slot] = row
