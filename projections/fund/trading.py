"""The fund's day: it sells all at the open, buys the index's new units, and values them at the close."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from itertools import accumulate
from math import fsum, nan
from typing import NamedTuple

import numpy as np

from ledger.decisions import Decision, SuspensionExpired
from ledger.facts import Fact, Ruling
from projections.arrays import Floats, Slots
from projections.fund.overnight import Overnight, Payments
from projections.fund.state import Account, Sale, exchange, exchange_rates

# Given a payer's slot and an ex-date, the fraction of the dividend left after withholding tax.
AfterTax = Callable[[int, date], float]


class Units(NamedTuple):
    """How many shares of each member the index counts. The fund holds shares in the same proportions."""

    slots: Slots
    counts: Floats

    def worth(self, prices: Floats) -> Floats:
        values = prices.take(self.slots)
        values *= self.counts
        return values

    @classmethod
    def joined(cls, each: Sequence["Units"]) -> "Units":
        """Several indices' units, laid end to end."""
        return each[0] if len(each) == 1 else cls(*map(np.concatenate, zip(*each, strict=True)))


class Trade(NamedTuple):
    """A member's entry or exit. The fund is told the cause, and works out the price for itself."""

    slot: int
    buys: bool
    cause: str
    ground: Fact | Decision | None
    reversible: bool  # true for a suspended member's sale, and for the purchase that reinstates it


class StatedPrices(NamedTuple):
    """The trades that are made at a stated price, such as an exit price, and not at the fund's own price."""

    sales: dict[int, tuple[float, float]]  # by slot: the price, and the shares sold for each one held before
    purchases: dict[int, Sale]  # by slot, the earlier sale that each purchase reverses


def stated_prices(
    account: Account, night: Overnight, held: Units, trades: Iterable[Trade], *, in_units: bool
) -> StatedPrices:
    """Find which of an open's trades have a stated price.

    Sales of suspended members are also noted in `account`, since a reinstatement may reverse them.
    """
    prices, traded = StatedPrices({}, {}), set()
    for slot, buys, _, ground, reversible in trades:
        former = account.sales.pop(slot, None)
        prices.purchases.pop(slot, None)
        if buys and reversible:
            prices.purchases[slot] = former or Sale(nan)
        elif not buys:
            price, ratio = night.exits.get(slot), night.own_shares(slot, in_units=in_units)
            if isinstance(ground, Ruling) and ground.price is not None:
                price = float(ground.price)
            elif isinstance(ground, SuspensionExpired) and ground.at_zero:
                price = 0.0
            elif isinstance(ground, SuspensionExpired) and ground.halt_price is not None:
                price = ground.halt_price
            if price is not None and slot not in traded:
                prices.sales[slot] = price, ratio
            if reversible:
                shares = total(held.counts[held.slots == slot]) * ratio
                account.sales[slot] = Sale(night.opening_marks.item(slot) if price is None else price, shares)
        traded.add(slot)
    return prices


class Payouts(NamedTuple):
    """A day's dividends, per share or per position. A field is None if there are no such dividends."""

    weekend: Floats | None  # on shares held at the previous close
    today: Floats | None  # on shares held after the open


class ShareValues:
    """What one share of each security is worth through a day, in one currency."""

    def __init__(self, night: Overnight, currency: str) -> None:
        self.night, self._currency = night, currency
        before = exchange_rates(night.currencies, currency, night.previous_rates)
        self.opening_rates: Floats = before.take(night.currency)
        closing_rates = self.opening_rates
        if night.closing_rates is not night.previous_rates:
            closing_rates = exchange_rates(night.currencies, currency, night.closing_rates).take(
                night.currency
            )
        self.opening: Floats = night.opening_marks * self.opening_rates  # before today's dividends
        self.closing: Floats = night.closing_marks * closing_rates
        self.previous = self.proceeds = self.opening  # the proceeds leave out a weekend's dividends
        if night.opening_marks is not night.previous_marks:
            self.previous = night.previous_marks * before.take(night.previous_currency)
            self.proceeds = self.opening.copy()
            for slot, parcel in night.parcels.items():
                shares = (count * self.opening.item(held) for held, count in parcel.shares.items())
                self.proceeds[slot] = fsum([*shares, *(self._worth(*cash) for cash in parcel.cash)])
        self.dividends = self._payouts(None)
        self._net_dividends: Payouts | None = None

    def net_dividends(self, after_tax: AfterTax) -> Payouts:
        self._net_dividends = self._net_dividends or self._payouts(after_tax)
        return self._net_dividends

    def _payouts(self, after_tax: AfterTax | None) -> Payouts:
        return Payouts(*(self._per_share(each, after_tax) if each else None for each in self.night.payments))

    def _worth(self, amount: float, paid_in: str) -> float:
        return exchange(amount, paid_in, self._currency, self.night.previous_rates)

    def _per_share(self, paid: Payments, after_tax: AfterTax | None) -> Floats:
        rates = exchange_rates(paid.currencies, self._currency, self.night.previous_rates)
        values = np.where(paid.amounts, paid.amounts * rates[paid.paid_in], 0)  # nothing needs no rate
        if after_tax:
            values *= list(map(after_tax, paid.payers, paid.days))
        return np.bincount(paid.holders, values, len(self.opening)).astype(float, copy=False)


