"""What the holder of one share receives between a close and the next open, and what the share is then worth.

A *mark* is the fund's own price for a share.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import fsum, isnan, prod
from typing import TYPE_CHECKING, NamedTuple, assert_never

import numpy as np
from attrs import Factory, define

from ledger.actions import ActionKind
from ledger.columns import cells, column
from ledger.facts import (
    OLD,
    Action,
    BasketRow,
    Dividend,
    FreeFloat,
    Listing,
    Rate,
    Ruling,
    Shareholding,
    ShareReport,
    UniverseChange,
)
from ledger.reference_data import Calendars
from ledger.rulebook import IndexRules, SharePolicy
from projections.arrays import Floats, Mask, Slots
from projections.fund.shares import rounded
from projections.fund.state import (
    DELISTED,
    TAKEN_OVER,
    TRADING,
    Fund,
    Sale,
    exchange,
    exchange_rates,
    major_unit,
)

if TYPE_CHECKING:
    from ledger.day_events import DayEvents
    from ledger.prices import PriceBlock

Cash = list[tuple[float, str]]  # amounts, each with its currency
Income = list[tuple[float, str, int, date]]  # dividends: amount, currency, the payer's slot and the ex-date

_WHOLE = Fraction(1)
_FLOAT_FACTS = frozenset([Listing, FreeFloat, Shareholding, UniverseChange])


class Reference(NamedTuple):
    """What the fund takes from the engine, besides the day's events. No price or share count is included."""

    slots: Mapping[str, int]
    exchanges: Sequence[str]  # by slot
    calendars: Calendars
    policy: SharePolicy
    bands: Floats  # the engine's bands, used only to decide whether a float inside the buffer keeps its band


@define
class Parcel:
    """The shares and cash that one share, held at the previous close, has become."""

    shares: dict[int, float]  # by slot: shares of the same security, and of any that it spun off
    cash: Cash = Factory(list)  # money paid for rights is negative
    weekend_dividends: Income = Factory(list)  # dividends that went ex before a weekend close


class Payments(NamedTuple):
    """Dividends as columns. `holders` has the slot of the share that brings each one."""

    holders: Slots
    amounts: Floats
    currencies: list[str]  # each one once
    paid_in: Slots  # places in `currencies`
    payers: Sequence[int]
    days: Sequence[date]

    @classmethod
    def of(cls, incomes: Mapping[int, Income]) -> "Payments | None":
        if not (rows := [(slot, *each) for slot, income in incomes.items() for each in income]):
            return None
        holders, amounts, paid_in, payers, days = zip(*rows, strict=True)
        currencies = sorted(set(paid_in))
        places = np.array(list(map(currencies.index, paid_in)))
        return cls(np.array(holders), np.array(amounts, float), currencies, places, payers, days)


