"""How many units of each member an index should hold after an open.

The fund trades only for a cause. It starts from what it held and what a holder receives overnight, and then
follows the recorded decisions, rulings and baskets, and its own record of shares and free float.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from math import fsum
from typing import NamedTuple

import numpy as np

from ledger.facts import Action, Ruling
from ledger.rulebook import IndexRules
from projections.arrays import Floats
from projections.fund.overnight import Overnight
from projections.fund.state import Account
from projections.fund.trading import Trade, Units

# These weightings store units; the others count shares and apply capping factors.
_KEEP_UNITS = ("equal", "basket", "measure", "parent")


class Basket(NamedTuple):
    """An index's latest basket, as the fund is told of it."""

    amounts: Mapping[int, float]
    in_units: bool  # whether the amounts are units, or else weights
    is_taken: bool  # whether the index takes the whole basket at this open


class IndexOpen(NamedTuple):
    """What the fund is told of one index's open, or of its launch."""

    day: date
    rules: IndexRules
    previous_rules: IndexRules | None  # None at the launch
    held: Units
    bought: Units
    trades: Sequence[Trade]
    factors: Mapping[int, float] | None  # the factors of a capping recorded for this open, if any
    entrant_factors: Mapping[int, float]  # the factors recorded for entrants between cappings
    rebalanced: Mapping[int, float]  # the relative units of a rebalance recorded for this open
    new_rulings: Sequence[Ruling]  # `capping_factor` rulings that start at this open
    standing_rulings: Sequence[Ruling]  # `capping_factor` rulings in force that have an `until`
    basket: Basket | None
    parent: Units | None  # for a carve-out, its parent's units after this open
    slots: Mapping[str, int]
    companies: Sequence[str]  # by slot
    lines: Callable[[str], list[int]]  # gives the slots of a company's securities, in id order

    @property
    def has_new_weighting(self) -> bool:
        return self.previous_rules is None or self.previous_rules.weighting != self.rules.weighting

    @property
    def entrants(self) -> dict[int, Trade]:
        last = {trade.slot: trade for trade in self.trades}
        return {slot: trade for slot, trade in last.items() if trade.buys}

    def weighable(self) -> list[int]:
        """The members whose weights may be set: all but those reinstated, which keep their old holding."""
        returning = {slot for slot, trade in self.entrants.items() if trade.reversible}
        return [slot for slot in self.bought.slots.tolist() if slot not in returning]

    def by_company(self, slots: Collection[int]) -> dict[str, list[int]]:
        lines: dict[str, list[int]] = {}
        for slot in slots:
            lines.setdefault(self.companies[slot], []).append(slot)
        return lines


def keeps_units(rules: IndexRules) -> bool:
    return rules.weighting in _KEEP_UNITS


def expected_units(account: Account, change: IndexOpen, night: Overnight, prices: Floats) -> Floats:
    """The units that the index should hold, by slot. Ignore the values for non-members.

    `prices` are in the index's currency.
    """
    if keeps_units(change.rules):
        account.capped, account.ruled = {}, {}
        return _kept_units(change, night, prices)
    _follow_factors(account, change)
    units = night.counts(change.rules).copy()
    if account.capped or account.ruled:
        factors = account.capped | {slot: factor for slot, (_, factor) in account.ruled.items()}
        units[np.fromiter(factors, np.intp)] *= np.fromiter(factors.values(), float)
    return units


def unexplained_members(change: IndexOpen) -> set[int]:
    """The securities that joined or left the index with no trade to account for it."""
    if change.previous_rules is None or (change.bought.slots is change.held.slots and not change.trades):
        return set()
    expected, actual = np.zeros((2, len(change.companies)), bool)
    expected[change.held.slots] = actual[change.bought.slots] = True
    for trade in change.trades:
        expected[trade.slot] = trade.buys
    return set((expected != actual).nonzero()[0].tolist())


# Indices weighted by market value or by price: units = the security's count * its capping factor.


def _follow_factors(account: Account, change: IndexOpen) -> None:
    previous = change.previous_rules
    if change.trades and (account.capped or account.ruled):
        _follow_trades(account, change)
    if previous and previous.capping and not change.rules.capping:
        account.capped = {}
    if change.factors is not None:
        members = set(change.bought.slots.tolist())
        account.capped = {slot: factor for slot, factor in change.factors.items() if slot in members}
        account.ruled = {}
    for slot, factor in change.entrant_factors.items():
        if slot in change.bought.slots and slot not in account.ruled:
            account.capped[slot] = factor
    if account.ruled or change.standing_rulings or change.new_rulings:
        _follow_rulings(account, change)


