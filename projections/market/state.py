"""The state of the market, which follows from the facts alone. No index or decision changes it."""

from datetime import date

import numpy as np
from attrs import Factory, define, field

from ledger.days import Calendar
from ledger.facts import Fact
from ledger.numbers import exact
from ledger.reference_data import Calendars
from projections.arrays import Days, Register, copied, fit, resized
from projections.market.baskets import Basket
from projections.market.changes import AmendmentKind, SecurityChange, Terms
from projections.market.free_float import FreeFloats
from projections.market.listings import Listings
from projections.market.open_changes import Opening, PriceEffect
from projections.market.outside import Outside
from projections.market.quotes import LatestQuotes
from projections.market.rates import Rates
from projections.market.shares import Shares
from projections.market.suspensions import Suspensions

_FEW = 12  # securities that are quicker to read one by one


@define(eq=False)
class Market:
    """Everything known about the securities at one moment of a replay: details, prices, shares and universes.

    All the indices share one market. Its arrays are indexed by slot, which `projections.arrays` explains.
    """

    listings: Listings = Factory(Listings)
    quotes: LatestQuotes = Factory(LatestQuotes)
    rates: Rates = Factory(Rates)
    shares: Shares = Factory(Shares)
    floats: FreeFloats = Factory(FreeFloats)
    suspensions: Suspensions = Factory(Suspensions)
    # By universe and slot: the day of joining, or 0 for a non-member.
    universes: dict[str, Days] = Factory(dict)
    baskets: dict[str, Basket] = Factory(dict)  # by index
    outside: Outside = Factory(Outside)
    register: Register = field(init=False)
    calendars: Calendars = field(init=False)

    def attach(self, register: Register, calendars: Calendars) -> None:
        self.register, self.calendars = register, calendars
        for fold in (self.listings, self.quotes, self.shares, self.floats):
            fit(fold, len(register))
        self.universes = {name: resized(days, len(register)) for name, days in self.universes.items()}

    def snapshot(self) -> "Market":
        """A copy whose arrays, universes and rates stay as they are now. Read nothing else of it."""
        market = Market(
            copied(self.listings),
            copied(self.quotes),
            self.rates.copy(),
            copied(self.shares),
            copied(self.floats),
            universes={name: days.copy() for name, days in self.universes.items()},
        )
        market.register, market.calendars = self.register, self.calendars
        return market

    def id(self, slot: int) -> str:
        return self.register.ids[slot]

    def currency(self, slot: int) -> str:
        return self.rates.currencies[self.quotes.currency.item(slot)]

    def calendar(self, slot: int) -> Calendar:
        return self.calendars[self.listings.exchange[slot]]

    def first_price_day(self, slot: int) -> date:
        return date.fromordinal(self.quotes.first_day.item(slot))

    def terms(self, slot: int) -> Terms:
        floats = self.floats
        return Terms(
            self.quotes.price.item(slot),
            self.currency(slot),
            self.shares.index.item(slot),
            floats.as_given.item(slot),
            floats.banded.item(slot),
        )

    def all_terms(self, slots: list[int]) -> list[Terms]:
        """The `terms` of each of some securities, read a column at a time."""
        if len(slots) < _FEW:
            return list(map(self.terms, slots))
        at, quotes = np.array(slots, np.intp), self.quotes
        currencies = map(self.rates.currencies.__getitem__, quotes.currency[at].tolist())
        others = (each[at].tolist() for each in (self.shares.index, self.floats.as_given, self.floats.banded))
        return list(map(Terms, quotes.price[at].tolist(), currencies, *others))

    def is_in_a_universe(self, slot: int) -> bool:
        return any(days.item(slot) for days in self.universes.values())

    def adjust_price(self, opening: Opening, slot: int, effect: PriceEffect) -> None:
        previous = exact(self.quotes.price.item(slot))
        self.quotes.adjust(slot, previous, effect.on(previous))
        opening.price_effects.append((slot, effect))

    def changed(
        self, opening: Opening, slot: int, before: Terms, kind: AmendmentKind, note: str, cause: Fact | None
    ) -> None:
        """Note a change that has just been made to a security, so that the indices can follow it."""
        opening.changes.append(SecurityChange(slot, kind, note, cause, before, self.terms(slot)))
