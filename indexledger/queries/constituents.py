"""An index's members at a close, and the amendments that led there."""

from datetime import date

from indexledger.queries.dates import closed_day, closed_range
from indexledger.queries.replaying import index_on, opens
from indexledger.records.answers import Change, Constituent
from indexledger.records.table import Records
from ledger.facts import Ruling
from ledger.view import LedgerView
from projections.index.amendments import Amendment, amendments
from projections.index.levels import member_values, portfolio
from projections.index.state import Index
from projections.index.weighting import weighting_of
from projections.market.state import Market


def constituents(view: LedgerView, code: str, on: date | None) -> Records[Constituent]:
    day = closed_day(view, code, on)
    state, index = index_on(view, code, day)
    market, listings, rules = state.market, state.market.listings, view.rulebooks.on(code, day)
    slots, values = (
        portfolio(market, index, rules).slots.tolist(),
        member_values(market, index, rules).tolist(),
    )
    investability = weighting_of(rules).investability(market)
    rows = (
        Constituent(
            market.id(slot),
            listings.name[slot],
            listings.company[slot],
            market.currency(slot),
            0.0 if listings.ended[slot] else market.quotes.price.item(slot),  # written off today
            market.shares.index.item(slot) or None,
            investability.item(slot),
            index.factor.item(slot),
            value,
            value / index.market_value if value else 0.0,
        )
        for slot, value in zip(slots, values, strict=True)
    )
    return Records(Constituent, rows, rulings_in_force(view, market, index, day))


def rulings_in_force(view: LedgerView, market: Market, index: Index, day: date) -> list[str]:
    """Those since the last review, and older ones that still run, about its members or those it has lost."""
    notes = []
    for ruling in view.facts(Ruling, last=day):
        slot = market.register.slots.get(ruling.security)
        concerned = ruling.index == index.code or (
            not ruling.index and (slot is None or index.holds(slot) or slot in index.history.departures)
        )
        running = day <= ruling.until if ruling.until else ruling.ruling in ("bar", "extend_grace")
        if concerned and (running or ruling.date >= index.history.cutoff):
            notes.append(f"{ruling.security or index.code}: {ruling.cite()}")
    return notes


def changes(view: LedgerView, code: str, first: date | None, last: date | None) -> Records[Change]:
    index_days = opens(view, code, *closed_range(view, code, first, last))
    return Records(
        Change,
        (
            _change(index_day.day, index_day.market.id(each.slot), each)
            for index_day in index_days
            for each in amendments(index_day)
        ),
    )


def _change(day: date, security: str, amendment: Amendment) -> Change:
    before, after = amendment.before, amendment.after
    return Change(
        day,
        security,
        amendment.kind.code,
        amendment.note,
        before.price if before else None,
        after.price if after else None,
        (before.shares or None) if before else None,
        (after.shares or None) if after else None,
        before.investability if before else None,
        after.investability if after else None,
        before.factor if before else None,
        after.factor if after else None,
        amendment.value_change,
    )
