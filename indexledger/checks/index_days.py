"""Finds missing prices, suspect entries and exits, and breached tolerances in an index's day.

These checks need a replay, so `close` runs them on each day as it goes.
"""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

import numpy as np

from indexledger.checks.derived_days import DerivedCloses
from indexledger.queries.price_coverage import Pricing, Pricings
from indexledger.queries.replaying import look_ahead
from indexledger.records.checks import Finding
from indexledger.rules.weights.entrants import entering_companies
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.numbers import plain
from ledger.rulebook import Tolerances
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import IndexDay, Move, ReplayDay
from projections.market.state import Market

MEMBER_MOVE = "tolerance_member_move"
BREACHES = ("tolerance_priced", "tolerance_move", MEMBER_MOVE)

_MUCH = 1 / 3  # of an index's value
_FAR = 2.5  # as a factor: few bids pay more than double
_LATELY = 4  # business days
_OLD = timedelta(days=7)
_CURE = "Mend the data, or accept the finding."


def in_period(view: LedgerView, first: date, last: date) -> Iterator[Finding]:
    """The findings for a period. Days not yet closed are decided as `close` would, which may raise an error.

    The period ends no later than the open after the last prices. A single day is checked even if it is later,
    because `close` can close a day that has no prices.
    """
    priced = max(view.closed or date.min, view.last_delivered_day or date.min)
    if first == last:
        priced = max(priced, last)
    last = min(last, WEEKDAYS.after(priced))
    if view.rulebooks.published and first <= last:
        replay = resume(view, first - ONE_DAY, None if view.is_closed(last) else look_ahead(view, last))
        pricings = Pricings(view, replay.state)
        for today in replay.days(last):
            priced_days = pricings.of(today)
            if today.date >= first:
                yield from on_day(priced_days) if today.date <= priced else at_open(today)
            if first <= today.date <= priced:
                yield from DerivedCloses(view, today, replay.derived_day).findings()


def on_day(pricings: Iterable[Pricing]) -> list[Finding]:
    """The findings for a day that the replay has closed."""
    return _once_each(each for pricing in pricings for each in _of_index(pricing))


def at_open(today: ReplayDay) -> list[Finding]:
    """The findings that need none of the day's own prices, and so can be known the evening before."""
    return _once_each(each for index_day in today.index_days.values() for each in _of_moves(index_day))


def _once_each(findings: Iterable[Finding]) -> list[Finding]:
    """The findings, with only one for each security and check, however many indices hold the security."""
    found: dict[tuple[str, str], Finding] = {}
    for each in findings:
        found.setdefault((each.security, each.check), each)
    return sorted(found.values())


def _of_index(pricing: Pricing) -> Iterator[Finding]:
    if pricing.index_day.moves:
        yield from _of_moves(pricing.index_day)
        yield from _heavy_entrants(pricing)
    if len(pricing.missing) > 1:
        yield from _few_prices(pricing)
    if pricing.never_closed:
        yield from _never_closed(pricing)
    if tolerance := pricing.index_day.rules.tolerance:
        yield from _breaches(pricing, tolerance)


def _of_moves(index_day: IndexDay) -> Iterator[Finding]:
    for move in index_day.moves if index_day.previous.divisor else ():
        yield from _old_entry_price(index_day, move) if move.joined else _far_exit_price(index_day, move)


def _far_exit_price(index_day: IndexDay, move: Move) -> Iterator[Finding]:
    market, close = index_day.market, index_day.today.opening.previous_closes.item(move.slot)
    # Skip a suspended member, whose last close is out of date, and a price of zero, which is no unit error.
    if (
        move.price
        and not market.suspensions.is_suspended(move.slot)
        and not 1 / _FAR < move.price / close < _FAR
    ):
        detail = (
            f"It leaves {index_day.index.code} at {move.price:.10g} {market.currency(move.slot)}, against a "
            f"last close of {close:.10g}. Check the price, and fill in its currency if that is another."
        )
        yield Finding(index_day.day, market.id(move.slot), "exit_price", detail)


def _old_entry_price(index_day: IndexDay, move: Move) -> Iterator[Finding]:
    dates = index_day.today.opening.previous_close_days
    traded = index_day.previous.portfolio.slots
    if cash := index_day.market.quotes.cash:  # its close is always fresh, which says nothing of the others
        traded = np.setdiff1d(traded, cash)
    own, others = dates.item(move.slot), dates[traded].max(initial=0)
    if move.price is None and 0 < own < others - _OLD.days and index_day.index.holds(move.slot):
        detail = (
            f"It joins {index_day.index.code} at its close of {date.fromordinal(own)}, so the index takes "
            f"its whole move since. Import its close of {WEEKDAYS.before(index_day.day)}."
        )
        yield Finding(index_day.day, index_day.market.id(move.slot), "old_entry_price", detail)


