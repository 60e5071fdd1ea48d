"""Splitting one weekday's change in an index's level and divisor, and its XD, into their causes.

`day_points` has the formulas for the level. A change in market value at the open that is no gain or loss adds
`change / opening level` to the divisor.
"""

from collections.abc import Iterator
from datetime import date
from math import fsum

import numpy as np

from indexledger.queries.citations import Citation, Citations
from indexledger.queries.day_points import OpeningHoldings, weekend_points
from indexledger.records.explanations import Explanation
from ledger.currencies import major, per_major
from ledger.day_events import DayEvents
from ledger.days import WEEKDAYS
from ledger.facts import Rate
from ledger.numbers import plain
from projections.arrays import Floats
from projections.index.amendments import Amendment, amendments
from projections.index.day import IndexDay
from projections.index.levels import (
    dividends_paid,
    member_values,
    portfolio,
    to_holders,
    weekend_gain,
)
from projections.index.state import Cause
from projections.replay import Replay
from projections.sums import total

LEVEL, DIVISOR, XD = "level", "divisor", "xd"


def day_causes(replay: Replay, events: DayEvents, code: str, cite: Citations) -> list[Explanation]:
    """Advance the replay by one weekday, and return the parts of that day's move for one running index."""
    index = replay.state.indices.running[code]
    values = member_values(replay.state.market, index, replay.rulebooks.on(code, WEEKDAYS.before(events.day)))
    index_day = replay.open(events).index_days[code]
    parts = [
        *_amendments(index_day, values, cite),
        *_weekend_moves(index_day, cite),
        *_dividends(index_day, cite),
    ]
    opened = OpeningHoldings(index_day)
    replay.close(index_day.today)
    if index.divisor:
        parts += [*_prices(opened, cite), *_currencies(opened, cite)]
    return parts


def row_of(
    section: str,
    cause: str,
    who: tuple[date, str, str],
    figures: tuple[float | None, float | None, float],
    note: str,
    cited: Citation,
) -> Explanation:
    (day, subject, name), (before, after, change) = who, figures
    return Explanation(section, cause, day, subject, name, before, after, change, note, *cited)


def _amendments(index_day: IndexDay, previous_values: Floats, cite: Citations) -> Iterator[Explanation]:
    found, level, divisor = amendments(index_day), index_day.previous.level, index_day.previous.divisor
    unseen = (
        _weekend_recounts(index_day, previous_values, found) if index_day.today.opening.weekend_moves else {}
    )
    opening_level = (
        level + fsum([weekend_gain(index_day), *(each.gain for each in found)]) / divisor
        if divisor
        else level
    )
    wiped_out = opening_level <= level * 1e-12
    for each in found:
        before, after = (side.value if side else None for side in (each.before, each.after))
        if wiped_out:  # the opening level is 0, so measure by the previous level
            change = each.gain / level if level else 0.0
        else:
            change = (each.value_change - each.gain + unseen.pop(each.slot, 0.0)) / opening_level
        cited, who = _cause(index_day, each, cite), _who(index_day, each.slot)
        yield row_of(DIVISOR, each.kind.code, who, (before, after, change), each.note, cited)
        if each.gain and each.before and divisor:
            # The exit price is per share after today's corporate actions.
            figures = index_day.market.quotes.price.item(each.slot), each.stated_price, each.gain / divisor
            yield row_of(LEVEL, "exit_price", who, figures, each.note, cited)


def _weekend_recounts(
    index_day: IndexDay, previous_values: Floats, found: list[Amendment]
) -> dict[int, float]:
    """By slot, the change in a member's value that its amendments and weekend trading do not explain.

    Such a change arises when a corporate action at the weekend leaves a holder with a different number of
    shares than the index counts. The divisor absorbs it.
    """
    market, index, held = index_day.market, index_day.index, index_day.previous.portfolio
    opened = member_values(market, index, index_day.rules, index_day.entry_prices())
    parts = [(portfolio(market, index, index_day.rules).slots, opened), (held.slots, -previous_values)]
    for moves in index_day.today.opening.weekend_moves:
        places, gains = to_holders(index_day, moves, index_day.today.previous_book)
        parts.append((moves.slots[places], -gains))
    return {
        slot: fsum(value for slots, values in parts for value in values[slots == slot].tolist())
        - fsum(each.value_change for each in found if each.slot == slot)
        for slot in {each.slot for each in found}
    }


