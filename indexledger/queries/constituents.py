"""An index's members at a close, at the next open and after a pending change, and their weights by group."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from math import fsum

from indexledger.queries.baskets import baskets_ahead
from indexledger.queries.dates import closed_day, not_running, stand_in
from indexledger.queries.groupings import GROUPINGS, group_of
from indexledger.queries.levels import unpublished_notes
from indexledger.queries.price_coverage import first_few
from indexledger.queries.replaying import index_on, look_ahead, opens
from indexledger.queries.ruling_notes import ruling_notes
from indexledger.records.answers import Constituent
from indexledger.records.performance import GroupWeight
from indexledger.records.table import Records
from indexledger.rules.timetable import Timetable
from ledger.days import WEEKDAYS
from ledger.decisions import CappingDecided, RebalanceDecided
from ledger.errors import LedgerError, NotFoundError
from ledger.facts import Rate, Ruling
from ledger.rulebook import LONGEST_LEAD, IndexRules
from ledger.validators import choices
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.levels import member_values, portfolio
from projections.index.state import Index, Indices
from projections.index.weighting import weighting_of
from projections.market.state import Market

_ALWAYS_SHOWN = ("sector", "country", "currency")  # the other groupings are shown if any member has one


def constituents(view: LedgerView, code: str, on: date | None) -> Records[Constituent]:
    day = closed_day(view, code, on)
    state, index = index_on(view, code, day)
    return _at_close(view, state.market, index, on, day)


def _at_close(
    view: LedgerView, market: Market, index: Index, on: date | None, day: date
) -> Records[Constituent]:
    notes = stand_in(on, day) + unpublished_notes(view, index.code, day)
    notes += carried_prices(market, index, day) + rulings_in_force(view, market, index, day)
    return Records(Constituent, _members(market, index, view.rulebooks.on(index.code, day), day), notes)


def at_next_open(view: LedgerView, code: str, on: date | None) -> Records[Constituent]:
    """An index's members at its next business day's open, at the last closes adjusted for actions."""
    closed = closed_day(view, code, on)
    day = view.calendars[view.rulebooks.on(code, closed).calendar].after(closed)
    (index_day,) = opens(view, code, day, day)
    rows = _members(index_day.market, index_day.index, index_day.rules, day, index_day.entry_prices())
    unclosed = "" if view.is_closed(day) else " Facts recorded before its close can still change it."
    notes = [f"At the open of {day}, with prices adjusted for its actions.{unclosed}"]
    if day > WEEKDAYS.after(closed):
        notes.append("It follows a holiday, and counts any prices and actions that are recorded for that.")
    return Records(Constituent, rows, notes + unpublished_notes(view, code, closed))


def pro_forma(view: LedgerView, code: str, on: date | None) -> Records[Constituent]:
    day = closed_day(view, code, on)
    if (found := pro_forma_if_pending(view, code, day)) is None:
        raise NotFoundError(
            f"At the close of {day}, {code} had no review that was cut off, no capping or rebalance whose "
            "prices were fixed, and no basket to come. See `upcoming()` for the next."
        )
    return found


def pro_forma_if_pending(view: LedgerView, code: str, day: date) -> Records[Constituent] | None:
    """An index's members as they would be after the change pending at a close, if no price moved.

    The result is None if no change is pending. Any decisions recorded since that close are applied.
    """
    effective = pending_change(view, index_on(view, code, day)[0].indices, code, day)
    if effective is None or effective > view.rulebooks.end_day(code):
        return None
    if effective > view.last_days.get(code, effective):
        not_running(view, code, effective)
    replay = resume(view, day, look_ahead(view, effective), view.rulebooks.with_kin([code]))
    replay.run(day)
    for events in view.weekdays(replay.next_day, effective):
        events.prices = []
        events.facts.pop(Rate, None)
        today = replay.open(events)
        if today.date < effective:
            replay.close(today)
    index_day = today.index_days[code]
    notes = [f"Pro forma for the open of {effective}, at the prices and rates of {day}."]
    for each in today.decisions:
        if (
            not isinstance(each, CappingDecided | RebalanceDecided)
            or each.index != index_day.leader.index.code
        ):
            continue
        what = "capping factors" if isinstance(each, CappingDecided) else "units"
        if each.priced_on > day and view.is_closed(each.priced_on):
            notes.append(f"The {what} were fixed later, at the close of {each.priced_on}.")
        elif each.priced_on > day:
            notes.append(f"The {what} are provisional until the close of {each.priced_on}.")
    if view.is_closed(WEEKDAYS.after(day)):
        notes.append(
            f"It uses what is now known of the days after {day}. For the pro forma as it stood then, "
            "set `known_at=` to the batch that closed that day."
        )
    notes += unpublished_notes(view, code, day)
    rows = _members(today.market, index_day.index, index_day.rules, effective, index_day.entry_prices())
    return Records(Constituent, rows, notes)


def pending_reviews(view: LedgerView, indices: Indices, code: str, day: date) -> dict[date, str]:
    """The pending reviews of an index and its ancestors, as {effective day: code of the reviewed index}."""
    found = {}
    for name in sorted(view.rulebooks.with_ancestors([code]), key=code.__eq__):
        if name in indices.running and (pending := indices.running[name].history.pending):
            timetable = Timetable(view.rulebooks, view.calendars, indices.running[name])
            found[timetable.effective_day(pending, day)] = name
    return found


def pending_change(view: LedgerView, indices: Indices, code: str, day: date) -> date | None:
    """The day at whose open an index's next known change applies, or None.

    If the index's own review is pending, this is that review's effective day. Otherwise it is the earliest
    of: an ancestor's pending review, a capping or rebalance whose price date has passed, and a recorded
    basket.
    """
    while (rules := view.rulebooks.on(code, day)).is_carve_out and rules.universe in indices.running:
        code = rules.universe  # a carve-out changes when its parent does
    index, reviews = indices.running[code], pending_reviews(view, indices, code, day)
    if index.history.pending:
        return next(effective for effective, name in reviews.items() if name == code)
    horizon = WEEKDAYS.after(day, 2 * LONGEST_LEAD)
    due = Timetable(view.rulebooks, view.calendars, index).next_weights(day, horizon)
    days = [*reviews, *([due.day] if due and due.priced_on <= day else [])]
    basket = next(baskets_ahead(view, index.code, day, horizon), None)
    return min(days + ([WEEKDAYS.on_or_after(basket[0].date)] if basket else []), default=None)


def _members(
    market: Market, index: Index, rules: IndexRules, day: date, prices: dict[int, float] | None = None
) -> Iterator[Constituent]:
    """An index's members as records. `prices` overrides prices by slot, as for a member just reinstated."""
    held, listings, prices = portfolio(market, index, rules), market.listings, prices or {}
    values, rates = member_values(market, index, rules, prices).tolist(), market.rates.into(rules.currency)
    weighting = weighting_of(rules)
    investability = weighting.investability(market)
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
            weighting.capping_factor(index.factor.item(slot)),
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
            listings.industry[slot],
            listings.supersector[slot],
        )