def _follow_rulings(account: Account, change: IndexOpen) -> None:
    previous = change.previous_rules
    expired = [slot for slot, (until, _) in account.ruled.items() if until < change.day]
    account.ruled = {slot: ruled for slot, ruled in account.ruled.items() if slot not in expired}
    is_fresh = change.factors is not None or previous is None or keeps_units(previous)
    for ruling in (*change.standing_rulings, *change.new_rulings):
        for slot in change.lines(change.companies[change.slots[ruling.security]]):
            applies = is_fresh or ruling in change.new_rulings or slot in change.entrants or slot in expired
            if applies and slot in change.bought.slots:
                account.ruled.pop(slot, None)
                if ruling.until:
                    account.ruled[slot] = ruling.until, float(ruling.value or 0)
                else:
                    account.capped[slot] = float(ruling.value or 0)


def _follow_trades(account: Account, change: IndexOpen) -> None:
    """Update the capping factors for entries and exits.

    An entrant takes the factor of the company that spun it off, or of its own company's other securities.
    """
    members, sold = set(change.held.slots.tolist()), {}
    for trade in change.trades:
        slot = trade.slot
        if not trade.buys:
            members.discard(slot)
            account.ruled.pop(slot, None)
            sold[slot] = trade
            continue
        lines = [line for line in change.lines(change.companies[slot]) if line != slot]
        donors = [*filter(members.__contains__, lines), *filter(sold.__contains__, lines)]
        if trade.cause == "spin_off" and isinstance(trade.ground, Action):
            donors = [change.slots[trade.ground.security]]
        own = account.capped.pop(slot, 1.0)
        factor = account.capped.get(donors[0], 1.0) if donors else own if trade.reversible else 1.0
        if factor != 1:
            account.capped[slot] = factor
        if donors and donors[0] in account.ruled:
            account.ruled[slot] = account.ruled[donors[0]]
        members.add(slot)
    for slot, trade in sold.items():
        if slot not in members and not trade.reversible:
            account.capped.pop(slot, None)


# The other indices, which carry their units from day to day.


def _kept_units(change: IndexOpen, night: Overnight, prices: Floats) -> Floats:
    units, actual = np.zeros(len(prices)), np.zeros(len(prices))
    units[change.held.slots], actual[change.bought.slots] = change.held.counts, change.bought.counts
    for giver, taker, ratio in night.conversions:
        units[taker] = units[giver] * ratio + (0 if giver == taker else units[taker])

    def set_in_proportion(targets: Mapping[int, float], scale_from: Collection[int] = ()) -> None:
        """Set `units` in proportion to `targets`, at the scale that the index actually used.

        Any scale is valid, because the divisor absorbs it.
        """
        slots, measured = list(targets), list(scale_from or targets)
        units[slots] = list(targets.values())
        units[slots] *= np.median(actual[measured] / units[measured]) if measured else 1

    members, basket = change.weighable(), change.basket
    newcomers = {slot for slot, trade in change.entrants.items() if trade.cause not in ("spin_off", "merger")}
    unweighted = {slot for slot in members if change.has_new_weighting or slot in newcomers}
    if change.parent:
        units[change.parent.slots] = change.parent.counts
        unweighted.difference_update(change.parent.slots.tolist())
    if basket:
        listed = [slot for slot in members if slot in basket.amounts]
        late = [slot for slot, trade in change.entrants.items() if trade.cause == "basket" and slot in listed]
        given = {slot: basket.amounts[slot] for slot in (listed if basket.is_taken else late)}
        others = [] if basket.is_taken else [slot for slot in listed if slot not in unweighted]
        if basket.in_units:
            units[list(given)] = list(given.values())
        elif others:
            scale = fsum(units[others] * prices[others]) / fsum(basket.amounts[slot] for slot in others)
            units[list(given)] = [weight * scale / prices[slot] for slot, weight in given.items()]
        else:
            set_in_proportion({slot: weight / prices.item(slot) for slot, weight in given.items()})
        unweighted -= given.keys()
    is_restored = not basket or not (basket.in_units or basket.is_taken)
    rebalanced = {
        slot: change.rebalanced[slot] for slot in members if slot in change.rebalanced and is_restored
    }
    if unweighted:
        entering = _entering_units(change.by_company(members), unweighted, units * prices, prices)
        if len(unweighted) == len(members):
            set_in_proportion(entering, entering.keys() - rebalanced.keys())
        else:
            units[list(entering)] = list(entering.values())
    set_in_proportion(rebalanced)
    return units


def _entering_units(
    lines: Mapping[str, list[int]], entrants: set[int], values: Floats, prices: Floats
) -> dict[int, float]:
    """The units of the entrants to an index that keeps units.

    A new company gets the average value of the existing companies. If a member company adds a security, the
    company's value is split equally among its securities.
    """
    worth = {
        company: fsum(values.item(slot) for slot in own if slot not in entrants)
        for company, own in lines.items()
        if not entrants.issuperset(own)
    }
    average = fsum(worth.values()) / len(worth) if worth else 1.0
    return {
        slot: worth.get(company, average) / len(own) / prices.item(slot)
        for company, own in lines.items()
        if not entrants.isdisjoint(own)
        for slot in own
    }
