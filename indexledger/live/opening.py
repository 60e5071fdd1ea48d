"""Each index as it opens on a day: after the actions, changes of membership and new divisor."""

from collections.abc import Collection
from datetime import UTC, date, datetime

import numpy as np
from attrs import evolve, frozen

from indexledger.queries.replaying import replay_before
from ledger.currencies import major
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.rulebook import IndexRules
from ledger.view import LedgerView
from ledger.zones import time_zone
from projections.arrays import Floats, Mask
from projections.index import levels
from projections.index.day import IndexDay
from projections.index.state import Portfolio
from projections.market.rates import Rates
from projections.replay import Replay
from projections.sums import total


@frozen(eq=False)
class OpeningIndex:
    """One index as it opens on a day, with the times at which its live hours start and end."""

    rules: IndexRules
    portfolio: Portfolio
    currencies: frozenset[str]  # the currencies whose rates can move the level
    divisor: float
    level: float  # before any quote: the previous close, with any gain or loss at an exit price
    previous: float  # the close of the business day before
    business_day: bool
    opens: datetime
    closes: datetime
    releases: datetime  # the time from which the day's official close may be shown
    # The official closes of the business day before and of this day, if they have been published.
    official_previous: float | None = None
    official_close: float | None = None


@frozen(eq=False)
class OpeningState:
    """The market and the indices as they open on a day, before any quote."""

    day: date
    prices: Floats
    suspended: Mask
    cash: Mask  # whose price is firm without a quote
    rates: Rates
    indices: dict[str, OpeningIndex]
    warnings: tuple[str, ...]


def opening_state(view: LedgerView, day: date, codes: Collection[str]) -> OpeningState:
    """The opening state of these indices on a day. An index that is not running yet is left out."""
    calendars = [view.calendars[view.rulebooks.on(code, day).calendar] for code in codes]
    days_before = [calendar.before(day) for calendar in calendars]
    replay = replay_before(view, min(days_before) + ONE_DAY, day, codes)
    previous = _previous_closes(replay, day)
    today = replay.open(next(view.weekdays(day, day)))
    market = today.market
    indices = {
        code: _index(index_day, previous[code])
        for code, index_day in today.index_days.items()
        if code in codes
    }
    prices, rates = market.quotes.price.copy(), market.rates.copy()
    suspended, cash = np.zeros((2, len(prices)), bool)
    suspended[market.suspensions.suspended()] = cash[market.quotes.cash] = True
    closing = {row.code: row.level for row in replay.close(today).figures} if view.is_closed(day) else {}
    # The replay's own levels will not do, since they follow corrections that may not have been restated.
    official = {key: each.level for key, each in view.published(min(days_before), day).items()}
    for code, eve in zip(codes, days_before, strict=True):
        close = official.get((code, day))
        if code in indices:
            indices[code] = evolve(
                indices[code], official_previous=official.get((code, eve)), official_close=close
            )
        elif code in closing:
            # An index starts at a close, so its base date has a level and no hours.
            launched = _index(today.index_days[code], closing[code])
            indices[code] = evolve(launched, business_day=False, official_previous=close)
    warnings = []
    if not view.is_closed(max(days_before)):
        warnings.append(
            f"{max(days_before)} has not been closed, so the opening state of {day} is provisional. "
            "Import the closing prices and run `publish()`."
        )
    return OpeningState(day, prices, suspended, cash, rates, indices, tuple(warnings))


def _previous_closes(replay: Replay, day: date) -> dict[str, float]:
    """Each index's level on its last business day. Levels calculated on its holidays were never published."""
    closes = {code: index.level for code, index in replay.state.indices.running.items()}
    for closed in replay.days(WEEKDAYS.before(day)):
        closes |= {
            row.code: row.level for row in closed.figures if row.business_day or row.code not in closes
        }
    return closes


def _index(index_day: IndexDay, previous: float) -> OpeningIndex:
    market, index, rules = index_day.market, index_day.index, index_day.rules
    held, values = levels.portfolio(market, index, rules), levels.member_values(market, index, rules)
    # A member that is being written off counts for nothing, whatever its price.
    portfolio = evolve(held, units=np.where(values == 0, 0.0, held.units))
    quoted_in = [market.rates.currencies[place] for place in np.unique(held.currencies).tolist()]
    zone = time_zone(rules.hours.timezone)
    return OpeningIndex(
        rules,
        portfolio,
        frozenset(map(major, [rules.currency, *quoted_in])),
        index.divisor,
        total(values) / index.divisor if index.divisor else index.level,
        previous,
        index_day.calendar.is_open(index_day.day),
        datetime.combine(index_day.day, rules.hours.open, zone).astimezone(UTC),
        datetime.combine(index_day.day, rules.hours.close, zone).astimezone(UTC),
        datetime.combine(index_day.day, rules.hours.release or rules.hours.close, zone).astimezone(UTC),
    )
