"""Shares in issue (EO 6.6).

A reported share count does not reach the indices at once. Its difference from the count in use is the *gap*.
The *quarterly test* applies any gap above a small threshold, four times a year. The *interim test* runs at
every close, and applies a very large gap after a few days' notice.
"""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from itertools import compress, repeat
from math import isnan
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from attrs import Factory, define

from ledger.currencies import USD
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import CalculationError
from ledger.numbers import MAX_SHARES, exact, whole_shares
from ledger.reference_data import Calendars, Rulebooks
from ledger.rulebook import SharePolicy
from projections.arrays import Counts, Slots, per_security
from projections.market.changes import AmendmentKind, SecurityChange
from projections.market.open_changes import Opening
from projections.schedule import (
    Recurrence,
    effective_day,
    next_effective_day,
    nominal_day,
    previous_nominal_day,
)

if TYPE_CHECKING:
    from projections.market.state import Market

_QUARTERS = Recurrence((3, 6, 9, 12))
# Thresholds are lowered by this factor for a quick test in floats, before the exact test in fractions.
_NEARLY = 1 - 1e-9


@define
class Announcement:
    """A change of shares that passed the interim test, and applies when its notice runs out."""

    day: date
    shares: int
    # A countdown, not a date, so that a holiday recorded during the notice changes no earlier state.
    days_left: int


@define(eq=False)
class Shares:
    """Each security's shares in issue, by slot: the count that indices use, and the count last reported."""

    index: Counts = per_security("int64", 0)  # what the indices use; 0 if not known
    reported: Counts = per_security("int64", 0)
    announced: dict[int, Announcement] = Factory(dict)

    def gapped(self) -> Slots:
        """The slots of the securities whose reported shares differ from their index shares."""
        return np.flatnonzero(self.index != self.reported)

    def report(self, slots: Sequence[int], totals: Sequence[int]) -> None:
        """Store reported share counts, which must be in date order."""
        reported, index = self.reported, self.index
        for slot, shares in zip(slots, totals, strict=True):
            reported[slot] = shares
            if not index.item(slot):
                index[slot] = shares  # a security's first count applies at once

    def set(self, slot: int, shares: int) -> None:
        """Apply a new total at once, with no test or notice (EO 6.6.2)."""
        self.index[slot] = self.reported[slot] = shares
        self.announced.pop(slot, None)

    def scale(self, slot: int, ratio: Fraction, what: str) -> None:
        self._change(slot, ratio, 0, what)

    def issue(self, slot: int, shares: int, what: str) -> None:
        self._change(slot, Fraction(1), shares, what)

    def _change(self, slot: int, ratio: Fraction, issued: int, what: str) -> None:
        def changed(shares: int) -> int:
            result = whole_shares(ratio, shares) + issued
            if not 1 <= result <= MAX_SHARES:
                raise CalculationError(f"{what} would leave {result:,} shares in issue. Correct its terms.")
            return result

        if self.index[slot]:
            self.index[slot] = changed(int(self.index[slot]))
            self.reported[slot] = changed(int(self.reported[slot]))
            if slot in self.announced:
                self.announced[slot].shares = changed(self.announced[slot].shares)


# The interim test: at every close, for a gap that is large or valuable.


def announce_large_gaps(market: "Market", opening: Opening, policy: SharePolicy) -> None:
    shares, quotes = market.shares, market.quotes
    if not np.count_nonzero(differences := shares.reported - shares.index):
        return
    rates = market.rates.into(USD)
    for currency in sorted(compress(market.rates.currencies, np.isnan(rates).tolist())):
        if differences[quotes.currency == market.rates.place(currency)].any():
            opening.warnings.append(
                f"there is no exchange rate for {currency}, so share changes in it are not tested "
                "against the US dollar threshold; import an fx file"
            )
    gaps = np.abs(differences, dtype=float)
    large = gaps > shares.index * (float(policy.interim_percent) / 100 * _NEARLY)
    gaps *= quotes.price
    gaps *= rates.take(quotes.currency)
    valuable = gaps > float(policy.interim_usd) * _NEARLY
    for slot in np.flatnonzero(large | valuable).tolist():
        if slot not in shares.announced and _passes_interim_test(market, slot, opening.day, policy):
            shares.announced[slot] = Announcement(
                opening.day, shares.reported.item(slot), policy.notice_days + 1
            )


def _passes_interim_test(market: "Market", slot: int, day: date, policy: SharePolicy) -> bool:
    held, (numerator, denominator) = market.shares.index.item(slot), policy.interim_percent.as_integer_ratio()
    if abs(market.shares.reported.item(slot) - held) * 100 * denominator >= numerator * held:
        return True
    value = gap_in_dollars(market, slot, day)
    return value is not None and value >= Fraction(policy.interim_usd)