class Growth(NamedTuple):
    """One day's growth factors: each is a value at the close, divided by the value at the close before."""

    fund: float  # with its dividends reinvested
    level: float  # with no dividends
    total_return: float  # what an index should show, given what the fund earned


class Totals(NamedTuple):
    """The value of all one index's positions at each step of a `FundDay`, and of their dividends."""

    previous: float
    proceeds: float
    cost: float
    closing: float
    early: float  # a weekend's dividends
    paid: float

    def growth(self, reinvest: str) -> Growth:
        """The day's growth of the fund, and the growth that the index's level and total return should show.

        The fund and the total return differ only on a day with both dividends and a gain before the open. The
        index's formula reinvests dividends at the previous level, and a fund at the level of the open. If
        `reinvest` is "close", the fund keeps its dividends as cash until then, and the two never differ.
        """
        previous, proceeds, cost, closing, early, paid = self
        # With nothing to hold, the fund is in cash.
        at_open, early = (proceeds / previous, early / previous) if previous else (1, 0)
        daytime, paid = (closing / cost, paid / cost) if cost else (1, 0)
        # The fund cannot lose more than everything, even if it paid for rights in a worthless share.
        at_open = max(at_open, 0)
        level = at_open * daytime
        if reinvest == "close":
            wealth = level and level + early + at_open * paid  # an index that closes at zero has no return
            return Growth(wealth, level, wealth)
        return Growth((at_open + early) * daytime / (1 - paid), level, level / (1 - early - at_open * paid))


class FundDay(NamedTuple):
    """The value of each position at each step of a day, for a fund that holds exactly the index's units."""

    held: Units
    bought: Units
    previous: Floats  # the value of `held` at the previous close
    proceeds: Floats  # from selling `held` at the open, with all that it brought overnight except dividends
    cost: Floats  # of buying `bought` at the open, before today's dividends
    closing: Floats

    @classmethod
    def of(cls, values: ShareValues, held: Units, bought: Units, stated: StatedPrices) -> "FundDay":
        previous = held.worth(values.previous)
        unchanged = values.proceeds is values.previous and not stated.sales
        proceeds = previous if unchanged else held.worth(values.proceeds)
        cost = (
            previous
            if unchanged and bought is held and not stated.purchases
            else bought.worth(values.opening)
        )
        for slot, (price, ratio) in stated.sales.items():
            above = (price * values.opening_rates[slot] - values.opening[slot]) * ratio
            proceeds[held.slots == slot] += above * held.counts[held.slots == slot]
        for slot, sale in stated.purchases.items():
            place = bought.slots == slot
            cost[place] = sale.price * values.opening_rates[slot] * bought.counts[place]
        return cls(held, bought, previous, proceeds, cost, bought.worth(values.closing))

    def totals(self, dividends: Payouts) -> Totals:
        return Totals(
            *map(total, (self.previous, self.proceeds, self.cost, self.closing, *self._received(dividends)))
        )

    def subtotals(self, dividends: Payouts, held: Sequence[Units], bought: Sequence[Units]) -> list[Totals]:
        """The totals of each of several indices, if this is the day of their joined units."""
        before, after, (early, paid) = _adder(held), _adder(bought), self._received(dividends)
        previous = before(self.previous)
        proceeds = previous if self.proceeds is self.previous else before(self.proceeds)
        cost = previous if self.cost is self.previous else after(self.cost)
        return list(map(Totals, previous, proceeds, cost, after(self.closing), before(early), after(paid)))

    def profits(self, dividends: Payouts) -> dict[int, float]:
        """What each security added to the fund's value."""
        early, paid = (0 if each is None else each for each in self._received(dividends))
        profits = dict(
            zip(self.bought.slots.tolist(), (self.closing - self.cost + paid).tolist(), strict=True)
        )
        overnight = self.proceeds - self.previous + early
        for slot, gain in zip(self.held.slots.tolist(), overnight.tolist(), strict=True):
            profits[slot] = profits.get(slot, 0.0) + gain
        return profits

    def _received(self, dividends: Payouts) -> Payouts:
        return Payouts(
            None if dividends.weekend is None else self.held.worth(dividends.weekend),
            None if dividends.today is None else self.bought.worth(dividends.today),
        )


