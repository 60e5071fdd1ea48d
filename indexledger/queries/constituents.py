"""An index's members at a close, and the amendments that led there."""

from collections.abc import Iterator
from datetime import date

from indexledger.queries.dates import closed_day, closed_range, stand_in
from indexledger.queries.pricing import first_few
from indexledger.queries.replaying import index_on, look_ahead, opens
from indexledger.records.answers import Change, Constituent
from indexledger.records.table import Records
from indexledger.rules.capping import capping_friday
from ledger.days import WEEKDAYS
from ledger.decisions import CappingDecided
from ledger.errors import NotFoundError
from ledger.facts import Rate, Ruling
from ledger.rulebook import IndexRules
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.amendments import Amendment, amendments
from projections.index.levels import entry_prices, member_values, portfolio
from projections.index.state import Index
from projections.index.weighting import weighting_of
from projections.market.state import Market
from projections.schedule import EVERY_MONTH, capping_price_date, effective_day, next_friday, previous_friday


def constituents(view: LedgerView, code: str, on: date | None) -> Records[Constituent]:
    day = closed_day(view, code, on)
    state, index = index_on(view, code, day)
    market = state.market
    notes = (
        stand_in(on, day) + carried_prices(market, index, day) + rulings_in_force(view, market, index, day)
    )
    return Records(Constituent, _members(market, index, view.rulebooks.on(code, day), day), notes)


def at_next_open(view: LedgerView, code: str, on: date | None) -> Records[Constituent]:
    """At the open after a close, at that close's prices as adjusted."""
    day = WEEKDAYS.after(closed_day(view, code, on))
    (index_day,) = opens(view, code, day, day)
    rows = _members(index_day.market, index_day.index, index_day.rules, day, entry_prices(index_day))
    unclosed = "" if view.is_closed(day) else " Facts recorded before its close can still change it."
    return Records(
        Constituent, rows, [f"At the open of {day}, with prices adjusted for its actions.{unclosed}"]
    )


def pro_forma(view: LedgerView, code: str, on: date | None) -> Records[Constituent]:
    day = closed_day(view, code, on)
    if (found := pro_forma_if_pending(view, code, day)) is None:
        raise NotFoundError(
            f"At the close of {day}, {code} had no review that was cut off and no capping whose prices were "
            "fixed. See `upcoming()` for the next."
        )
    return found


def pro_forma_if_pending(view: LedgerView, code: str, day: date) -> Records[Constituent] | None:
    """As it would open after the review or capping that is pending at a close, if no price moved.

    Decisions that have been recorded since then stand.
    """
    effective = pending_change(view, index_on(view, code, day)[1], day)
    if effective is None:
        return None
    replay = resume(view, day, look_ahead(view, effective))
    replay.run(day)
    for events in view.weekdays(replay.next_day, effective):
        events.prices = []
        events.facts.pop(Rate, None)
        today = replay.open(events)
        if today.date < effective:
            replay.close(today)
    index_day = today.index_days[code]
    notes = [f"Pro forma for the open of {effective}, at the prices and rates of {day}."]
    capping, calendar = index_day.rules.capping, index_day.calendar
    if capping and any(isinstance(each, CappingDecided) and each.index == code for each in today.decisions):
        priced_on = capping_price_date(capping, calendar, previous_friday(EVERY_MONTH, effective))
        if priced_on > day and not view.is_closed(effective):
            notes.append(f"The capping factors are provisional until the close of {priced_on}.")
    rows = _members(today.market, index_day.index, index_day.rules, effective, entry_prices(index_day))
    return Records(Constituent, rows, notes)


def pending_change(view: LedgerView, index: Index, day: date) -> date | None:
    """The open at which a review that is cut off applies, or else a capping whose prices are fixed."""
    rules = view.rulebooks.on(index.code, day)
    calendar = view.calendars[rules.calendar]
    if index.history.pending:
        return effective_day(index.history.pending.friday, calendar)
    for friday in (previous_friday(EVERY_MONTH, day), next_friday(EVERY_MONTH, day)):
        effective = effective_day(friday, calendar)
        capping = view.rulebooks.on(index.code, effective).capping
        due = effective > day and capping_friday(view.rulebooks, index.code, calendar, effective, None)
        if (
            capping
            and due
            and view.rulebooks.launch_day(index.code) < capping_price_date(capping, calendar, friday) <= day
        ):
            return effective
    return None


def _members(
    market: Market, index: Index, rules: IndexRules, day: date, prices: dict[int, float] | None = None
) -> Iterator[Constituent]:
    """`prices` are those of the members that count at another than their close."""
    held, listings, prices = portfolio(market, index, rules), market.listings, prices or {}
    values, rates = member_values(market, index, rules, prices).tolist(), market.rates.into(rules.currency)
    investability = weighting_of(rules).investability(market)
    for place, slot in enumerate(held.slots.tolist()):
        closed = market.quotes.last_day.item(slot)
        yield Constituent(
            market.id(slot),
            listings.name[slot],
            listings.company[slot],
            market.currency(slot),
            prices.get(slot, 0.0 if listings.ended[slot] else market.quotes.price.item(slot)),  # written off
            market.shares.index.item(slot) or None,
            investability.item(slot),
            index.factor.item(slot),
            values[place],
            values[place] / index.market_value if values[place] else 0.0,
            day,
            index.code,
            held.units.item(place),
            rates.item(held.currencies[place]),
            date.fromordinal(closed) if closed else None,
            listings.isin[slot],
            listings.sedol[slot],
            listings.ticker[slot],
            listings.country[slot],
            listings.sector[slot],
        )


def carried_prices(market: Market, index: Index, day: date) -> list[str]:
    """A note that names the members with no close of that day."""
    carried = (index.since > 0) & (market.quotes.last_day != day.toordinal())
    names = [market.id(slot) for slot in market.register.in_order(carried).tolist()]
    return [f"Carried forward, with no close on {day}: {first_few(names)}."] if names else []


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
