"""The weightings that store units, which need not be whole numbers."""

from collections.abc import Mapping
from math import isclose, prod

import numpy as np

from ledger.days import WEEKDAYS
from ledger.decisions import Decision, RebalanceDecided
from ledger.errors import CalculationError
from ledger.facts import Action, Fact, Ruling
from projections.arrays import Floats
from projections.index.day import IndexDay
from projections.index.state import Cause
from projections.index.weighting.base import ROUNDING, Weighting, WeightsDecision
from projections.market.changes import AmendmentKind
from projections.sums import total

_BY_AN_ACTION = (Cause.SPIN_OFF, Cause.MERGER, Cause.ENDED)


class UnitWeighting(Weighting):
    """The base of the weightings that store units as their factors, and ignore share counts and floats."""

    FACTOR, FACTOR_NAME = AmendmentKind.UNITS, "Units"

    def capping_factor(self, factor: float) -> float:
        return 1.0

    def follows_shares(self) -> bool:
        return False

    def rescales_returns(self) -> bool:
        return True

    def own_ratios(self, index_day: IndexDay, slot: int) -> dict[object, float]:
        effects = index_day.today.opening.unit_effects
        return {each.action: each.ratio for each in effects if each.giver == each.taker == slot}

    def holding_ratio(self, index_day: IndexDay, slot: int) -> float:
        """The index pays nothing for rights, so its units grow by less than a holder's shares do."""
        effects = index_day.today.opening.unit_effects
        return prod((each.ratio for each in effects if each.giver == each.taker == slot), start=1.0)

    def follow_actions(self, index_day: IndexDay) -> dict[int, float]:
        index = index_day.index
        received: dict[int, float] = {}
        for giver, taker, ratio, action, note in index_day.today.opening.unit_effects:
            units = ratio * (index.factor.item(giver) if index.holds(giver) else received.get(giver, 0.0))
            if giver == taker and index.holds(giver):
                index_day.set_factor(giver, units)
            elif giver == taker:
                received[giver] = units
            elif index.holds(taker):
                index_day.reweigh(taker, index.factor.item(taker) + units, note, action)
            else:
                received[taker] = received.get(taker, 0.0) + units
        return received

    def entry_factor(self, index_day: IndexDay, slot: int) -> float:
        index_day.unweighted.add(slot)
        return 1.0

    def settle(self, index_day: IndexDay) -> None:
        """Give the entrants their units.

        A new company gets the average value of the existing companies. If a member company adds a security,
        the company's value is split equally among its securities.
        """
        if not index_day.unweighted:
            return
        lines = index_day.market.listings.by_company(weighable(index_day))
        values = {
            company: value_of(index_day, units_of(index_day, old))
            for company, slots in lines.items()
            if (old := [slot for slot in slots if slot not in index_day.unweighted])
        }
        if not values:
            index_day.index.weighted_on = index_day.day
        average = (
            total(np.array(list(values.values()))) / len(values)
            if values
            else value_to_keep(index_day) / len(lines)
        )
        note = "The weighting was amended" if index_day.has_new_weighting else "Shared with a new line"
        for company, slots in lines.items():
            if not index_day.unweighted.isdisjoint(slots):
                units = values.get(company, average) / len(slots) / unit_values(index_day, slots)
                set_units(index_day, dict(zip(slots, units.tolist(), strict=True)), note, index_day.rules)
        index_day.unweighted.clear()

    def set_weights(self, index_day: IndexDay, decision: WeightsDecision) -> bool:
        if isinstance(decision, RebalanceDecided):
            self.rebalance(index_day, decision)
        return isinstance(decision, RebalanceDecided)

    def follow_rulings(self, index_day: IndexDay, starting: list[Ruling], *, capped: bool) -> None:
        index_day.index.ruled_factors = {}  # clear any left by an earlier weighting
        for ruling in starting:
            if ruling.ruling == "capping_factor" and ruling.index:
                index_day.warn(f"it has no capping factors, so the {ruling.cite()} does nothing")

    def hold_again(self, index_day: IndexDay, slot: int, units: float) -> None:
        if not isclose(units, index_day.index.factor.item(slot), rel_tol=ROUNDING):
            index_day.set_factor(slot, units)

    def rebalance(self, index_day: IndexDay, decision: RebalanceDecided) -> None:
        ids, members = index_day.market.register.ids, weighable(index_day)
        units = {slot: decision.units[ids[slot]] for slot in members if ids[slot] in decision.units}
        if units:
            set_units(index_day, scaled_to_fit(index_day, units), decision.note, decision)