def gap_in_dollars(market: "Market", slot: int, day: date) -> Fraction | None:
    """The value of a security's gap in US dollars, or None if a price or a rate is missing."""
    gap = abs(market.shares.reported.item(slot) - market.shares.index.item(slot))
    if not gap:
        return Fraction(0)
    if isnan(market.quotes.price[slot]) or not market.rates.has_cross(market.currency(slot), USD):
        return None
    return (
        gap * exact(market.quotes.price[slot]) * market.rates.exact_cross(market.currency(slot), USD, day, "")
    )


# At an open: apply the announced changes whose notice has ended, and then the quarterly test.


def apply_share_changes(market: "Market", opening: Opening, policy: SharePolicy) -> None:
    shares, day = market.shares, opening.day
    for slot in sorted(shares.announced, key=market.id):
        announcement = shares.announced[slot]
        announcement.days_left -= market.calendar(slot).is_open(day)
        if not announcement.days_left:
            note = f"Share Change announced on {announcement.day}"
            _apply(market, [slot], announcement.shares, note, announcement.day, opening)
    if third := _test_days(market.calendars, day.year).get(day):
        _apply_quarterly_test(market, opening, policy, third)


def _apply_quarterly_test(
    market: "Market", opening: Opening, policy: SharePolicy, third_friday: date
) -> None:
    shares, exchanges, day = market.shares, market.listings.exchange, opening.day
    gaps, least = (
        np.abs(shares.reported - shares.index),
        shares.index * (float(policy.quarterly_percent) / 100),
    )
    passed = gaps > least * _NEARLY
    for slot in np.flatnonzero(passed & (gaps * _NEARLY <= least)).tolist():
        passed[slot] = _passes_quarterly_test(shares, slot, policy)
    slots = market.register.in_order(passed).tolist()
    names = set(map(exchanges.__getitem__, slots))
    due = {name for name in names if effective_day(_QUARTERS, third_friday, market.calendars[name]) == day}
    slots = [slot for slot in slots if exchanges[slot] in due]
    _apply(
        market,
        slots,
        shares.reported[slots],
        "Share Change at the quarterly test",
        WEEKDAYS.before(day),
        opening,
    )


@lru_cache(maxsize=4)
def _test_days(calendars: Calendars, year: int) -> dict[date, date]:
    """Each day on which some exchange applies quarterly share changes, with that quarter's third Friday.

    The December before `year` is included, since holidays can delay its changes into January.
    """
    months = [date(year - 1, 12, 1), *(date(year, month, 1) for month in _QUARTERS.months)]
    days = {
        effective_day(_QUARTERS, nominal_day(_QUARTERS.day, month), calendars[name])
        for month in months
        for name in ("", *calendars.names)
    }
    return {day: previous_nominal_day(_QUARTERS, day) for day in days}


def _passes_quarterly_test(shares: Shares, slot: int, policy: SharePolicy) -> bool:
    numerator, denominator = policy.quarterly_percent.as_integer_ratio()
    held = shares.index.item(slot)
    return bool(abs(shares.reported.item(slot) - held) * 100 * denominator > numerator * held)


def _apply(
    market: "Market", slots: list[int], totals: Counts | int, note: str, tested_on: date, opening: Opening
) -> None:
    before = market.all_terms(slots)
    market.shares.index[slots] = totals
    for slot in slots:
        market.shares.announced.pop(slot, None)
    alike = repeat(AmendmentKind.SHARES), repeat(note), repeat(None)
    opening.changes += map(SecurityChange, slots, *alike, before, market.all_terms(slots), repeat(tested_on))


class DueChange(NamedTuple):
    """The day on which a security's gap will be applied, and under which test."""

    day: date
    rule: str  # interim or quarterly


def next_share_change(market: "Market", slot: int, day: date, rulebooks: Rulebooks) -> DueChange | None:
    """When a security's gap will be applied if nothing changes after this close, or None if never."""
    calendar, coming = market.calendar(slot), []
    if announcement := market.shares.announced.get(slot):
        coming.append(DueChange(calendar.after(day, announcement.days_left), "interim"))
    if market.shares.index[slot] != market.shares.reported[slot]:
        quarter = next_effective_day(_QUARTERS, calendar, day + ONE_DAY)
        if _passes_quarterly_test(market.shares, slot, rulebooks.share_policy(quarter)):
            coming.append(DueChange(quarter, "quarterly"))
    return min(coming, default=None)
