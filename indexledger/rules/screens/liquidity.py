"""The liquidity test (EO 5.3), which compares each month's median daily volume with investable shares."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from math import isnan

import numpy as np

from indexledger.rules.new_issues import issued_on
from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from ledger.days import WEEKDAYS, add_months
from ledger.descriptions import cite
from ledger.numbers import EXACT, plain, written
from ledger.rulebook import Liquidity
from projections.arrays import Floats

_MONTHS = 12
_NEAR = 1e-9


def months_needed(out_of_twelve: int, testable: int) -> int:
    """How many months must pass when only `testable` of the twelve can be tested: pro rata, rounded up."""
    return -(-out_of_twelve * testable // _MONTHS)


def screening(context: ScreenContext) -> ScreenTest | None:
    liquidity = context.index_day.rules.liquidity
    if liquidity is None or context.occasion == "fast_entry":
        return None
    days = list(WEEKDAYS.days(add_months(context.cutoff.replace(day=1), 1 - _MONTHS), context.cutoff))
    volumes = _reported_volumes(context, days)
    reported = ~np.isnan(volumes)
    volumes[~reported] = 0
    _leave_out_idle_days(context, days, volumes)
    if context.occasion == "launch":
        volumes[~np.logical_or.accumulate(reported)] = np.nan  # history from before volumes were kept
    medians, trading_days = _monthly_medians(days, volumes).T.tolist(), (~np.isnan(volumes)).sum(axis=0)
    has_volume = reported.sum(axis=0) > 0
    column = {slot: place for place, slot in enumerate(context.slots)}

    def check(candidate: Candidate) -> Iterator[ScreenResult]:
        place = column[candidate.slot]
        if has_volume[place]:
            tested = [median for median in medians[place] if not isnan(median)]
            yield _judge(context, liquidity, candidate, tested, int(trading_days[place]))
        else:
            text = f"has reported no volume since {days[0]}, so its liquidity is unknown"
            yield ScreenResult(Result.FAIL, text + cite(liquidity.rule))

    return check


def _judge(
    context: ScreenContext, liquidity: Liquidity, candidate: Candidate, medians: list[float], days: int
) -> ScreenResult:
    index_day, testable = context.index_day, len(medians)
    purpose = "to stay" if candidate.held else "to enter"
    if candidate.held:
        percent, needed = liquidity.stay_percent, months_needed(liquidity.stay_months, testable)
    else:
        percent, needed = liquidity.entry_percent, months_needed(liquidity.entry_months, testable)
        issued = issued_on(index_day, candidate.slot)
        if issued and add_months(issued, _MONTHS) > context.cutoff:
            needed, purpose = testable, "to enter as a new issue"
            if days < liquidity.new_issue_days:
                record = f"{days} trading days, fewer than {liquidity.new_issue_days}"
                return ScreenResult(Result.FAIL, f"is a new issue with {record}{cite(liquidity.rule)}")
    why = cite(liquidity.rule)
    ruling = index_day.today.rulings.latest(["liquidity_threshold"], index_day.index.code, "", index_day.day)
    # A ruling with no end date applies only to the next review (EO 5.3.6).
    last_review = date.min if context.occasion == "launch" else index_day.index.history.cutoff
    if ruling and ruling.value and (ruling.until or ruling.date > last_review):
        percent, why = min(percent, ruling.value), f"{why}, under the {ruling.cite()}"
    market = index_day.market
    investability = written(index_day.weighting.investability(market)[candidate.slot])
    investable = EXACT.multiply(investability, market.shares.index.item(candidate.slot))
    threshold = EXACT.multiply(investable, percent / 100)
    # Compare floats for speed, and decimals only for a median that is very near the threshold.
    low, high = float(threshold) * (1 - _NEAR), float(threshold) * (1 + _NEAR)
    met = sum(each > high or (each >= low and Decimal(f"{each:.15g}") >= threshold) for each in medians)
    text = (
        f"median daily volume reached {plain(percent)}% of investable shares ({plain(threshold)} a day) "
        f"in {met} of {testable} months, with {needed} needed {purpose}{why}"
    )
    return ScreenResult(Result.PASS if met >= needed else Result.FAIL, text)


def _reported_volumes(context: ScreenContext, days: list[date]) -> Floats:
    """Split-adjusted volumes, with a row for each weekday and a column for each candidate.

    NaN is no volume.
    """
    market = context.index_day.market
    row = {day: place for place, day in enumerate(days)}
    volumes, slots = np.full((len(days), len(context.slots)), np.nan), np.array(context.slots, np.intp)
    for block in context.lookback.prices(days[0], days[-1]):
        if block.volumes is not None and block.day in row:
            whole = np.full(len(market.register), np.nan)
            whole[block.numbers] = block.volumes
            volumes[row[block.day]] = whole[slots]
    ordinals = np.array([day.toordinal() for day in days])
    for place, slot in enumerate(context.slots):
        for day, ratio in market.quotes.splits.get(slot, ()):
            if day > days[0]:
                volumes[ordinals < day.toordinal(), place] *= ratio
    return volumes


def _leave_out_idle_days(context: ScreenContext, days: list[date], volumes: Floats) -> None:
    """Blank the volumes for holidays, suspensions, and the days before a security's first price."""
    index_day, market = context.index_day, context.index_day.market
    ordinals = np.array([day.toordinal() for day in days])
    closed = {
        name: [not market.calendars[name].is_open(day) for day in days]
        for name in set(market.listings.exchange)
    }
    holidays = {name: np.array(flags) for name, flags in closed.items()}
    for place, slot in enumerate(context.slots):
        issued = issued_on(index_day, slot)
        first = issued.toordinal() if issued else market.quotes.first_day[slot]
        idle = holidays[market.listings.exchange[slot]] | (ordinals < first)
        for spell in market.suspensions.spells.get(slot, ()):
            idle |= (ordinals >= spell.since.toordinal()) & (
                ordinals < (spell.resumed or date.max).toordinal()
            )
        volumes[idle, place] = np.nan


def _monthly_medians(days: list[date], volumes: Floats) -> Floats:
    """Median volumes, with a row for each month and a column for each candidate. NaN is no day to test."""
    medians, start = [], 0
    columns = np.arange(volumes.shape[1])
    for _, month in groupby(days, key=lambda day: day.month):
        end = start + len(list(month))
        ordered = np.sort(volumes[start:end], axis=0)  # NaN sorts last
        count = (~np.isnan(ordered)).sum(axis=0)
        medians.append((ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2)
        start = end
    return np.array(medians)