def _weekend_moves(index_day: IndexDay, cite: Citations) -> Iterator[Explanation]:
    for moves, places, gains in weekend_points(index_day):
        events, note = cite.prices(moves.day), f"The close of {moves.day:%A}, earned by Friday's members"
        for place, gain in zip(places.tolist(), gains.tolist(), strict=True):
            slot = moves.movers.item(place)
            who = moves.day, *_who(index_day, slot)[1:]
            figures = moves.before.item(place), moves.after.item(place), gain
            yield row_of(LEVEL, "price", who, figures, note, events[slot])


def _cause(index_day: IndexDay, amendment: Amendment, cite: Citations) -> Citation:
    if amendment.tested_on:
        return cite.share_report(index_day.market.id(amendment.slot), amendment.tested_on)
    # An amendment with no event behind it, such as the end of a ruling, cites the rulebook.
    return cite.of(amendment.source or index_day.rules)


def _dividends(index_day: IndexDay, cite: Citations) -> Iterator[Explanation]:
    for row, slot, currency, points in dividends_paid(index_day):
        amount = index_day.today.opening.growth.amount(row)
        note = f"{currency} {plain(amount)} a share, code {row.code}"
        if amount != row.amount:
            note = (
                f"{currency} {amount:.10g} a share ({plain(row.amount)} on the old shares), code {row.code}"
            )
        yield row_of(XD, "dividend", _who(index_day, slot), (None, None, points), note, cite.of(row))


def _who(index_day: IndexDay, slot: int) -> tuple[date, str, str]:
    return index_day.day, index_day.market.id(slot), index_day.market.listings.name[slot]


def _prices(opened: OpeningHoldings, cite: Citations) -> Iterator[Explanation]:
    index_day, closes, points = opened.index_day, opened.closes(), opened.price_points()
    events = cite.prices(index_day.day)
    adjusted = {
        change.slot: f"The previous close is adjusted: {change.note}"
        for change in index_day.today.opening.changes
        if change.before.price != change.after.price
    }
    for place in np.flatnonzero(points).tolist():
        slot = opened.held.slots.item(place)
        entry, cited = opened.entries.get(slot), events.get(slot)
        if entry and entry.source and (cited is None or entry.cause is Cause.WRITE_OFF):
            cited = cite.of(entry.source)
        note = f"From its entry price: {entry.note}" if entry else adjusted.get(slot, "")
        figures = opened.prices.item(place), closes.item(place), points.item(place)
        yield row_of(LEVEL, "price", _who(index_day, slot), figures, note, cited or Citation())


def _currencies(opened: OpeningHoldings, cite: Citations) -> Iterator[Explanation]:
    index_day, held, points = opened.index_day, opened.held, opened.currency_points()
    own, names = index_day.rules.currency, index_day.market.rates.currencies
    latest = {row.currency: row for row in index_day.today.events.of(Rate)}
    for place in np.unique(held.currencies[points != 0]).tolist():
        currency = names[place]
        # A cross rate is made from two dollar rates, and either may have moved it.
        cited, *others = [cite.of(latest[name]) for name in map(major, (currency, own)) if name in latest]
        note = f"{own} for one {major(currency)}"
        note += "".join(f", crossed with event {other.position}" for other in others)
        before, after = (
            each.item(place) * per_major(currency) for each in (opened.rates, opened.closing_rates)
        )
        figures = before, after, total(points[held.currencies == place])
        yield row_of(LEVEL, "currency", (index_day.day, currency, ""), figures, note, cited)
