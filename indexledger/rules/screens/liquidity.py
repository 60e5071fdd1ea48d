"""The liquidity test (EO 5.3), which compares each month's median daily volume with investable shares."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from itertools import groupby

import numpy as np

from indexledger.rules.frame import Frame, Result, ScreenResult, reason
from indexledger.rules.new_issues import issue_days
from ledger.days import WEEKDAYS, add_months
from ledger.numbers import EXACT, plain, written
from projections.arrays import Days, Floats, Mask

_MONTHS = 12
_NEAR = 1e-9


def screening(frame: Frame) -> Iterator[ScreenResult]:
    liquidity = frame.index_day.rules.liquidity
    if liquidity is None or frame.occasion == "fast_entry":
        return
    days = list(WEEKDAYS.days(add_months(frame.cutoff.replace(day=1), 1 - _MONTHS), frame.cutoff))
    volumes, issued = _reported_volumes(frame, days), issue_days(frame.index_day, frame.slots)
    reported = ~np.isnan(volumes)
    volumes[~reported] = 0
    _leave_out_idle_days(frame, days, issued, volumes)
    if frame.occasion == "launch":
        volumes[~np.logical_or.accumulate(reported)] = np.nan  # history from before volumes were kept
    has_volume, trading_days = reported.any(axis=0), (~np.isnan(volumes)).sum(axis=0)
    medians, rule = _monthly_medians(days, volumes), liquidity.rule or None
    is_new = ~frame.held & frame.where(partial(_is_new_issue, frame.cutoff), issued.tolist())
    too_new = has_volume & is_new & (trading_days < liquidity.new_issue_days)

    yield ScreenResult(
        np.flatnonzero(~has_volume), Result.FAIL, reason("no_volume", since=days[0], rule=rule)
    )
    why = reason("too_new", ["days"], least=liquidity.new_issue_days, rule=rule)
    yield ScreenResult(np.flatnonzero(too_new), Result.FAIL, why, [trading_days])
    for rows, purpose, percent, months in (
        (frame.held, "to stay", liquidity.stay_percent, liquidity.stay_months),
        (~frame.held & ~is_new, "to enter", liquidity.entry_percent, liquidity.entry_months),
        (is_new & ~too_new, "to enter as a new issue", liquidity.entry_percent, _MONTHS),
    ):
        yield from _test(frame, rows & has_volume, medians, percent, months, purpose=purpose, rule=rule)


@lru_cache(maxsize=4096)
def _is_new_issue(cutoff: date, issued: int) -> bool:
    return bool(issued) and add_months(date.fromordinal(issued), _MONTHS) > cutoff


def _test(
    frame: Frame, rows: Mask, medians: Floats, percent: Decimal, months: int, **terms: str | None
) -> Iterator[ScreenResult]:
    """Whether the median volume reached `percent` of the investable shares in `months` of twelve."""
    index_day, market = frame.index_day, frame.index_day.market
    ruling = index_day.today.rulings.latest(["liquidity_threshold"], index_day.index.code, "", index_day.day)
    # A ruling with no end date applies only to the next review (EO 5.3.6).
    last_review = date.min if frame.occasion == "launch" else index_day.index.history.cutoff
    if ruling and ruling.value and (ruling.until or ruling.date > last_review):
        percent, terms["ruling"] = min(percent, ruling.value), ruling.cite()
    shares = market.shares.index[frame.slots]
    investability = index_day.weighting.investability(market)[frame.slots]
    threshold = shares * investability * (float(percent) / 100)
    # Compare floats for speed, and decimals only for a median that is very near the threshold.
    reached = medians > threshold * (1 + _NEAR)
    for month, row in np.argwhere(rows & ~reached & (medians >= threshold * (1 - _NEAR))).tolist():
        exactly = EXACT.multiply(EXACT.multiply(written(investability[row]), shares.item(row)), percent / 100)
        reached[month, row] = Decimal(f"{medians[month, row]:.15g}") >= exactly
    met, tested = reached.sum(axis=0), (~np.isnan(medians)).sum(axis=0)
    needed = -(-months * tested // _MONTHS)  # pro rata for the months that can be tested, rounded up
    figures = {
        "investability": investability,
        "shares": shares,
        "met": met,
        "tested": tested,
        "needed": needed,
    }
    why = reason("liquidity", figures, percent=plain(percent), **terms)
    columns = list(figures.values())
    yield ScreenResult(np.flatnonzero(rows & (met >= needed)), Result.PASS, why, columns)
    yield ScreenResult(np.flatnonzero(rows & (met < needed)), Result.FAIL, why, columns)


def _reported_volumes(frame: Frame, days: list[date]) -> Floats:
    """Split-adjusted volumes, with a row for each weekday and a column for each security.

    NaN is no volume.
    """
    market = frame.index_day.market
    row = {day: place for place, day in enumerate(days)}
    volumes, slots = np.full((len(days), len(frame)), np.nan), frame.slots
    for block in frame.lookback.prices(days[0], days[-1]):
        if block.volumes is not None and block.day in row:
            whole = np.full(len(market.register), np.nan)
            whole[block.numbers.astype(np.intp)] = block.volumes
            volumes[row[block.day]] = whole.take(slots)
    ordinals = np.array([day.toordinal() for day in days])
    for place, slot in enumerate(slots.tolist()):
        for day, ratio in market.quotes.splits.get(slot, ()):
            if day > days[0]:
                volumes[ordinals < day.toordinal(), place] *= ratio
    return volumes


def _leave_out_idle_days(frame: Frame, days: list[date], issued: Days, volumes: Floats) -> None:
    """Blank the volumes for holidays, suspensions, and the days before a security's first price."""
    market, ordinals = frame.index_day.market, np.array([day.toordinal() for day in days])
    exchanges, place = np.unique(frame.column(market.listings.exchange), return_inverse=True)
    closed = np.array([[day in market.calendars[name].holidays for name in exchanges] for day in days], bool)
    idle = closed[:, place] | (
        ordinals[:, None] < np.where(issued, issued, market.quotes.first_day[frame.slots])
    )
    for row in np.flatnonzero(np.isin(frame.slots, list(market.suspensions.spells))).tolist():
        for spell in market.suspensions.spells[frame.slots.item(row)]:
            ended = (spell.resumed or date.max).toordinal()
            idle[(ordinals >= spell.since.toordinal()) & (ordinals < ended), row] = True
    volumes[idle] = np.nan


def _monthly_medians(days: list[date], volumes: Floats) -> Floats:
    """Median volumes, with a row for each month and a column for each security. NaN is no day to test."""
    medians, start = [], 0
    columns = np.arange(volumes.shape[1])
    for _, month in groupby(days, key=lambda day: day.month):
        end = start + len(list(month))
        ordered = np.sort(volumes[start:end], axis=0)  # NaN sorts last
        count = (~np.isnan(ordered)).sum(axis=0)
        medians.append((ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2)
        start = end
    return np.array(medians)