def carried_prices(market: Market, index: Index, day: date) -> list[str]:
    """A note that names the members whose prices were carried on `day`, if there are any."""
    carried = (index.since > 0) & (market.quotes.last_day != day.toordinal())
    names = [market.id(slot) for slot in market.register.in_order(carried).tolist()]
    return [f"Carried forward, with no close on {day}: {first_few(names)}."] if names else []


def rulings_in_force(view: LedgerView, market: Market, index: Index, day: date) -> list[str]:
    """A note for each ruling on the index or its present and former members that still matters.

    A ruling matters if it is still running, or is dated since the last review's cut-off.
    """
    found = []
    for ruling in view.facts(Ruling, last=day):
        slot = market.register.slots.get(ruling.security)
        concerned = ruling.index == index.code or (
            not ruling.index and (slot is None or index.holds(slot) or slot in index.history.departures)
        )
        running = day <= ruling.until if ruling.until else ruling.ruling in ("bar", "extend_grace")
        if concerned and (running or ruling.date >= index.history.cutoff):
            found.append(ruling)
    return ruling_notes(found, index.code)


def breakdown(view: LedgerView, code: str, on: date | None, only: str | None) -> Records[GroupWeight]:
    if only is not None and only not in GROUPINGS:
        raise LedgerError(f"There is no breakdown by {only!r}; {choices(only, GROUPINGS)}")
    day = closed_day(view, code, on)
    state, index = index_on(view, code, day)
    market, members = state.market, _at_close(view, state.market, index, on, day)
    rows, notes = [], list(members.notes)
    shown = (by for by in GROUPINGS if by in _ALWAYS_SHOWN or any(getattr(each, by) for each in members))
    for by in [only] if only else shown:
        groups = defaultdict(list)
        for member in members:
            groups[group_of(market, market.register.slots[member.security], by)].append(member)
        found = (
            GroupWeight(
                by,
                group,
                len(held),
                fsum(each.market_value for each in held),
                fsum(each.weight for each in held),
                day,
            )
            for group, held in groups.items()
        )
        rows += sorted(found, key=lambda row: (-row.weight, row.group))
        if unknown := groups.get(""):
            notes.append(f"The securities file gives no {by} for {len(unknown):,} of the members.")
    return Records(GroupWeight, rows, notes)
