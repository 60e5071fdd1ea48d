"""Finds a dividend that is out of proportion to the price, or to the price's fall on the ex-date."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf, isnan, log, nan
from statistics import fmean

from indexledger.checks.listing_history import AHEAD, BEHIND
from indexledger.checks.moves import figure
from indexledger.checks.period_data import Evidence
from indexledger.records.checks import Finding
from ledger.currencies import major
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.facts import Dividend
from ledger.numbers import plain

# As fractions of the price.
_LARGE = 0.1  # a dividend this large should show as a fall in any share's price
_VISIBLE = 0.05  # a dividend this large should show as a fall in a quiet share's price
_SHARP = 0.03  # a fall of this size is sharp
_SMALL = 0.0004
_CLEAR = 5  # times a share's usual daily move
_FEWEST_MOVES = 10  # daily moves needed to measure a share's usual move
# Feeds confuse these currencies with their minor units, and tiny dividends are rare in their markets.
_WITH_TWO_UNITS = ("GBP", "ZAR", "ILS", "KWD")


def find(evidence: Evidence) -> Iterator[Finding]:
    history, tape = evidence.history, evidence.tape
    for row, cum, ex in zip(evidence.dividends, tape.cum.tolist(), tape.ex.tolist(), strict=True):
        price, amount = cum if isnan(ex) else ex, evidence.amount(row)
        if row.date < evidence.first or (row.currency is None and _is_ordinary(amount, price, cum - ex)):
            continue
        own = history.detail(row.security, "currency", row.date)
        paid_in = row.currency or own
        amount *= evidence.cross(paid_in, own, row.date)
        # With no close on the ex-date, the price is an earlier close, which may be from before a split.
        if isnan(ex) and evidence.adjustments(row.security, row.date - BEHIND, row.date):
            continue
        if cause := _cause(evidence, row, paid_in, amount / price, _fall(evidence, row, cum, ex) / price):
            detail = (
                f"The dividend of {plain(row.amount)} {paid_in} is {figure(round(100 * amount / price, 3))}% "
                f"of the close of {figure(price)} {own}{cause}: correct its amount, its currency or its date."
            )
            yield Finding(row.date, row.security, "dividend_unit", detail)


def _is_ordinary(amount: float, price: float, fall: float) -> bool:
    """Whether a dividend is plainly of a normal size, so that the slower tests can be skipped."""
    return _SMALL < amount / price < _VISIBLE and not fall > 50 * amount


def _cause(evidence: Evidence, row: Dividend, paid_in: str, size: float, fall: float) -> str | None:
    """Why a dividend looks wrong, or None.

    `size` is the dividend and `fall` is the price's fall, each as a fraction of the price or NaN if unknown.
    """
    if (size >= _LARGE and not fall > size / 2) or (
        size >= _VISIBLE and fall < size / 4 and _stands_out(evidence, row, size - fall)
    ):
        return ", and no fall matches it. It may be in pence or cents, or in another currency"
    if size <= _SMALL and major(paid_in) in _WITH_TWO_UNITS:
        return (
            f". It may be in {major(paid_in)}"
            if paid_in != major(paid_in)
            else ". It may be 100 times too small"
        )
    if fall >= _SHARP and 2 / 3 < fall / (100 * size) < 3 / 2 and _stands_out(evidence, row, fall):
        return ", and the price falls by about 100 times as much. It may be in the wrong unit"
    return None


def _fall(evidence: Evidence, row: Dividend, cum: float, ex: float) -> float:
    """The fall in price from the last close before the ex-date to the first close on or after it."""
    day = row.date
    if isnan(ex) and not evidence.history.is_suspended(row.security, day, day):
        day, ex = next(evidence.closes(row.security, day, day + AHEAD), (day, nan))
    if evidence.adjustments(row.security, row.date, day):
        return nan
    return evidence.adjusted(row.security, cum, WEEKDAYS.before(row.date), day) - ex


def _stands_out(evidence: Evidence, row: Dividend, move: float) -> bool:
    """Whether a move is far larger than the share's average daily move in the weeks before the dividend.

    Days with an unchanged close are left out of the average.
    """
    closes = [close for _, close in evidence.closes(row.security, row.date - BEHIND, row.date - ONE_DAY)]
    moves = [abs(log(after / before)) for before, after in pairwise(closes) if after != before]
    return move > _CLEAR * (fmean(moves) if len(moves) >= _FEWEST_MOVES else inf)
