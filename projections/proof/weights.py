"""Checking a capping or a rebalance at the fund's own prices on its price date."""

from collections.abc import Iterator
from datetime import date
from typing import Protocol

from ledger.countries import country_named
from ledger.decisions import CappingDecided, RebalanceDecided
from projections.fund.limits import Fault
from projections.fund.overnight import Overnight
from projections.fund.state import TRADING, Marks
from projections.fund.units import IndexOpen
from projections.fund.weights import capping_faults, carried_prices, rebalance_faults
from projections.index.day import IndexDay
from projections.index.rulings import recap_ruling
from projections.index.weighting.equal import is_reweighted_at_once


class History(Protocol):
    """The earlier data that is needed to check a capping or a rebalance."""

    def marks(self, day: date) -> Marks:
        """The fund's prices and rates at an earlier close."""

    def region(self, country: str, day: date) -> str: ...


def weight_faults(
    index_day: IndexDay,
    change: IndexOpen,
    decision: CappingDecided | RebalanceDecided,
    night: Overnight,
    history: History,
) -> Iterator[Fault]:
    market, rules, fund, day = index_day.market, index_day.rules, night.fund, index_day.day

    def first_close(slot: int) -> Marks | None:
        first = market.first_price_day(slot)
        return history.marks(first) if first < day and not isinstance(decision, CappingDecided) else None

    def group_of(kind: str, slot: int) -> str:
        if kind == "region":
            return history.region(market.listings.country[slot], day)
        name: str = getattr(market.listings, kind)[slot]
        return country_named(name) if kind == "country" else name.casefold()

    if decision.priced_on == day:  # the launch
        then = fund.at_close()
    elif recap_ruling(index_day) or is_reweighted_at_once(index_day):
        then = fund.at_close()._replace(prices=night.opening_marks, per_usd=night.previous_rates)
    else:
        then = history.marks(decision.priced_on)
    prices = carried_prices(night, change, then, decision.priced_on, first_close)
    # Leave out any member that is being written off.
    members = change.bought.slots[fund.status[change.bought.slots] == TRADING]
    if not isinstance(decision, CappingDecided):
        yield from rebalance_faults(change, decision, prices, group_of)
    elif rules.capping and len(members):
        values = (night.counts(rules) * prices)[members]
        yield from capping_faults(change, decision, members, values, group_of)