class Overnight:
    """Applies one weekday's events to the fund's prices and share counts, and notes what holders received."""

    def __init__(self, fund: Fund, events: "DayEvents", reference: Reference) -> None:
        self.fund, self._events, self._slots = fund, events, reference.slots
        self.previous_marks, self.previous_currency = fund.marks, fund.currency
        self.previous_rates = fund.per_usd
        self.parcels: dict[int, Parcel] = {}  # only for securities that something happened to overnight
        self.dividends: dict[int, Income] = defaultdict(list)  # per share held after the open
        self.exits: dict[int, float | None] = {}  # securities that end, each with its price if one is stated
        # For equal-weight and basket indices: (from slot, to slot, units received for each unit held).
        self.conversions: list[tuple[int, int, float]] = []
        self._spun_off: set[int] = set()
        # For the date in hand: the shares held the night before, as a part of what a holder has now.
        self._old_part: dict[int, Fraction] = {}
        # Companies formed by a merger at this open, and priced from their targets.
        self._merged: set[int] = set()
        # Securities rows after a security's first, whose shares count as a share report.
        self._reporting: list[Listing] = []
        # Weekend dividends that are waiting for a weekend close.
        self._due: dict[int, list[tuple[Parcel, float, str, date]]] = defaultdict(list)
        self._counts: dict[tuple[str, str], Floats] = {}
        counted = fund.shares.counted.copy()
        refloated = self._open(reference)
        self.opening_marks, self.currency = fund.marks, fund.currency.astype(np.intp)
        self._close(reference.policy)
        # The securities whose units may have changed, in any index that holds them.
        self.recounted: Mask = fund.shares.counted != counted
        if refloated or self.conversions:
            self.recounted[[*refloated, *(slot for each in self.conversions for slot in each[:2])]] = True
        self.closing_marks, self.closing_rates = fund.marks, fund.per_usd
        self.currencies = fund.currencies
        if worthless := [slot for slot, price in self.exits.items() if price == 0]:
            self.closing_marks = fund.marks.copy()
            self.closing_marks[worthless] = 0.0  # a write-off closes at zero, even if a price is still quoted

    def counts(self, rules: IndexRules) -> Floats:
        """The units of each security that an index counts, before any capping factor."""
        key = rules.weighting, rules.free_float
        if key not in self._counts:
            floats = self.fund.floats.investability(banded=rules.free_float == "banded")
            by_price = rules.weighting == "price"
            self._counts[key] = np.ones(len(floats)) if by_price else self.fund.shares.counted * floats
        return self._counts[key]

    @cached_property
    def payments(self) -> tuple[Payments | None, Payments | None]:
        """The dividends on the shares held at the previous close, and on those held after the open."""
        weekend = {slot: parcel.weekend_dividends for slot, parcel in self.parcels.items()}
        return Payments.of(weekend), Payments.of(self.dividends)

    def own_shares(self, slot: int, *, in_units: bool) -> float:
        """How many shares of a security a holder now has, for each one held at the previous close.

        A holder `in_units` is an equal-weight or basket index, which pays nothing for rights.
        """
        if in_units:
            return prod(ratio for giver, taker, ratio in self.conversions if giver == taker == slot)
        return self.parcels[slot].shares[slot] if slot in self.parcels else 1.0

    def _open(self, reference: Reference) -> list[int]:
        """Return the slots whose float may have changed."""
        fund, events = self.fund, self._events
        firsts = [*(block.day for block in events.prices[:1]), *column(events.of(Dividend), "date")[:1]]
        has_weekend = bool(firsts) and min(firsts) < events.day
        if has_weekend or Listing in events.facts or Action in events.facts:
            fund.marks, fund.currency = fund.marks.copy(), fund.currency.copy()
            fund.adjustment = fund.adjustment.copy()
            self._receive_in_date_order()
        elif Dividend in events.facts:
            self._note_dividends(events.of(Dividend))
        fund.shares.open(events.day, reference.policy, reference.calendars, reference.exchanges)
        if events.facts:
            self._follow_universes()
        if _FLOAT_FACTS.isdisjoint(events.facts):
            return []
        return fund.floats.open(events, self._slots, reference.bands)

    def _receive_in_date_order(self) -> None:
        weekend = [block for block in self._events.prices if block.day < self._events.day]
        fund, events, later = self.fund, self._events, self._reporting
        self._take_first_rates()
        for listing in events.of(Listing):
            if fund.currency[self._slots[listing.security]]:
                later.append(listing)
            else:
                fund.quote_in(self._slots[listing.security], listing.currency or "")
                if listing.security in events.cash:
                    fund.marks[self._slots[listing.security]] = 1.0  # a dollar is worth a dollar
                if listing.shares:
                    fund.shares.set(self._slots[listing.security], listing.shares)
        actions, dividends = events.of(Action), events.of(Dividend)
        for day in sorted(
            {*(row.date for row in (*later, *actions)), *column(dividends, "date"), *(b.day for b in weekend)}
        ):
            for listing in later:
                if listing.date == day and listing.currency:
                    self._redenominate(self._slots[listing.security], listing.currency)
            self._old_part = {}
            todays = _in_order([row for row in actions if row.date == day])
            for action in todays:
                self._take(action, todays)
            self._note_dividends(dividends, day)
            for block in weekend:
                if block.day == day:
                    self._mark_weekend(block)

    def _take_first_rates(self) -> None:
        fund = self.fund
        quoted = {major_unit(listing.currency)[0] for listing in self._events.of(Listing) if listing.currency}
        for rate in self._events.of(Rate) if quoted - fund.per_usd.keys() else ():
            if rate.currency in quoted and rate.currency not in fund.per_usd:
                fund.per_usd = self.previous_rates = fund.per_usd | {rate.currency: rate.per_usd}

    def _take(self, action: Action, todays: list[Action]) -> None:  # noqa: C901  (one case a kind)
        slot = self._slots[action.security]
        if self.fund.status[slot] == DELISTED:
            return
        own, mark = self.fund.currency_of(slot), self.fund.marks.item(slot)
        offered = self._money(action.price, action.currency or own, own)
        entitled = self._entitled(slot, action.basis)
        match action.kind:
            case ActionKind.SPIN_OFF:
                self._hand_out(action, slot)
            case ActionKind.CAPITAL_REPAYMENT:
                if self.fund.status[slot] == TRADING:
                    self._entitle(slot, cash=self._money(action.amount, action.currency or own, own))
            case ActionKind.RIGHTS:
                if not offered >= mark:  # with no mark yet, the rights count as taken up
                    cost = offered * _per_share(action) * entitled
                    self._subdivide(slot, 1 + entitled * _terms(action), paid_in=cost)
            case ActionKind.BONUS:
                self._subdivide(slot, 1 + entitled * _terms(action))
            case ActionKind.SPLIT:
                self._subdivide(slot, (1 - entitled) + entitled * _terms(action))
            case ActionKind.ADJUSTMENT:
                if not isnan(mark):
                    self._entitle(slot, cash=mark - offered)
            case ActionKind.SHARE_CHANGE:
                self.fund.shares.set(slot, action.shares or 0)  # a holder gets nothing
            case ActionKind.TAKEOVER | ActionKind.DELIST:
                self._end(action, slot, todays)
            case ActionKind.SUSPEND | ActionKind.RESUME:
                self._halt_or_resume(action, slot, todays)
            case _:
                assert_never(action.kind)

    def _entitled(self, slot: int, basis: str) -> Fraction:
        """The part of a holding on which an event's terms can be claimed."""
        return self._old_part.get(slot, _WHOLE) if basis == OLD else _WHOLE

    def _halt_or_resume(self, action: Action, slot: int, todays: list[Action]) -> None:
        kinds = {row.kind for row in todays if row.security == action.security}
        # A suspension and a resumption on one date cancel out.
        if not {ActionKind.SUSPEND, ActionKind.RESUME} <= kinds:
            others = [each for each in self.fund.halted if each != slot]
            self.fund.halted = sorted([*others, slot] if action.kind is ActionKind.SUSPEND else others)

    def _subdivide(self, slot: int, shares: Fraction, paid_in: float = 0.0) -> None:
        """Turn each share into `shares` shares, for which the holder pays `paid_in`.

        An equal-weight or basket index pays nothing in. Its units are scaled to keep their value instead.
        """
        mark = self.fund.marks.item(slot)
        self._entitle(slot, cash=-paid_in, shares=float(shares))
        self.fund.shares.change(slot, shares)
        self._old_part[slot] = self._old_part.get(slot, _WHOLE) / shares
        self.conversions.append(
            (slot, slot, mark / self.fund.marks.item(slot) if mark > 0 else float(shares))
        )
        for sale in self._sales(slot):
            sale.shares *= float(shares)

    def _entitle(self, slot: int, *, cash: float = 0.0, shares: float = 1.0) -> None:
        """Pay `cash` on each share, in its own currency, and then turn each share into `shares` shares."""
        for parcel in self._parcels_with(slot):
            parcel.cash.append((parcel.shares[slot] * cash, self.fund.currency_of(slot)))
            parcel.shares[slot] *= shares
        if slot in self.dividends:
            self.dividends[slot] = [(each[0] / shares, *each[1:]) for each in self.dividends[slot]]
        self._adjust(slot, cash, shares)

    def _adjust(self, slot: int, paid_out: float, shares: float) -> None:
        self.fund.adjustment[slot] *= self._remark(slot, paid_out, shares)

    def _remark(self, slot: int, paid_out: float, shares: float) -> float:
        """Adjust the fund's price for cash paid out and a change of shares. Return new price / old price."""
        fund, former = self.fund, self.fund.marks.item(slot)
        fund.marks[slot] = (former - paid_out) / shares
        for sale in self._sales(slot):
            sale.price = max(sale.price - paid_out, 0.0) / shares
        ratio = fund.marks.item(slot) / former if former > 0 else 1.0
        fund.start_mark[slot] *= ratio
        return ratio

    def _sales(self, slot: int) -> list[Sale]:
        return [account.sales[slot] for account in self.fund.accounts.values() if slot in account.sales]

    def _begin(self, slot: int, mark: float) -> None:
        self.fund.marks[slot] = self.fund.start_mark[slot] = mark
        self.fund.start_day[slot] = self._events.day.toordinal()

    def _parcels_with(self, slot: int) -> list[Parcel]:
        self.parcels.setdefault(slot, Parcel({slot: 1.0}))
        return [parcel for parcel in self.parcels.values() if slot in parcel.shares]

    def _hand_out(self, action: Action, parent: int) -> None:
        fund, child = self.fund, self._slots[action.other]
        if fund.status[parent] != TRADING:
            return
        quoted_in = fund.currency_of(child)
        unquoted = isnan(fund.marks[child]) or not fund.followed[child]
        if child not in self._spun_off and (unquoted or (action.price and fund.status[child] == DELISTED)):
            self._begin(child, self._money(action.price, action.currency or quoted_in, quoted_in))
            self._spun_off.add(child)
        for parcel in self._parcels_with(parent):
            received = parcel.shares[parent] * _per_share(action)
            parcel.shares[child] = parcel.shares.get(child, 0.0) + received
        value = self._money(fund.marks.item(child), quoted_in, fund.currency_of(parent))
        self._adjust(parent, value * _per_share(action), 1.0)
        self.conversions.append((parent, child, _per_share(action)))

    def _end(self, action: Action, slot: int, todays: list[Action]) -> None:
        fund, own = self.fund, self.fund.currency_of(slot)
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
            self.exits[slot] = None if price is None else price * self._entitled(slot, action.basis)
            if buyer is not None and not isnan(fund.marks[buyer]):
                self._pay_in_shares(action, slot, buyer, todays)
        fund.status[slot] = DELISTED if action.kind is ActionKind.DELIST else TAKEN_OVER

    def _pay_in_shares(self, action: Action, target: int, buyer: int, todays: list[Action]) -> None:
        shares, entitled = self.fund.shares, self._entitled(target, action.basis)
        self.conversions.append((target, buyer, _per_share(action) * entitled))
        has_total = any(
            row.kind is ActionKind.SHARE_CHANGE and row.security == action.other for row in todays
        )
        if not (has_total or buyer in self._merged or buyer in shares.merged):
            shares.change(buyer, issued=shares.counted.item(target) * entitled * _terms(action))

    def _mark_merged_company(self, buyer: int, actions: list[Action]) -> None:
        fund, values, issued, counts = self.fund, [], Fraction(0), []
        for action in actions:
            slot = self._slots[action.security]
            if action.ends_security and action.new and fund.status[slot] == TRADING and fund.marks[slot] > 0:
                own, count = fund.currency_of(slot), fund.shares.counted.item(slot)
                paid_in, entitled = action.currency or own, self._entitled(slot, action.basis)
                worth = self._money(action.price, paid_in, own) * entitled
                if action.price is None:
                    worth = fund.marks.item(slot)
                stock = worth - self._money(action.amount, paid_in, own) * entitled
                values.append(self._money(stock * (count or 1), own, fund.currency_of(buyer)))
                issued += (count or 1) * entitled * _terms(action)
                counts.append(count)
        if fsum(values) > 0:
            self._begin(buyer, fsum(values) / float(issued))
            self._merged.add(buyer)
            if fund.shares.counted[buyer]:
                fund.shares.merged.append(buyer)
            elif all(counts):
                fund.shares.set(buyer, max(rounded(issued), 1))

    def _redenominate(self, slot: int, currency: str) -> None:
        fund, former = self.fund, self.fund.currency_of(slot)
        if currency == former:
            return
        self._parcels_with(slot)
        self._remark(slot, 0.0, self._money(1.0, currency, former))
        fund.quote_in(slot, currency)

    def _note_dividends(self, rows: Sequence[Dividend], on: date | None = None) -> None:
        names = "date", "security", "amount", "currency", "basis"
        currencies, quoted_in = self.fund.currencies, self.fund.currency.item
        for day, security, declared, stated, basis in cells(rows, *names):
            if on in (None, day):
                slot = self._slots[security]
                currency = stated or currencies[quoted_in(slot)]
                amount = float(declared) * self._entitled(slot, basis) if basis else float(declared)
                self.dividends[slot].append((amount, currency, slot, day))
                for parcel in self._parcels_with(slot) if day < self._events.day else ():
                    self._due[slot].append((parcel, parcel.shares[slot] * amount, currency, day))

    def _mark_weekend(self, block: "PriceBlock") -> None:
        """Apply a weekend day's closes.

        A dividend that went ex on or before that day is paid to Friday's holders, as cash at Monday's open.
        """
        idle = [*self.fund.halted, *np.flatnonzero(self.fund.status != TRADING).tolist()]
        self._mark(block, idle)
        for slot in [slot for slot in self._due if slot in block.numbers and slot not in idle]:
            del self.dividends[slot]
            for parcel, amount, currency, day in self._due.pop(slot):
                parcel.weekend_dividends.append((amount, currency, slot, day))

    def _follow_universes(self) -> None:
        fund = self.fund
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
        for slot in [slot for slot in self.dividends if fund.status.item(slot) != TRADING]:
            del self.dividends[slot]

    def _close(self, policy: SharePolicy) -> None:
        fund, events = self.fund, self._events
        fund.marks = fund.marks.copy()
        if events.prices and events.prices[-1].day == events.day:
            self._mark(events.prices[-1], fund.halted)
        if rates := events.of(Rate):
            fund.per_usd = fund.per_usd | dict(cells(rates, "currency", "per_usd"))
        reports: Sequence[Listing | ShareReport] = events.of(ShareReport)
        if listed := [row for row in self._reporting if row.shares]:
            reports = sorted([*listed, *reports], key=lambda row: row.date)
        if reports:
            fund.shares.report(self._slots_of(column(reports, "security")), column(reports, "shares"))
        fund.shares.close(policy, self._in_dollars)

    def _slots_of(self, securities: Iterable[str]) -> list[int]:
        return list(map(self._slots.__getitem__, securities))

    def _in_dollars(self) -> Floats:
        fund = self.fund
        return fund.marks * exchange_rates(fund.currencies, "USD", fund.per_usd).take(self.currency)

    def _mark(self, block: "PriceBlock", unmarked: list[int]) -> None:
        marks = self.fund.marks
        carried = marks[unmarked] if unmarked else None
        marks[block.numbers.astype(np.intp)] = block.closes
        if unmarked:
            marks[unmarked] = carried
        if merged := self.fund.shares.merged:
            self.fund.shares.merged = [
                slot for slot in merged if slot in unmarked or slot not in block.numbers
            ]

    def _money(self, amount: Decimal | float | None, source: str, target: str) -> float:
        return exchange(float(amount or 0), source, target, self.previous_rates)


def _in_order(actions: list[Action]) -> list[Action]:
    """Sort a day's actions by kind, and within a kind so that linked actions follow one another.

    If A spins off B and B spins off C, B's action comes second, so that A's holders receive C too. If B buys
    A and C buys B, B is bought second, together with the shares that it issued for A.
    """
    generation: dict[tuple[ActionKind, str], int] = defaultdict(int)
    links = [row for row in actions if row.other]
    for row in links * len(links):
        later = generation[row.kind, row.security] + 1
        generation[row.kind, row.other] = max(generation[row.kind, row.other], later)
    return sorted(actions, key=lambda row: (row.turn, generation[row.kind, row.security]))


def _terms(action: Action) -> Fraction:
    return Fraction(action.new or 0) / Fraction(action.old or 1)


def _per_share(action: Action) -> float:
    return float(action.new or 0) / float(action.old or 1)
