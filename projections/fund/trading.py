"""The fund's day: sell all at the open, buy the index's new units, and mark them at the close."""

from collections.abc import Iterable
from math import fsum, nan
from typing import NamedTuple

import numpy as np

from ledger.decisions import Decision, SuspensionExpired
from ledger.facts import Fact, Ruling
from projections.arrays import Floats, Slots
from projections.fund.overnight import Cash, Overnight
from projections.fund.state import Fund, exchange


class Units(NamedTuple):
    """How many shares of each security the index counts. The fund holds them in that proportion."""

    slots: Slots
    counts: Floats


class Trade(NamedTuple):
    """A member joins or leaves. The fund is told why, and works out the price for itself."""

    slot: int
    buys: bool
    ground: Fact | Decision | None
    reversible: bool  # the sale of a suspended member, or the purchase that takes one back


class StatedPrices(NamedTuple):
    sales: dict[int, float]
    purchases: dict[int, float]


def stated_prices(fund: Fund, night: Overnight, code: str, trades: Iterable[Trade]) -> StatedPrices:
    """The trades that are not at the fund's own mark. It remembers each sale that may be reversed."""
    prices, traded, sold_at = StatedPrices({}, {}), set(), fund.sold_at.pop(code, {})
    for slot, buys, ground, reversible in trades:
        former = sold_at.pop(slot, nan)
        prices.purchases.pop(slot, None)
        if buys and reversible:
            prices.purchases[slot] = former
        elif not buys:
            price = night.exits.get(slot)
            if isinstance(ground, Ruling) and ground.price is not None:
                price = float(ground.price)
            elif isinstance(ground, SuspensionExpired) and ground.at_zero:
                price = 0.0
            if price is not None and slot not in traded:
                prices.sales[slot] = price
            if reversible:
                sold_at[slot] = night.opening_marks.item(slot) if price is None else price
        traded.add(slot)
    if sold_at:
        fund.sold_at[code] = sold_at
    return prices


class ShareValues:
    """What one share of each security is worth through a day, in one currency."""

    def __init__(self, night: Overnight, currency: str) -> None:
        self._night, self._currency = night, currency
        before = self._rates(night.previous_rates)
        self.opening_rates: Floats = before[night.currency]
        closing_rates = self.opening_rates
        if night.closing_rates is not night.previous_rates:
            closing_rates = self._rates(night.closing_rates)[night.currency]
        self.opening: Floats = night.opening_marks * self.opening_rates  # before today's dividends
        self.closing: Floats = night.closing_marks * closing_rates
        self.dividends = self._spread(night.dividends.items()) if night.dividends else None
        self.previous = self.proceeds = self.opening
        self.weekend_dividends = None
        if night.opening_marks is not night.previous_marks:
            self.previous = night.previous_marks * before[night.previous_currency]
            self.proceeds, parcels = self.opening.copy(), night.parcels.items()
            for slot, parcel in parcels:
                shares = fsum(count * self.opening.item(held) for held, count in parcel.shares.items())
                self.proceeds[slot] = shares + self._worth([*parcel.cash, *parcel.weekend_dividends])
            self.weekend_dividends = self._spread((slot, each.weekend_dividends) for slot, each in parcels)

    def _rates(self, per_usd: dict[str, float]) -> Floats:
        return np.array([exchange(1.0, each, self._currency, per_usd) for each in self._night.currencies])

    def own_shares(self, slot: int) -> float:
        """Of a security, for each one held at the previous close."""
        parcel = self._night.parcels.get(slot)
        return parcel.shares[slot] if parcel else 1.0

    def _worth(self, cash: Cash) -> float:
        rates = self._night.previous_rates
        return fsum(exchange(amount, paid_in, self._currency, rates) for amount, paid_in in cash)

    def _spread(self, payments: Iterable[tuple[int, Cash]]) -> Floats | None:
        paid = {slot: self._worth(cash) for slot, cash in payments if cash}
        if not paid:
            return None
        values = np.zeros(len(self.opening))
        values[list(paid)] = list(paid.values())
        return values