def _heavy_entrants(pricing: Pricing) -> Iterator[Finding]:
    index_day, capping = pricing.index_day, pricing.index_day.rules.capping
    if not (capping and capping.limit and index_day.previous.divisor):
        return
    for slots in entering_companies(index_day).values():
        if _exceeds(percent := 100 * pricing.share(slots), float(capping.limit)):
            can_cap = index_day.rules.weighting == "market_cap" and not capping.cap_entrants
            detail = (
                f"It joins {index_day.index.code} with a weight of {percent:.2f}%, above the limit of "
                f"{plain(capping.limit)}%. A recap ruling for this day applies the limits again"
                f"{', and cap_entrants = true caps every entrant as it joins' * can_cap}."
            )
            yield Finding(index_day.day, index_day.market.id(slots[0]), "entrant_above_limit", detail)


def _few_prices(pricing: Pricing) -> Iterator[Finding]:
    index_day, market = pricing.index_day, pricing.index_day.market
    if not index_day.today.events.prices or pricing.share(pricing.missing) <= _MUCH:
        return  # a day with no prices at all is `missing_prices`
    # A member that has long had no price is `stale_price`.
    missing = [
        slot
        for slot in pricing.missing
        if market.quotes.last_day[slot] >= market.calendar(slot).before(index_day.day, _LATELY).toordinal()
    ]
    if len(missing) > 1 and (share := pricing.share(missing)) > _MUCH:
        detail = (
            f"{pricing.names(missing)} have no price though their market was open: {share:.0%} of the index. "
            f"Is the file cut off? Import the rest, {_if_a_holiday(market, missing[0])}."
        )
        yield Finding(index_day.day, index_day.index.code, "few_prices", detail)


def _if_a_holiday(market: Market, slot: int) -> str:
    if exchange := market.listings.exchange[slot]:
        return f"or record the holiday in the calendar {exchange}"
    return "or if it was a holiday, give them an exchange, and a calendar of that name"


def _never_closed(pricing: Pricing) -> Iterator[Finding]:
    index_day, market = pricing.index_day, pricing.index_day.market
    for slot in pricing.never_closed if index_day.today.events.prices else ():
        joined = date.fromordinal(index_day.index.since.item(slot))
        if market.calendar(slot).on_or_after(joined) == index_day.day:
            detail = (
                f"It is in {index_day.index.code} at {market.quotes.price[slot]:.10g}, the value that its "
                "action gave it, and has never had a close. Import its prices, and check its id in them."
            )
            yield Finding(index_day.day, market.id(slot), "never_closed", detail)


def _breaches(pricing: Pricing, limits: Tolerances) -> Iterator[Finding]:
    index_day, code, day = pricing.index_day, pricing.index_day.index.code, pricing.index_day.day
    if limits.priced_percent and index_day.calendar.is_open(day) and pricing.missing:
        percent = 100 * pricing.priced_share()
        if _exceeds(float(limits.priced_percent), percent):
            detail = (
                f"{percent:.1f}% of the value whose market was open has the day's price, against a tolerance "
                f"of {plain(limits.priced_percent)}%. "
                f"There is none for {pricing.names(pricing.missing)}. {_CURE}"
            )
            yield Finding(day, code, "tolerance_priced", detail)
    if limits.move_percent and (move := _excessive_move(pricing, float(limits.move_percent))):
        detail = f"{move}, against a tolerance of {plain(limits.move_percent)}%. {_CURE}"
        yield Finding(day, code, "tolerance_move", detail)
    if limits.member_move_percent:
        percents = 100 * (pricing.growth - 1)
        for place in np.flatnonzero(np.abs(percents) > float(limits.member_move_percent)).tolist():
            slot = pricing.slots.item(place)
            if _exceeds(abs(percents[place]), float(limits.member_move_percent)):
                detail = (
                    f"It moves {percents[place]:+.2f}% to {index_day.market.quotes.price[slot]:.10g}, "
                    f"after its actions, against {code}'s tolerance of "
                    f"{plain(limits.member_move_percent)}%. {_CURE}"
                )
                yield Finding(day, index_day.market.id(slot), MEMBER_MOVE, detail)


def _excessive_move(pricing: Pricing, limit: float) -> str | None:
    index_day, last, move = pricing.index_day, pricing.last, pricing.change_percent
    if not (last and index_day.calendar.is_open(index_day.day)):
        return None  # a holiday's level is not published, and its move counts towards the next day's
    if move and _exceeds(abs(move), limit):
        corrected = f" from the published {last.official:,.2f}" * (last.official != last.calculated)
        return f"The level moves {move:+.2f}%{corrected} to {index_day.index.level:,.2f}"
    if _exceeds(abs(pricing.dividends_percent), limit):
        return (
            f"Dividends move the total return {pricing.dividends_percent:+.2f}% from the last one published"
        )
    return None


def _exceeds(figure: float, limit: float) -> bool:
    """Whether a figure is above a limit by more than floating-point rounding."""
    return round(figure - limit, 9) > 0
