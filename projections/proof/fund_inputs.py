"""What the fund is told of an index's open: its units, and the recorded cause of each change."""

from ledger.decisions import CappingDecided, EntrantsCapped, RebalanceDecided
from ledger.facts import BasketRow
from projections.fund.trading import Trade, Units
from projections.fund.units import Basket, IndexOpen, keeps_units
from projections.index import levels
from projections.index.day import IndexDay

Weights = CappingDecided | EntrantsCapped | RebalanceDecided


def holdings(index_day: IndexDay) -> tuple[Units, Units]:
    """An index's units at the previous close, and after this open.

    If nothing changed, the same object is returned twice.
    """
    before, now = (
        index_day.previous.portfolio,
        levels.portfolio(index_day.market, index_day.index, index_day.rules),
    )
    held = Units(before.slots, before.units)
    return held, held if now is before else Units(now.slots, now.units)


def followed(index_day: IndexDay) -> IndexDay | None:
    """The parent whose units an index holds, if it is a carve-out."""
    return index_day.parent if index_day.rules.is_carve_out else None


def pays_nothing_for_rights(index_day: IndexDay) -> bool:
    """Whether the index kept units at the previous close. A carve-out does as its parent does."""
    if index_day.previous.rules.is_carve_out and index_day.parent:
        return pays_nothing_for_rights(index_day.parent)
    return keeps_units(index_day.previous.rules)


def trades(index_day: IndexDay) -> list[Trade]:
    return [
        Trade(
            move.slot,
            move.joined,
            move.cause,
            move.source,
            move.price is not None if move.joined else move.suspended,
        )
        for move in index_day.moves
    ]


def index_open(index_day: IndexDay, decisions: list[Weights], *, is_launch: bool) -> IndexOpen:
    """What the fund is told of an index's open. `decisions` are today's cappings and rebalances."""
    market, code, day = index_day.market, index_day.index.code, index_day.day
    slots, rulings = market.register.slots, index_day.today.rulings
    factors, entrants, rebalanced = None, {}, {}
    for decision in decisions:
        if isinstance(decision, CappingDecided):
            factors = {slots[security]: factor for security, factor in decision.factors.items()}
        elif isinstance(decision, EntrantsCapped):
            entrants = {slots[security]: factor for security, factor in decision.factors.items()}
        else:
            rebalanced = {slots[security]: units for security, units in decision.units.items()}
    return IndexOpen(
        day,
        index_day.rules,
        None if is_launch else index_day.previous.rules,
        *holdings(index_day),
        trades(index_day),
        factors,
        entrants,
        rebalanced,
        [ruling for ruling in rulings.starting(code, day) if ruling.ruling == "capping_factor"],
        rulings.timed_factors(code, day),
        _basket(index_day, is_launch=is_launch),
        holdings(parent)[1] if (parent := followed(index_day)) else None,
        slots,
        market.listings.company,
        lambda company: sorted(market.listings.lines(company), key=market.id),
    )


def _basket(index_day: IndexDay, *, is_launch: bool) -> Basket | None:
    """An index's latest basket, or None if the index uses no basket.

    A basket dated today is read from its rows. An older basket is taken as the engine has adjusted it.
    """
    market, code = index_day.market, index_day.index.code
    if index_day.rules.weighting != "basket" or (basket := market.baskets.get(code)) is None:
        return None
    amounts = {
        market.register.slots[row.security]: float(row.units or row.weight or 0)
        for row in index_day.today.events.of(BasketRow)
        if row.index == code and row.date == index_day.day and (row.units or row.weight)
    }
    is_taken = is_launch or index_day.has_new_weighting or code in index_day.today.opening.baskets
    return Basket(amounts or basket.by_slot(), basket.in_units, is_taken)