def weighable(index_day: IndexDay) -> list[int]:
    """The members whose weights may be set: all but those reinstated today, which keep their old units."""
    returning = index_day.entry_prices()
    return [slot for slot in index_day.members() if slot not in returning]


def units_of(index_day: IndexDay, slots: list[int]) -> dict[int, float]:
    return dict(zip(slots, index_day.index.factor[slots].tolist(), strict=True))


def unit_values(index_day: IndexDay, slots: list[int]) -> Floats:
    """The value of one share of each security, in the index's currency, at the current prices and rates."""
    market, currency = index_day.market, index_day.rules.currency
    values: Floats = market.quotes.price[slots] * market.rates.into(currency)[market.quotes.currency[slots]]
    for place in np.flatnonzero(np.isnan(values)).tolist():
        day = index_day.day if is_launch(index_day) else WEEKDAYS.before(index_day.day)
        purpose = f"{market.id(slots[place])} in {index_day.index.code}"
        market.rates.require(market.currency(slots[place]), currency, day, purpose)
    return values


def value_of(index_day: IndexDay, units: Mapping[int, float]) -> float:
    return total(unit_values(index_day, list(units)) * np.array(list(units.values())))


def is_launch(index_day: IndexDay) -> bool:
    return index_day.day == index_day.today.rulebooks.launch_day(index_day.index.code)


def value_to_keep(index_day: IndexDay) -> float:
    """The total value that new units must have: the index's value after this open's corporate actions."""
    if is_launch(index_day):
        if index_day.rules.base_value is None:
            raise CalculationError(
                f"{index_day.index.code} starts from weights, so it has no market value for a base_divisor "
                "to divide. Give it a base_value, or a basket of units."
            )
        return float(index_day.rules.base_value)
    value = index_day.previous.market_value
    if not index_day.has_new_weighting:
        value = value_of(index_day, _units_after_actions(index_day))
    return value or index_day.index.level or 1.0  # an index that was empty starts again from its level


def _units_after_actions(index_day: IndexDay) -> dict[int, float]:
    """The units that the index held after this open's corporate actions, before any other change."""
    held, entrants = units_of(index_day, index_day.members()), set()
    for move in reversed(index_day.moves):
        if move.cause in _BY_AN_ACTION:
            continue
        if move.joined:
            held.pop(move.slot, None)
            entrants.add(move.slot)
        else:
            held[move.slot] = move.factor
    for each in reversed(index_day.reweightings):
        if each.slot not in entrants and not isinstance(each.source, Action):
            # Undo the sharing of this member's value with its company's new line.
            held[each.slot] = each.before
    return held


def scaled_to_fit(index_day: IndexDay, units: Mapping[int, float]) -> dict[int, float]:
    """`units`, all scaled by the same number so that holding them leaves the market value unchanged."""
    scale = value_to_keep(index_day) / value_of(index_day, units)
    return {slot: each * scale for slot, each in units.items()}


def set_units(index_day: IndexDay, units: Mapping[int, float], note: str, source: Fact | Decision) -> None:
    """Set members' units. Each change cites the member's row in this open's basket, or else `source`."""
    rows = index_day.today.opening.baskets.get(index_day.index.code, {})
    for (slot, new), old in zip(units.items(), index_day.index.factor[list(units)].tolist(), strict=True):
        if not isclose(new, old, rel_tol=ROUNDING):
            index_day.reweigh(slot, new, note, rows.get(slot, source))
