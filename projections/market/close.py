"""The market's close: prices, rates, benchmarks, share reports and tests, and suspension ticks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ledger.columns import column
from ledger.facts import Benchmark, Forward, Listing, Rate, ShareReport
from ledger.rulebook import SharePolicy
from projections.market.open_changes import Opening
from projections.market.shares import announce_large_gaps
from projections.market.state import Market

if TYPE_CHECKING:
    from ledger.day_events import DayEvents


def close_market(market: Market, events: "DayEvents", opening: Opening, policy: SharePolicy) -> None:
    suspensions = market.suspensions
    suspended = suspensions.suspended()
    opening.previous_closes, opening.previous_close_days = (
        market.quotes.price.copy(),
        market.quotes.last_day.copy(),
    )
    if events.prices and events.prices[-1].day == events.day:  # weekend prices were applied at the open
        market.quotes.close(events.prices[-1], events.day, suspended)
    market.quotes.close_cash(events.day)
    if Forward in events.facts:
        market.outside.take_forwards(events.of(Forward), market.rates.per_usd, events.of(Rate))
    if Benchmark in events.facts:
        market.outside.take_benchmarks(events.of(Benchmark))
    if rates := events.of(Rate):
        market.rates.update(rates)
    if Listing in events.facts or ShareReport in events.facts:
        _take_reports(market, events, opening)
    announce_large_gaps(market, opening, policy)
    if suspensions.recent:
        for slot in suspended:
            if market.calendar(slot).is_open(events.day):
                suspensions.tick(slot)
        suspensions.forget(events.day)


def _take_reports(market: Market, events: "DayEvents", opening: Opening) -> None:
    # The shares in a security's first row were applied at the open, in time for that day's actions.
    first = {row.key for row in opening.listed}
    later = [row for row in events.of(Listing) if row.shares and row.key not in first]
    reports: Sequence[Listing | ShareReport] = events.of(ShareReport)
    if later:
        reports = sorted([*later, *reports], key=lambda row: row.date)
    market.shares.report(market.register.slots_of(column(reports, "security")), column(reports, "shares"))
