"""From one close to the next: what the holder of one share receives, and how the fund marks it."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from math import fsum, isnan
from typing import TYPE_CHECKING, assert_never

import numpy as np
from attrs import Factory, define

from ledger.actions import ActionKind
from ledger.currencies import major
from ledger.facts import Action, BasketRow, Dividend, Listing, Rate, Ruling, UniverseChange
from projections.fund.state import DELISTED, TAKEN_OVER, TRADING, Fund, exchange

if TYPE_CHECKING:
    from ledger.prices import PriceBlock
    from ledger.view import DayEvents

Cash = list[tuple[float, str]]  # amounts, each with its currency


@define
class Parcel:
    """What one share held at the previous close has become."""

    shares: dict[int, float]  # of itself, and of any security that it handed out
    cash: Cash = Factory(list)  # less what it paid for rights
    weekend_dividends: Cash = Factory(list)  # those that went ex before a weekend's close


class Overnight:
    """Takes the fund through one weekday. `issued` has the shares in issue of each takeover's target."""

    def __init__(
        self, fund: Fund, events: "DayEvents", slots: Mapping[str, int], issued: Mapping[int, int]
    ) -> None:
        self._fund, self._events, self._slots, self._issued = fund, events, slots, issued
        self.previous_marks, self.previous_currency = fund.marks, fund.currency
        self.previous_rates = fund.per_usd
        self.parcels: dict[int, Parcel] = {}  # only for the shares to which something happened
        self.dividends: dict[int, Cash] = defaultdict(list)  # on each share as it stands at the open
        self.exits: dict[int, float | None] = {}  # securities that end, each with its price if one is stated
        self._spun_off: set[int] = set()
        self._merged: set[int] = set()  # companies formed tonight, and so marked from their targets
        self._due: dict[int, list[tuple[Parcel, tuple[float, str]]]] = defaultdict(
            list
        )  # a weekend's dividends
        firsts = [block.day for block in events.prices[:1]] + [row.date for row in events.of(Dividend)[:1]]
        has_weekend = bool(firsts) and min(firsts) < events.day
        if has_weekend or Listing in events.facts or Action in events.facts:
            fund.marks, fund.currency = fund.marks.copy(), fund.currency.copy()
            self._receive_in_date_order()
        else:
            for dividend in events.of(Dividend):
                self._note_dividend(dividend)
        if events.facts:
            self._follow_universes()
        self.opening_marks, self.currency = fund.marks, fund.currency
        self._close()
        self.closing_marks, self.closing_rates = fund.marks, fund.per_usd
        self.currencies = fund.currencies

    def _receive_in_date_order(self) -> None:
        weekend = [block for block in self._events.prices if block.day < self._events.day]
        fund, events, later = self._fund, self._events, []
        self._take_first_rates()
        for listing in events.of(Listing):
            if fund.currency[self._slots[listing.security]]:
                later.append(listing)
            else:
                fund.quote_in(self._slots[listing.security], listing.currency or "")
        actions, dividends = events.of(Action), events.of(Dividend)
        for day in sorted({*(row.date for row in (*later, *actions, *dividends)), *(b.day for b in weekend)}):
            for listing in later:
                if listing.date == day and listing.currency:
                    self._redenominate(self._slots[listing.security], listing.currency)
            todays = _in_order([row for row in actions if row.date == day])
            for action in todays:
                self._take(action, todays)
            for dividend in dividends:
                if dividend.date == day:
                    self._note_dividend(dividend)
            for block in weekend:
                if block.day == day:
                    self._mark_weekend(block)

    def _take_first_rates(self) -> None:
        fund = self._fund
        quoted = {major(listing.currency) for listing in self._events.of(Listing) if listing.currency}
        for rate in self._events.of(Rate):
            if rate.currency in quoted and rate.currency not in fund.per_usd:
                fund.per_usd = self.previous_rates = fund.per_usd | {rate.currency: rate.per_usd}

    def _take(self, action: Action, todays: list[Action]) -> None:  # noqa: C901  (one case a kind)
        slot = self._slots[action.security]
        if self._fund.status[slot] == DELISTED:
            return
        own, mark = self._fund.currency_of(slot), self._fund.marks.item(slot)
        offered = self._money(action.price, action.currency or own, own)
        match action.kind:
            case ActionKind.SPIN_OFF:
                self._hand_out(action, slot)
            case ActionKind.CAPITAL_REPAYMENT:
                if self._fund.status[slot] == TRADING:
                    self._entitle(slot, cash=self._money(action.amount, action.currency or own, own))
            case ActionKind.RIGHTS:
                if offered < mark:
                    self._entitle(slot, cash=-offered * _per_share(action), shares=1 + _per_share(action))
            case ActionKind.BONUS:
                self._entitle(slot, shares=1 + _per_share(action))
            case ActionKind.SPLIT:
                self._entitle(slot, shares=_per_share(action))
            case ActionKind.ADJUSTMENT:
                if not isnan(mark):
                    self._entitle(slot, cash=mark - offered)
            case ActionKind.SHARE_CHANGE:
                pass  # a holder gets nothing, and the index's new units say the rest
            case ActionKind.TAKEOVER | ActionKind.DELIST:
                self._end(action, slot, todays)
            case ActionKind.SUSPEND | ActionKind.RESUME:
                self._halt_or_resume(action, slot, todays)
            case _:
                assert_never(action.kind)

    def _halt_or_resume(self, action: Action, slot: int, todays: list[Action]) -> None:
        kinds = {row.kind for row in todays if row.security == action.security}
        if not {ActionKind.SUSPEND, ActionKind.RESUME} <= kinds:  # both on one date leave it as it was
            others = [each for each in self._fund.halted if each != slot]
            self._fund.halted = sorted([*others, slot] if action.kind is ActionKind.SUSPEND else others)

    def _entitle(self, slot: int, *, cash: float = 0.0, shares: float = 1.0) -> None:
        """Each share brings `cash`, in its own currency, and then becomes `shares`."""
        for parcel in self._parcels_with(slot):
            parcel.cash.append((parcel.shares[slot] * cash, self._fund.currency_of(slot)))
            parcel.shares[slot] *= shares
        self.dividends[slot] = [(amount / shares, currency) for amount, currency in self.dividends[slot]]
        self._remark(slot, cash, shares)

    def _remark(self, slot: int, paid_out: float, shares: float) -> None:
        self._fund.marks[slot] = (self._fund.marks[slot] - paid_out) / shares
        for prices in self._fund.sold_at.values():
            if slot in prices:
                prices[slot] = max(prices[slot] - paid_out, 0.0) / shares

    def _parcels_with(self, slot: int) -> list[Parcel]:
        self.parcels.setdefault(slot, Parcel({slot: 1.0}))
        return [parcel for parcel in self.parcels.values() if slot in parcel.shares]

    def _hand_out(self, action: Action, parent: int) -> None:
        fund, child = self._fund, self._slots[action.other]
        if fund.status[parent] != TRADING:
            return
        quoted_in = fund.currency_of(child)
        unquoted = isnan(fund.marks[child]) or not fund.followed[child]
        if child not in self._spun_off and (unquoted or (action.price and fund.status[child] == DELISTED)):
            fund.marks[child] = self._money(action.price, action.currency or quoted_in, quoted_in)
            self._spun_off.add(child)
        for parcel in self._parcels_with(parent):
            received = parcel.shares[parent] * _per_share(action)
            parcel.shares[child] = parcel.shares.get(child, 0.0) + received
        value = self._money(fund.marks.item(child), quoted_in, fund.currency_of(parent))
        self._remark(parent, value * _per_share(action), 1.0)

    def _end(self, action: Action, slot: int, todays: list[Action]) -> None:
        fund, own = self._fund, self._fund.currency_of(slot)
        if not action.ends_security:
            return
        if fund.status[slot] == TRADING:
            buyer = self._slots[action.other] if action.new else None
            if buyer is not None and isnan(fund.marks[buyer]):
                self._mark_merged_company(buyer, [row for row in todays if row.other == action.other])
            price = None if action.price is None else self._money(action.price, action.currency or own, own)
            if price is None and action.amount and buyer not in self._merged:
                price = self._money(action.amount, action.currency or own, own)
                if buyer is not None:
                    stock = self._money(fund.marks.item(buyer), fund.currency_of(buyer), own)
                    price += stock * _per_share(action)
            self.exits[slot] = price
        fund.status[slot] = DELISTED if action.kind is ActionKind.DELIST else TAKEN_OVER

    def _mark_merged_company(self, buyer: int, actions: list[Action]) -> None:
        fund, values, shares = self._fund, [], []
        for action in actions:
            slot = self._slots[action.security]
            if action.ends_security and action.new and fund.status[slot] == TRADING and fund.marks[slot] > 0:
                own, count = fund.currency_of(slot), self._issued.get(slot) or 1
                paid_in = action.currency or own
                worth = (
                    fund.marks.item(slot) if action.price is None else self._money(action.price, paid_in, own)
                )
                stock = worth - self._money(action.amount, paid_in, own)
                values.append(self._money(stock * count, own, fund.currency_of(buyer)))
                shares.append(count * _per_share(action))
        if fsum(values) > 0:
            fund.marks[buyer] = fsum(values) / fsum(shares)
            self._merged.add(buyer)

    def _redenominate(self, slot: int, currency: str) -> None:
        fund, former = self._fund, self._fund.currency_of(slot)
        if currency == former:
            return
        self._parcels_with(slot)
        self._remark(slot, 0.0, self._money(1.0, currency, former))
        fund.quote_in(slot, currency)

    def _note_dividend(self, dividend: Dividend) -> None:
        slot = self._slots[dividend.security]
        amount, currency = float(dividend.amount), dividend.currency or self._fund.currency_of(slot)
        self.dividends[slot].append((amount, currency))
        if dividend.date < self._events.day:
            self._due[slot] += [
                (parcel, (parcel.shares[slot] * amount, currency)) for parcel in self._parcels_with(slot)
            ]

    def _mark_weekend(self, block: "PriceBlock") -> None:
        """A dividend that this close is ex is cash by the open, and no longer part of the mark."""
        idle = [*self._fund.halted, *np.flatnonzero(self._fund.status != TRADING).tolist()]
        self._mark(block, idle)
        for slot in [slot for slot in self._due if slot in block.numbers and slot not in idle]:
            del self.dividends[slot]
            for parcel, cash in self._due.pop(slot):
                parcel.weekend_dividends.append(cash)

    def _follow_universes(self) -> None:
        fund = self._fund
        for row in self._events.of(UniverseChange):
            slot = self._slots[row.security]
            if row.change == "join" and fund.status[slot] != DELISTED and slot not in self.exits:
                fund.followed[slot], fund.status[slot] = 1, TRADING
        latest = {line.index: line.date for line in self._events.of(BasketRow)}
        for line in self._events.of(BasketRow):
            if line.date == latest[line.index] and (line.units or line.weight):
                fund.followed[self._slots[line.security]] = 1
        for ruling in self._events.of(Ruling):
            if ruling.ruling == "add":
                fund.followed[self._slots[ruling.security]] = 1
        for slot in [slot for slot in self.dividends if fund.status[slot] != TRADING]:
            del self.dividends[slot]

    def _close(self) -> None:
        fund, events = self._fund, self._events
        fund.marks = fund.marks.copy()
        if events.prices and events.prices[-1].day == events.day:
            self._mark(events.prices[-1], fund.halted)
        for slot, price in self.exits.items():
            if (
                price == 0
                and fund.status[slot] == DELISTED
                and any(slot in each for each in fund.sold_at.values())
            ):
                fund.marks[slot] = 0.0  # to be bought back and written off, whatever a feed still quotes
        if rates := events.of(Rate):
            fund.per_usd = fund.per_usd | {row.currency: row.per_usd for row in rates}

    def _mark(self, block: "PriceBlock", unmarked: list[int]) -> None:
        marks = self._fund.marks
        carried = marks[unmarked] if unmarked else None
        marks[block.numbers] = block.closes
        if unmarked:
            marks[unmarked] = carried

    def _money(self, amount: Decimal | float | None, source: str, target: str) -> float:
        return exchange(float(amount or 0), source, target, self.previous_rates)


def _in_order(actions: list[Action]) -> list[Action]:
    """By kind. A company that is handed out makes its own spin-off afterwards, to its new holders too."""
    spin_offs = [row for row in actions if row.kind is ActionKind.SPIN_OFF]
    generation: dict[str, int] = defaultdict(int)
    for row in spin_offs * len(spin_offs):
        generation[row.other] = max(generation[row.other], generation[row.security] + 1)
    return sorted(actions, key=lambda row: (list(ActionKind).index(row.kind), generation[row.security]))


def _per_share(action: Action) -> float:
    return float(action.new or 0) / float(action.old or 1)
