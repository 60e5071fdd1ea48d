"""The fund's own count of shares in issue, from the reports, the actions and the share policy (EO 6.6)."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import floor

import numpy as np
from attrs import Factory, define

from ledger.reference_data import Calendars
from ledger.rulebook import SharePolicy
from projections.arrays import Counts, Floats, per_security

_HALF = Fraction(1, 2)
_SLACK = 1e-13  # lets a gap exactly at the threshold pass the test, despite rounding in floats


@define
class Notice:
    """A change of shares that the fund has announced, and will apply when the notice runs out."""

    total: int
    days_left: int  # in business days of the security's exchange


@define(eq=False)
class ShareCounts:
    """The fund's own count of each security's shares in issue, by slot."""

    counted: Counts = per_security("int64", 0)  # what an index should use; 0 if not known
    reported: Counts = per_security("int64", 0)
    notices: dict[int, Notice] = Factory(dict)
    # Merged companies whose listed shares already include those issued in the merger.
    merged: list[int] = Factory(list)

    def set(self, slot: int, total: int) -> None:
        self.counted[slot] = self.reported[slot] = total
        self.notices.pop(slot, None)

    def change(self, slot: int, ratio: Fraction = Fraction(1), issued: Fraction = Fraction(0)) -> None:
        """Multiply a security's shares by an action's `ratio`, and add any `issued` for a takeover."""
        if self.counted[slot]:
            for figures in (self.counted, self.reported):
                figures[slot] = rounded(figures.item(slot) * ratio + issued)
            if notice := self.notices.get(slot):
                notice.total = rounded(notice.total * ratio + issued)

    def report(self, slots: Sequence[int], totals: Sequence[int]) -> None:
        for slot, total in zip(slots, totals, strict=True):
            self.reported[slot] = total
            if not self.counted.item(slot):
                self.counted[slot] = total

    def open(self, day: date, policy: SharePolicy, calendars: Calendars, exchanges: Sequence[str]) -> None:
        """Apply the share changes whose notice has ended, and then the quarterly test."""
        for slot, notice in list(self.notices.items()):
            notice.days_left -= calendars[exchanges[slot]].is_open(day)
            if not notice.days_left:
                self.counted[slot] = self.notices.pop(slot).total
        if day in (test_days := _test_days(calendars, _last_third_friday(day))).values():
            # Floats only pick the candidates. `_excess` makes the exact test.
            gaps = np.abs(self.reported - self.counted) * (1 + _SLACK)
            for slot in np.flatnonzero(
                gaps > self.counted * (float(policy.quarterly_percent) / 100)
            ).tolist():
                is_due = test_days.get(exchanges[slot], test_days[""]) == day
                if is_due and self._excess(slot, policy.quarterly_percent) > 0:
                    self.set(slot, self.reported.item(slot))

    def close(self, policy: SharePolicy, in_dollars: Callable[[], Floats]) -> None:
        """Give notice of the share changes that are too large to wait for the quarterly test.

        `in_dollars` gives every security's price in US dollars.
        """
        if not np.count_nonzero(differences := self.reported - self.counted):
            return
        gaps = np.abs(differences) * (1 + _SLACK)
        valuable = gaps * in_dollars() >= float(policy.interim_usd)
        large = gaps >= self.counted * (float(policy.interim_percent) / 100)
        for slot in np.flatnonzero((valuable | large) & (gaps > 0)).tolist():
            if slot not in self.notices and (
                valuable[slot] or self._excess(slot, policy.interim_percent) >= 0
            ):
                self.notices[slot] = Notice(self.reported.item(slot), policy.notice_days + 1)

    def _excess(self, slot: int, percent: Decimal) -> int:
        """A number that has the sign of: a security's gap, as a percentage of its count, less `percent`."""
        count, (above, below) = self.counted.item(slot), percent.as_integer_ratio()
        return int(abs(self.reported.item(slot) - count) * 100 * below - count * above)


def rounded(shares: Fraction) -> int:
    return floor(shares + _HALF)


def _last_third_friday(day: date) -> date:
    """The last third Friday of March, June, September or December that is before `day`."""
    year, quarter = divmod(day.year * 4 + day.month // 3 - 1, 4)
    fifteenth = date(year, quarter * 3 + 3, 15)
    third = fifteenth + timedelta((4 - fifteenth.weekday()) % 7)
    return third if third < day else _last_third_friday(fifteenth - timedelta(15))


@lru_cache(maxsize=4)
def _test_days(calendars: Calendars, third_friday: date) -> dict[str, date]:
    return {name: calendars[name].after(third_friday) for name in ("", *calendars.names)}
