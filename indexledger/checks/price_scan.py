"""One pass over the prices, on whole arrays, that picks out the few closes worth a second look."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

import numpy as np

from indexledger.checks.listing_history import BEHIND, SecurityHistory
from ledger.facts import Dividend
from ledger.prices import PriceBlock
from projections.arrays import Days, Floats, Mask

NOTABLE = 1.18  # a smaller move is never a finding; a 5-for-4 split is larger
LULL_DAYS = 5
LONGEST_LULL = timedelta(days=21)  # LULL_DAYS must fit in this span, or the prices are not daily
_REMEMBERED = (BEHIND - LONGEST_LULL).days  # after a longer gap, even an unchanged close counts as new
_CELLS_AT_ONCE = 150_000  # small enough for the processor's cache


class Step(NamedTuple):
    """A security's close, with its previous close if that is recent."""

    day: date
    security: str
    close: float
    previous_day: date | None
    previous: float


class Tape:
    """The result of scanning the closes from `first` to `last`. A suspended security's closes are ignored.

    `steps` has each notable move, each close after a long gap, and the first close on or after each `watched`
    day.

    A *lull* is a run of days on which a security's close is missing or unchanged. `lulls` has the slot and
    day of the last new close before each lull. `stirrings` has, by slot, the days on which lulls ended.
    """

    def __init__(
        self,
        history: SecurityHistory,
        first: date,
        last: date,
        watched: Sequence[tuple[date, str]],
        dividends: Sequence[Dividend] = (),
    ) -> None:
        self.steps: list[Step] = []
        self.days: list[date] = []  # with any price
        self.lively: list[bool] = []  # whether any price moved on each of them
        self.lulls: list[tuple[int, date]] = []
        self.stirrings: dict[int, list[date]] = {}
        # For each dividend, the last close before its date and the close on it, or NaN.
        self.cum, self.ex = np.full((2, len(dividends)), np.nan)

        self._history, self._first = history, first.toordinal()
        self._watched = sorted((day.toordinal(), history.slots[security]) for day, security in watched)
        self._ex_days = np.array([row.date.toordinal() for row in dividends], np.int32)
        self._payers = np.array([history.slots[row.security] for row in dividends], np.intp)
        self._spells = [
            (history.slots[security], since.toordinal(), until.toordinal())
            for security, spells in history.suspensions.items()
            for since, until in spells
            if since <= last and until > first - BEHIND
        ]
        size = len(history.slots)
        self._close: Floats = np.full(size, np.nan)
        self._seen: Days = np.zeros(size, np.int32)
        self._news: Mask = np.zeros((LULL_DAYS, size), bool)
        blocks = (block for block in history.view.prices(first - BEHIND, last) if len(block.numbers))
        while stretch := list(islice(blocks, max(_CELLS_AT_ONCE // (size + 1), 2 * LULL_DAYS))):
            self._read(stretch)
        self._price_dividends(np.array([date.max.toordinal()], np.int32), self._close[None], self._seen[None])

    def _read(self, blocks: list[PriceBlock]) -> None:
        days = np.array([block.day.toordinal() for block in blocks], np.int32)
        closes, seen = self._carried(blocks, days)
        self._price_dividends(days, closes, seen)
        self.days += [block.day for block in blocks]
        silence = seen[1:] - seen[:-1]  # 0 where there is no price
        ratios = closes[1:] / closes[:-1]
        notable = (ratios > NOTABLE) | (ratios < 1 / NOTABLE) | (silence > BEHIND.days)
        for row, slot in self._watched_cells(days, seen):
            notable[row, slot] = True
        notable[days < self._first] = False
        for row, slot in _cells(notable):
            recent = silence[row, slot] <= BEHIND.days
            before = date.fromordinal(seen.item(row, slot)) if recent else None
            name, previous = self._history.market.id(slot), closes.item(row, slot) if recent else np.nan
            self.steps.append(Step(blocks[row].day, name, closes.item(row + 1, slot), before, previous))
        moved = (ratios != 1) & (silence > 0) & (silence <= _REMEMBERED)
        self.lively += moved.any(axis=1).tolist()
        self._find_lulls(moved | (silence > _REMEMBERED))
        self._close, self._seen = closes[-1], seen[-1]

    def _carried(self, blocks: list[PriceBlock], days: Days) -> tuple[Floats, Days]:
        """Two arrays: each security's latest close, and the day of that close.

        Each has a column for each security. Row 0 is before the first block, and row n is after the nth.
        """
        size, dates = len(self._close), days.tolist()
        closes, seen = np.empty((len(blocks) + 1, size)), np.empty((len(blocks) + 1, size), np.int32)
        closes[0], seen[0] = self._close, self._seen
        spells = [spell for spell in self._spells if spell[1] <= dates[-1] and spell[2] > dates[0]]
        for row, (block, day) in enumerate(zip(blocks, dates, strict=True), 1):
            if len(block.numbers) == size:
                closes[row], seen[row] = block.closes, day
            else:
                slots = block.numbers.astype(np.intp)
                closes[row], seen[row] = closes[row - 1], seen[row - 1]
                closes[row][slots], seen[row][slots] = block.closes, day
            if spells and (frozen := [slot for slot, since, until in spells if since <= day < until]):
                closes[row, frozen], seen[row, frozen] = closes[row - 1, frozen], seen[row - 1, frozen]
        return closes, seen

    def _watched_cells(self, days: Days, seen: Days) -> Iterator[tuple[int, int]]:
        start = bisect_left(self._watched, (days.item(0) - BEHIND.days,))
        for day, slot in self._watched[start : bisect_right(self._watched, (days.item(-1) + 1,))]:
            if seen.item(0, slot) < day <= seen.item(-1, slot):
                yield int(seen[:, slot].searchsorted(day)) - 1, slot

    def _price_dividends(self, days: Days, closes: Floats, seen: Days) -> None:
        done = self.days[-1].toordinal() if self.days else 0
        due = slice(*self._ex_days.searchsorted([done, days[-1]], side="right"))
        ex_days, slots = self._ex_days[due], self._payers[due]
        before = days.searchsorted(ex_days)
        after = np.minimum(before + 1, len(closes) - 1)
        self.cum[due] = np.where(ex_days - seen[before, slots] <= BEHIND.days, closes[before, slots], np.nan)
        self.ex[due] = np.where(seen[after, slots] == ex_days, closes[after, slots], np.nan)

    def _find_lulls(self, news: Mask) -> None:
        rows, offset = len(news), len(self.days) - len(news)
        both = np.concatenate([self._news, news])
        between = both[1 : rows + 1].copy()
        for shift in range(2, LULL_DAYS):
            between |= both[shift : rows + shift]
        # Look at windows with no new close inside. A new close just before the window starts a lull, and a
        # new close just after it ends a lull.
        for row, slot in _cells(~between & (both[:rows] != news)):
            if news[row, slot]:
                self.stirrings.setdefault(slot, []).append(self.days[offset + row])
            else:
                self.lulls.append((slot, self.days[offset + row - LULL_DAYS]))
        self._news = both[-LULL_DAYS:]


def _cells(mask: Mask) -> list[tuple[int, int]]:
    """The row and column of each true cell. This is several times quicker than a 2-D `nonzero`."""
    return [divmod(place, mask.shape[1]) for place in np.flatnonzero(mask).tolist()]