def _adder(indices: Sequence[Units]) -> Callable[[Floats | None], list[float]]:
    """A function that adds up each index's part of some values. Every index must have a member.

    Its last bits may depend on the version of numpy, so use it only to compare within a tolerance.
    """
    *starts, _ = accumulate((len(each.slots) for each in indices), initial=0)
    return lambda values: [0.0] * len(starts) if values is None else np.add.reduceat(values, starts).tolist()


def note_sales(account: Account, day: FundDay, values: ShareValues, slots: Iterable[int]) -> None:
    """Record the fund's value per index point after it sold these suspended members.

    `returning_units` uses that value to rescale a member's holding if the member is reinstated.
    """
    sales = {slot: account.sales[slot] for slot in slots}
    sold = fsum(sale.price * values.opening_rates.item(slot) * sale.shares for slot, sale in sales.items())
    rest = total(day.proceeds) - sold
    for sale in sales.values():
        sale.point_value = _point_value(account, day, rest) or _point_value(account, day, total(day.proceeds))


def returning_units(account: Account, day: FundDay, stated: StatedPrices) -> dict[int, float]:
    """The units with which suspended members return: the shares sold, at the index's present scale."""
    now = _point_value(account, day, total(day.cost[~np.isin(day.bought.slots, list(stated.purchases))]))
    return {
        slot: sale.shares * (now / sale.point_value if sale.rescales and now and sale.point_value else 1)
        for slot, sale in stated.purchases.items()
    }


def _point_value(account: Account, day: FundDay, worth: float) -> float:
    """`worth` divided by the index's level at the open, or 0 if the level or `worth` is negligible."""
    previous, proceeds = total(day.previous), total(day.proceeds)
    if not (account.level and previous and min(worth, proceeds) > previous * 1e-12):
        return 0.0
    return worth / (account.level * proceeds / previous)


def turnover(day: FundDay, night: Overnight, values: ShareValues) -> float:
    """One-way turnover: half of all that is bought and sold at the open, counting cash as a position."""
    early, paid = (np.zeros(len(values.opening)) if each is None else each for each in values.dividends)
    wealth, cost = total(day.proceeds + day.held.worth(early)), day.cost - day.bought.worth(paid)
    if wealth <= 0 or total(cost) <= 0:
        return float((wealth > 0) != (total(cost) > 0))
    # The weights of the shares held before trading. The rest, a leaver's proceeds included, is cash.
    weights = np.zeros(len(values.opening))
    changed = np.isin(day.held.slots, list(night.parcels))  # the few that an action touched
    slots = day.held.slots[~changed]
    weights[slots] = day.held.counts[~changed] * (values.opening[slots] - paid[slots]) / wealth
    for slot, count in zip(day.held.slots[changed].tolist(), day.held.counts[changed].tolist(), strict=True):
        for held, each in night.parcels[slot].shares.items():
            weights[held] += count * each * (values.opening[held] - paid[held]) / wealth
    kept = weights[day.bought.slots]
    traded = total(np.abs(cost / total(cost) - kept)) + abs(1 - total(kept))
    return round(traded / 2, 12)  # so that a day with no trade gives exactly 0


def total(values: Floats | None) -> float:
    """A sum that adds the values one after another, so that every version of numpy gives the same bits."""
    return 0.0 if values is None or not len(values) else np.add.accumulate(values).item(-1)
