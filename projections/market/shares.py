"""Shares in issue (EO 6.6): reports accumulate as a gap, which a quarterly or an interim test closes."""

from datetime import date
from fractions import Fraction

import numpy as np
from attrs import Factory, define, field

from ledger.days import Calendar, add_months, friday
from ledger.errors import CalculationError
from ledger.numbers import MAX_SHARES, whole_shares
from ledger.rulebook import SharePolicy
from projections.arrays import Counts, Floats, Mask, Slots, per_security

_NEARLY = 1 - 1e-9  # floats pick the candidates, and fractions then judge them


def passes_quarterly_test(index_shares: int, reported: int, policy: SharePolicy) -> bool:
    numerator, denominator = policy.quarterly_percent.as_integer_ratio()
    return abs(reported - index_shares) * 100 * denominator > numerator * index_shares


def passes_interim_test(
    index_shares: int, reported: int, usd_price: Fraction | None, policy: SharePolicy
) -> bool:
    gap = abs(reported - index_shares)
    if gap * 100 >= Fraction(policy.interim_percent) * index_shares:
        return True
    return usd_price is not None and gap * usd_price >= Fraction(policy.interim_usd)


def next_quarterly_test(day: date, calendar: Calendar) -> date:
    """The first open, on or after `day`, that follows the third Friday of a quarter's last month."""
    month = add_months(day, -day.month % 3)
    due = calendar.after(friday(month, 3))
    return due if due >= day else calendar.after(friday(add_months(month, 3), 3))


@define
class Announcement:
    day: date
    shares: int
    # Counted down rather than dated, so that a holiday recorded meanwhile changes no past state.
    days_left: int


@define(eq=False)
class Shares:
    index: Counts = per_security("int64", 0)  # what the indices use; 0 if not known
    reported: Counts = per_security("int64", 0)
    announced: dict[int, Announcement] = Factory(dict)
    splits: dict[int, list[tuple[date, float]]] = Factory(dict)  # and bonus issues, to restate volumes
    _gapped: Slots | None = field(default=None, init=False)

    def gapped(self) -> Slots:
        if self._gapped is None:
            self._gapped = np.flatnonzero(self.index != self.reported)
        return self._gapped

    def report(self, slot: int, shares: int) -> None:
        self.reported[slot] = shares
        self.index[slot] = self.index[slot] or shares  # a first figure has nothing to wait for
        self._gapped = None

    def apply(self, slot: int, shares: int) -> None:
        self.index[slot] = shares
        self.announced.pop(slot, None)
        self._gapped = None

    def scale(self, slot: int, ratio: Fraction, what: str) -> None:
        self._change(slot, ratio, 0, what)

    def issue(self, slot: int, shares: int, what: str) -> None:
        self._change(slot, Fraction(1), shares, what)

    def quarterly_candidates(self, policy: SharePolicy) -> Mask:
        least = self.index * (float(policy.quarterly_percent) / 100 * _NEARLY)
        candidates: Mask = np.abs(self.reported - self.index) > least
        return candidates

    def interim_candidates(self, usd_prices: Floats, policy: SharePolicy) -> list[int]:
        """Those near enough a threshold to be worth the exact test. `usd_prices` follows `gapped`."""
        slots = self.gapped()
        held = self.index[slots]
        gaps = np.abs(self.reported[slots] - held)
        large = gaps >= held * (float(policy.interim_percent) / 100 * _NEARLY)
        valuable = gaps * usd_prices >= float(policy.interim_usd) * _NEARLY
        return [slot for slot in slots[large | valuable].tolist() if slot not in self.announced]

    def _change(self, slot: int, ratio: Fraction, issued: int, what: str) -> None:
        def changed(shares: int) -> int:
            result = whole_shares(shares * ratio) + issued
            if not 1 <= result <= MAX_SHARES:
                raise CalculationError(f"{what} would leave {result:,} shares in issue. Correct its terms.")
            return result

        if self.index[slot]:
            self.index[slot] = changed(int(self.index[slot]))
            self.reported[slot] = changed(int(self.reported[slot]))
            if slot in self.announced:
                self.announced[slot].shares = changed(self.announced[slot].shares)
            self._gapped = None