class FundDay(NamedTuple):
    """Each position's value at each step, for a fund whose shares are the index's very units."""

    held: Units
    bought: Units
    previous: Floats  # of those held
    proceeds: Floats  # from selling them and all that they brought overnight
    weekend_dividends: Floats | None  # the part of that paid over a weekend
    cost: Floats  # of those bought, before today's dividends
    dividends: Floats | None  # the part of that cost which goes ex today
    closing: Floats

    @classmethod
    def of(cls, values: ShareValues, held: Units, bought: Units, stated: StatedPrices) -> "FundDay":
        def each(units: Units, prices: Floats) -> Floats:
            return prices[units.slots] * units.counts

        previous = each(held, values.previous)
        unchanged = values.proceeds is values.previous and not stated.sales
        proceeds = previous if unchanged else each(held, values.proceeds)
        cost = (
            previous
            if unchanged and bought is held and not stated.purchases
            else each(bought, values.opening)
        )
        for slot, price in stated.sales.items():
            above = (price * values.opening_rates[slot] - values.opening[slot]) * values.own_shares(slot)
            proceeds[held.slots == slot] += above * held.counts[held.slots == slot]
        for slot, price in stated.purchases.items():
            cost[bought.slots == slot] = (
                price * values.opening_rates[slot] * bought.counts[bought.slots == slot]
            )
        return cls(
            held,
            bought,
            previous,
            proceeds,
            None if values.weekend_dividends is None else each(held, values.weekend_dividends),
            cost,
            None if values.dividends is None else each(bought, values.dividends),
            each(bought, values.closing),
        )

    def growth(self) -> tuple[float, float]:
        """The fund's value over its value at the previous close, and what an index should show for that.

        The two differ only on a day with both dividends and a gain before the open. The index's formula
        reinvests dividends at the previous level, where a fund reinvests them at the level of the open.
        """
        previous, paid = _sum(self.previous), _sum(self.dividends)
        proceeds = previous if self.proceeds is self.previous else _sum(self.proceeds)
        cost = previous if self.cost is self.previous else _sum(self.cost)
        # With nothing to hold, the fund is in cash.
        overnight, early = (
            (proceeds / previous, _sum(self.weekend_dividends) / previous) if previous else (1, 0)
        )
        daytime, paid = (_sum(self.closing) / cost, paid / cost) if cost else (1, 0)
        overnight = max(
            overnight, 0
        )  # it can lose no more than all, even if it paid in for a worthless share
        at_open = overnight - early
        return overnight * daytime / (1 - paid), at_open * daytime / (1 - early - at_open * paid)

    def profits(self) -> dict[int, float]:
        """What each security added to the fund's value."""
        daytime = self.closing - self.cost + (0 if self.dividends is None else self.dividends)
        profits = dict(zip(self.bought.slots.tolist(), daytime.tolist(), strict=True))
        for slot, gain in zip(
            self.held.slots.tolist(), (self.proceeds - self.previous).tolist(), strict=True
        ):
            profits[slot] = profits.get(slot, 0.0) + gain
        return profits


def turnover(day: FundDay, night: Overnight, values: ShareValues) -> float:
    """One way: half of all that is bought and sold at the open, counting cash as a position."""
    paid = np.zeros(len(values.opening)) if values.dividends is None else values.dividends
    wealth, cost = _sum(day.proceeds), day.cost - paid[day.bought.slots] * day.bought.counts
    if wealth <= 0 or _sum(cost) <= 0:
        return float((wealth > 0) != (_sum(cost) > 0))
    # The weights of the shares held before trading. The rest, a leaver's proceeds included, is cash.
    weights = np.zeros(len(values.opening))
    changed = np.isin(day.held.slots, list(night.parcels))  # the few that an action touched
    slots = day.held.slots[~changed]
    weights[slots] = day.held.counts[~changed] * (values.opening[slots] - paid[slots]) / wealth
    for slot, count in zip(day.held.slots[changed].tolist(), day.held.counts[changed].tolist(), strict=True):
        for held, each in night.parcels[slot].shares.items():
            weights[held] += count * each * (values.opening[held] - paid[held]) / wealth
    kept = weights[day.bought.slots]
    traded = _sum(np.abs(cost / _sum(cost) - kept)) + abs(1 - _sum(kept))
    return round(traded / 2, 12)  # or a day with no trade would show its rounding


def _sum(values: Floats | None) -> float:
    """One after another, which every numpy does alike."""
    return 0.0 if values is None or not len(values) else np.add.accumulate(values).item(-1)
