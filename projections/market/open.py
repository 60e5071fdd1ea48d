"""The market's open: listings, actions, share changes, free float, universes and baskets, in that order."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import groupby, repeat
from math import inf
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from attrs import evolve

from ledger.columns import column
from ledger.currencies import major
from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import (
    Action,
    BasketRow,
    Dividend,
    Fact,
    FreeFloat,
    Listing,
    Rate,
    Ruling,
    Shareholding,
    UniverseChange,
)
from ledger.numbers import plain, written
from ledger.rulebook import SharePolicy
from projections.market.actions import apply_actions
from projections.market.baskets import follow_baskets
from projections.market.cash import action_fault
from projections.market.changes import AmendmentKind, SecurityChange
from projections.market.listings import AMENDED_DETAILS
from projections.market.open_changes import Opening, PriceEffect
from projections.market.shares import apply_share_changes
from projections.market.state import Market
from projections.market.weekend import DividendBook, take_weekend_closes

if TYPE_CHECKING:
    from ledger.day_events import DayEvents

F = TypeVar("F", bound=Fact)


def open_market(market: Market, events: "DayEvents", policy: SharePolicy) -> Opening:
    opening, dividends = Opening(events.day), DividendBook()
    later: list[Listing] = []
    if Listing in events.facts:
        _take_first_rates(market, events)
        later = [row for row in events.of(Listing) if not _list_if_new(market, row, opening)]
    _open_cash(market, events, opening)
    weekend = {block.day: block for block in events.prices if block.day < events.day}
    listings, actions, paid = _by_date(later), _by_date(events.of(Action)), _by_date(events.of(Dividend))
    # Monday's events include the weekend's. Some markets trade then, so the events are applied by date.
    for day in sorted({*weekend, *listings, *actions, *paid}):
        for row in listings.get(day, ()):
            _amend_listing(market, row, opening)
        if day in actions:
            apply_actions(market, actions[day], opening)
        if day in paid and day < events.day:
            dividends.note_weekend(market, opening, paid[day])
        if day in weekend:
            dividends.note_closes(take_weekend_closes(market, weekend[day], opening))
    apply_share_changes(market, opening, policy)
    if Listing in events.facts or Shareholding in events.facts or FreeFloat in events.facts:
        _take_floats(market, events, opening)
    if opening.endings or UniverseChange in events.facts or Ruling in events.facts:
        _change_universes(market, events, opening)
    if market.baskets or BasketRow in events.facts:
        follow_baskets(market.baskets, events, market.register, opening)
    for basket in opening.baskets.values():
        market.listings.followed[list(basket)] = True
    if paid:
        dividends.settle(market, opening, paid.get(events.day, ()))
    return opening


def _by_date(rows: Sequence[F]) -> dict[date, Sequence[F]]:
    if not rows:
        return {}
    dates = column(rows, "date")
    if dates[0] == dates[-1]:
        return {dates[0]: rows}  # not copied, since the rows may still be columns
    return {day: list(own) for day, own in groupby(rows, key=lambda row: row.date)}


def _open_cash(market: Market, events: "DayEvents", opening: Opening) -> None:
    for row in opening.listed:
        if row.security in events.cash:
            market.quotes.list_cash(market.register.slots[row.security], opening.day)
    # An import refuses these actions too, but one may be older than the correction that made a security cash.
    cash = set(map(market.id, market.quotes.cash))
    for action in events.of(Action) if cash else ():
        if fault := action_fault(action, cash):
            raise CalculationError(f"{fault}.")


def _take_first_rates(market: Market, events: "DayEvents") -> None:
    """Apply today's rate at the open for a new listing's currency, if that currency has no earlier rate."""
    quoted = set(map(major, filter(None, set(column(events.of(Listing), "currency")))))
    if new := quoted - market.rates.per_usd.keys():
        market.rates.update([rate for rate in reversed(events.of(Rate)) if rate.currency in new])


def _list_if_new(market: Market, row: Listing, opening: Opening) -> bool:
    slot = market.register.slots[row.security]
    if market.listings.listed[slot]:
        return False
    if row.currency is None:
        raise CalculationError(f"The first securities row of {row.security}, on {row.date}, has no currency.")
    market.listings.list_security(slot, row, opening.day)
    market.quotes.currency[slot] = market.rates.place(row.currency)
    if row.shares:
        market.shares.set(slot, row.shares)
    opening.listed.append(row)
    return True


def _amend_listing(market: Market, row: Listing, opening: Opening) -> None:
    slot = market.register.slots[row.security]
    before = market.terms(slot)
    for detail, former in market.listings.describe(slot, row).items():
        if detail in AMENDED_DETAILS:
            market.changed(opening, slot, before, AMENDED_DETAILS[detail], former, row)
    if row.currency is None or row.currency == before.currency:
        return
    if market.quotes.has_price(slot):
        purpose = f"the change of {row.security} to {row.currency}"
        rate = market.rates.exact_cross(before.currency, row.currency, WEEKDAYS.before(opening.day), purpose)
        market.adjust_price(opening, slot, PriceEffect(shares=1 / rate))
        market.quotes.redenomination[slot] *= float(rate)
    market.quotes.currency[slot], opening.has_new_currencies = market.rates.place(row.currency), True
    market.changed(opening, slot, before, AmendmentKind.CURRENCY, before.currency, row)


def _take_floats(market: Market, events: "DayEvents", opening: Opening) -> None:
    slots = market.register.slots
    # Keep only each security's last figure of the day, since no other may move its band. None means that a
    # new listing states no float, so 100% is assumed.
    floats: dict[int, tuple[Decimal | None, Fact]] = {
        slots[row.security]: (None, row)
        for row in opening.listed
        if not market.floats.is_known(slots[row.security])
    }
    held: dict[int, list[Shareholding]] = {}
    for holding in events.of(Shareholding):
        held.setdefault(slots[holding.security], []).append(holding)
    for slot, holdings in held.items():
        floats[slot] = market.floats.hold(slot, holdings), holdings[-1]
    # A stated float overrides a float derived from the same day's shareholdings.
    stated: list[Listing | FreeFloat] = [*events.of(Listing), *events.of(FreeFloat)]
    for row in sorted(stated, key=lambda row: row.date):
        slot = slots[row.security]
        if isinstance(row, FreeFloat):
            market.floats.foreign_limit[slot] = inf if row.foreign_limit is None else row.foreign_limit
        if row.free_float is not None:
            floats[slot] = row.free_float, row
    _set_floats(market, {slot: floats[slot] for slot in sorted(floats, key=market.id)}, opening)


def _set_floats(market: Market, floats: dict[int, tuple[Decimal | None, Fact]], opening: Opening) -> None:
    """`floats` has, by slot, each new float with the row that gives it."""
    if not floats:
        return
    slots, (percents, causes) = list(floats), zip(*floats.values(), strict=True)
    before = market.all_terms(slots)
    market.floats.set(slots, percents, market.is_in_a_universe)
    figures = market.floats.percent[slots].tolist()
    kinds, notes = repeat(AmendmentKind.INVESTABILITY), map(_float_note, figures)
    opening.changes += map(SecurityChange, slots, kinds, notes, causes, before, market.all_terms(slots))
    takeovers = market.listings.takeovers
    for slot, figure in zip(slots, figures, strict=True):
        if takeover := takeovers.get(slot):
            takeovers[slot] = evolve(takeover, lowest_float=min(takeover.lowest_float, figure))


@lru_cache(maxsize=16384)
def _float_note(percent: float) -> str:
    return f"Free float {plain(written(percent))}%"


def _change_universes(market: Market, events: "DayEvents", opening: Opening) -> None:
    slots = market.register.slots
    for slot, ending in opening.endings.items():
        for universe, days in market.universes.items():
            if days.item(slot):
                days[slot] = 0
                opening.left.setdefault(universe, {})[slot] = ending.action
    changes = events.of(UniverseChange)
    named = market.register.slots_of(column(changes, "security"))
    for change, slot in zip(changes, named, strict=True):
        _change_universe(market, change, slot, opening)
    # The buffer holds a band only while its security is in some universe (EO 5.2.3).
    unbuffered: dict[int, tuple[Decimal | None, Fact]] = {}
    for change, slot in zip(changes, named, strict=True):
        if market.floats.is_buffered(slot) and not (
            market.is_in_a_universe(slot) or market.listings.ended[slot]
        ):
            unbuffered.setdefault(slot, (written(market.floats.percent[slot]), change))
    _set_floats(market, unbuffered, opening)
    for ruling in events.of(Ruling):
        if ruling.ruling == "add":
            market.listings.followed[slots[ruling.security]] = True


def _change_universe(market: Market, row: UniverseChange, slot: int, opening: Opening) -> None:
    listings = market.listings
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
        listings.ended[slot] = 0  # a takeover target that still trades is no longer ended once it rejoins
        listings.followed[slot] = True
        days[slot] = days.item(slot) or opening.day.toordinal()
        opening.joined.setdefault(row.universe, {})[slot] = row
