"""The fund's own count of shares in issue, from the reports, the actions and the share policy (EO 6.6)."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import lru_cache
from math import floor

import numpy as np
from attrs import Factory, define

from ledger.reference_data import Calendars
from ledger.rulebook import SharePolicy
from projections.arrays import Counts, Floats, Mask, Slots, per_security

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

    def open(self, day: date, policy: SharePolicy, calendars: Calendars, exchanges: Sequence[str]) -> bool:
        """Apply the share changes whose notice has ended, and then the quarterly test.

        Return whether any count changed.
        """
        changed = False
        for slot, notice in list(self.notices.items()):
            notice.days_left -= calendars[exchanges[slot]].is_open(day)
            if not notice.days_left:
                self.counted[slot], changed = self.notices.pop(slot).total, True
        if (
            len(self._gaps())
            and day in (test_days := _test_days(calendars, _last_third_friday(day))).values()
        ):
            percent = Fraction(policy.quarterly_percent)
            for slot in self._gaps().tolist():
                if test_days.get(exchanges[slot], test_days[""]) == day and self._percent(slot) > percent:
                    self.set(slot, self.reported.item(slot))
                    changed = True
        return changed

    def close(self, policy: SharePolicy, in_dollars: Callable[[Slots], Floats]) -> None:
        """Give notice of the share changes that are too large to wait for the quarterly test.

        `in_dollars` gives the US dollar prices of an array of slots.
        """
        if not len(slots := self._gaps()):
            return
        gaps = np.abs(self.reported[slots] - self.counted[slots]) * (1 + _SLACK)
        valuable = gaps * in_dollars(slots) >= float(policy.interim_usd)
        large = gaps * 100 >= self.counted[slots] * float(policy.interim_percent)
        for place in np.flatnonzero(valuable | large).tolist():
            slot = slots.item(place)
            if slot not in self.notices and (
                valuable[place] or self._percent(slot) >= policy.interim_percent
            ):
                self.notices[slot] = Notice(self.reported.item(slot), policy.notice_days + 1)

    def _gaps(self) -> Slots:
        differ: Mask = self.reported != self.counted
        return differ.nonzero()[0]

    def _percent(self, slot: int) -> Fraction:
        return abs(Fraction(self.reported.item(slot), self.counted.item(slot)) - 1) * 100


def rounded(shares: Fraction) -> int:
    return floor(shares + Fraction(1, 2))


def _last_third_friday(day: date) -> date:
    """The last third Friday of March, June, September or December that is before `day`."""
    year, quarter = divmod(day.year * 4 + day.month // 3 - 1, 4)
    fifteenth = date(year, quarter * 3 + 3, 15)
    third = fifteenth + timedelta((4 - fifteenth.weekday()) % 7)
    return third if third < day else _last_third_friday(fifteenth - timedelta(15))


@lru_cache(maxsize=4)
def _test_days(calendars: Calendars, third_friday: date) -> dict[str, date]:
    return {name: calendars[name].after(third_friday) for name in ("", *calendars.names)}
