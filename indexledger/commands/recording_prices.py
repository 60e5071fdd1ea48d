"""Recording prices, as one event for each day. This is the counterpart of `recording` for arrays."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, cast

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from indexledger.commands.recording import UNCHANGED, conflict, need_reason, not_recorded
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.commands.validation import unknown_security
from indexledger.files.tables import PriceTable
from ledger.errors import Problem
from ledger.events import CORRECTED, LATE, PRICES, RECORDED, RETRACTED, PricesRecorded, fact_topics
from ledger.prices import PriceBlock

# Tables are collected up to this many rows before recording, so that an import with a file for each security
# still gives few events for each day.
_ROWS_AT_ONCE = 2_000_000
_NEARBY_DAYS = 10  # dates further apart than this are looked up separately
_WITHDRAWALS_SHOWN = 10
_NO_COLUMN = -1.0  # a volume that means "the file has no such column", so a recorded volume is kept

Places = NDArray[np.intp]


@frozen(eq=False)
class _Rows:
    """Prices as columns, sorted by day and then by the security's number."""

    day: NDArray[np.int32]
    number: NDArray[np.int32]
    close: NDArray[np.float64]
    volume: NDArray[np.float64]
    table: NDArray[np.int32]
    line: NDArray[np.int32]


class PriceRecorder:
    """Collects an import's prices, sorts them into new, late, corrected and unchanged, and records them."""

    def __init__(
        self,
        work: UnitOfWork,
        ids: tuple[str, ...],
        listed: Mapping[str, int],
        *,
        retract: bool,
        skip_unknown: bool,
    ) -> None:
        self._work, self._ids, self._listed, self._retract = work, ids, listed, retract
        self._skip_unknown, self._cash = skip_unknown, work.batch.view().cash
        self._tables: list[PriceTable] = []
        self._sources: list[str] = []
        self._seen: dict[date, NDArray[np.uint8]] = {}  # a bit for each security given so far in this batch
        self._counts: Counter[str] = Counter()
        self._firsts: dict[str, tuple[str, str, str, int]] = {}  # for the message that asks for a reason

    def add(self, table: PriceTable) -> None:
        self._tables.append(table)
        if not (self._retract or self._cash.isdisjoint(table.securities)):
            self._refuse_prices_of_cash(table)
        if sum(len(each.day) for each in self._tables) >= _ROWS_AT_ONCE:
            self._flush()

    def finish(self) -> None:
        self._flush()
        for change, rows in self._counts.items():
            self._work.count(PRICES, change, rows)
        for change, first in self._firsts.items():
            need_reason(self._work, change, self._counts[change], *first)

    def _refuse_prices_of_cash(self, table: PriceTable) -> None:
        is_cash = np.array([security in self._cash for security in table.securities])
        for at in np.flatnonzero(is_cash[table.security] & (table.close != 1))[:10].tolist():
            message = (
                f"{table.securities[table.security[at]]} is cash, whose price is always 1; leave its price "
                "out, and give the amount as its units in a basket"
            )
            value = f"{table.close[at]:.15g}"
            self._work.problems.append(Problem(message, table.source, int(table.lines[at]), "close", value))

    def _flush(self) -> None:
        if not self._tables:
            return
        rows = self._gather()
        turns = np.flatnonzero(rows.day[1:] != rows.day[:-1]) + 1
        bounds = [0, *turns.tolist(), len(rows.day)] if len(rows.day) else [0]
        days = [date.fromordinal(day) for day in rows.day[bounds[:-1]].tolist()]
        for day, start, end, standing in zip(days, bounds, bounds[1:], self._standing(days), strict=False):
            record = self._retract_day if self._retract else self._record_day
            record(day, rows, np.arange(start, end), standing)

    def _gather(self) -> _Rows:
        tables, self._tables = self._tables, []
        self._sources = [table.source for table in tables]
        columns: list[NDArray[Any]] = [
            _joined([table.day for table in tables]),
            _joined([self._numbers(table) for table in tables]),
            _joined([table.close for table in tables]),
            _joined([np.full(len(t.day), _NO_COLUMN) if t.volume is None else t.volume for t in tables]),
            np.repeat(np.arange(len(tables), dtype=np.int32), [len(table.day) for table in tables]),
            _joined([table.lines for table in tables]),
        ]
        if (columns[1] < 0).any() or not _is_ascending(columns[0], columns[1]):
            columns[3] = columns[3].copy()  # a repeated price may be given a volume
            key = (columns[0].astype(np.int64) << 32) + columns[1]
            order = np.argsort(key, kind="stable")
            order = order[columns[1][order] >= 0]
            repeats = np.flatnonzero(np.diff(key[order]) == 0) + 1
            self._check_repeats(_Rows(*columns), order[repeats - 1], order[repeats])
            order = np.delete(order, repeats)
            columns = [column[order] for column in columns]
        return _Rows(*columns)

    def _numbers(self, table: PriceTable) -> NDArray[np.int32]:
        numbers = np.array([self._listed.get(security, -1) for security in table.securities], np.int32)
        rows = numbers[table.security]
        if (numbers < 0).any():
            unknown, first = np.unique(table.security[rows < 0], return_index=True)
            names = [table.securities[place] for place in unknown.tolist()]
            self._report_unknown(
                table.source, dict(zip(names, table.lines[rows < 0][first].tolist(), strict=True))
            )
        return rows

    def _report_unknown(self, source: str, lines: dict[str, int]) -> None:
        if not self._skip_unknown:
            self._work.problems += [
                unknown_security(name, source, line, "security", skippable=True)
                for name, line in lines.items()
            ]
        elif lines:
            named = ", ".join(sorted(lines)[:10]) + (", ..." if len(lines) > 10 else "")
            self._work.notes.append(f"{source}: left out {len(lines):,} unknown securities: {named}")

    def _check_repeats(self, rows: _Rows, earlier: Places, later: Places) -> None:
        """Report rows that give one security two different prices on a day.

        If a repeated price comes first from a file with no volume column, it takes the later row's volume.
        """
        for one, other in zip(earlier[::-1].tolist(), later[::-1].tolist(), strict=True):
            if rows.volume[one] == _NO_COLUMN:
                rows.volume[one] = rows.volume[other]
        volumes_agree = _equal(rows.volume[earlier], rows.volume[later]) | (rows.volume[later] == _NO_COLUMN)
        same = (rows.close[earlier] == rows.close[later]) & volumes_agree
        if not self._retract:
            for place, first in zip(later[~same][:1000], earlier[~same], strict=False):
                problem = conflict(*self._where(rows, place), *self._where(rows, first)[1:])
                if rows.table[place] == rows.table[first]:  # an exchange's file may repeat a symbol
                    problem = evolve(problem, message=f"{problem.message}, as `ReadOptions.where` can")
                self._work.problems.append(problem)

    def _standing(self, days: list[date]) -> Iterator[PriceBlock | None]:
        """The prices already recorded for each day, including those of this batch."""
        view, start = self._work.batch.view(), 0
        priced = view.span(fact_topics(PRICES))
        if not (days and priced and days[0] <= priced[1]):
            yield from [None] * len(days)
            return
        for end in range(1, len(days) + 1):
            if end == len(days) or (days[end] - days[end - 1]).days > _NEARBY_DAYS or end - start >= 30:
                blocks = {block.day: block for block in view.prices(days[start], days[end - 1])}
                yield from (blocks.get(day) for day in days[start:end])
                start = end

    def _record_day(self, day: date, rows: _Rows, places: Places, standing: PriceBlock | None) -> None:
        numbers, volumes = rows.number[places], rows.volume[places]
        new = LATE if self._work.batch.before.is_closed(day) else RECORDED
        seen = self._mark_seen(day, numbers)
        if standing is None or not len(standing.numbers):
            block = PriceBlock(
                day, numbers, rows.close[places], np.where(volumes == _NO_COLUMN, np.nan, volumes)
            )
            self._append(new, block, rows, places)
            return
        at = np.minimum(np.searchsorted(standing.numbers, numbers), len(standing.numbers) - 1)
        found, was = standing.numbers[at] == numbers, standing.take(at)
        kept = np.where(found, was.all_volumes(), np.nan)
        block = PriceBlock(day, numbers, rows.close[places], np.where(volumes == _NO_COLUMN, kept, volumes))
        same = found & (was.closes == block.closes) & _equal(kept, block.all_volumes())
        for place in places[seen & ~same][:10]:
            self._work.problems.append(
                conflict(*self._where(rows, place), "another file of this import", None)
            )
        self._counts[UNCHANGED] += int((same & ~seen).sum())
        self._append(new, block.take(~found), rows, places[~found])
        if (changed := found & ~same & ~seen).any():
            first = changed.argmax()
            detail = " to ".join(_words(each, first) for each in (was, block))
            self._append(CORRECTED, block.take(changed), rows, places[changed], detail)

    def _retract_day(self, day: date, rows: _Rows, places: Places, standing: PriceBlock | None) -> None:
        numbers = rows.number[places]
        found = np.isin(numbers, standing.numbers if standing else [])
        if not found.all():
            entries = self._work.batch.view().entries(fact_topics(PRICES, changes=(RETRACTED,)), day, day)
            blocks = [PriceBlock.unpack(cast(PricesRecorded, entry.event)) for entry in entries]
            withdrawn = np.isin(numbers, [number for block in blocks for number in block.numbers.tolist()])
            self._counts[UNCHANGED] += int((withdrawn & ~found).sum())
            self._work.problems += [
                not_recorded(*self._where(rows, place)) for place in places[~found & ~withdrawn][:10]
            ]
        if standing:
            block, shown = standing.take(np.isin(standing.numbers, numbers)), self._counts[RETRACTED]
            self._append(RETRACTED, block, rows, places[found])
            # A retraction gives only a key, so show the price withdrawn, which may have been corrected.
            for at, place in enumerate(places[found][: max(_WITHDRAWALS_SHOWN - shown, 0)]):
                self._work.notes.append(f"Withdraws {self._where(rows, place)[0]}: {_words(block, at)}")

    def _append(self, change: str, block: PriceBlock, rows: _Rows, places: Places, detail: str = "") -> None:
        if not len(places):
            return
        tables = np.unique(rows.table[places]).tolist() if len(self._sources) > 1 else [0]
        source = (
            ", ".join(sorted(self._sources[table] for table in tables))
            if len(tables) <= 3
            else f"{len(tables)} files"
        )
        self._work.batch.append([block.pack(change, source)])
        self._counts[change] += len(places)
        if change != RECORDED:
            self._work.batch.reach_back(block.day)
            what, source, line = self._where(rows, places[0])
            self._firsts.setdefault(change, (what, detail, source, line))

    def _mark_seen(self, day: date, numbers: NDArray[np.int32]) -> NDArray[np.bool_]:
        """Mark these securities as priced on `day`. Return a mask of those priced earlier in the import."""
        size = len(self._ids)
        mask = (
            np.unpackbits(self._seen[day], count=size).view(bool)
            if day in self._seen
            else np.zeros(size, bool)
        )
        earlier = mask[numbers]
        mask[numbers] = True
        self._seen[day] = np.packbits(mask)
        return earlier

    def _where(self, rows: _Rows, place: int) -> tuple[str, str, int]:
        what = f"the price of {self._ids[rows.number[place]]} on {date.fromordinal(rows.day[place])}"
        return what, self._sources[rows.table[place]], int(rows.line[place])


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _is_ascending(days: NDArray[np.int32], numbers: NDArray[np.int32]) -> bool:
    """Whether rows are in order of day and then of number, with no repeats."""
    is_same_day = days[1:] == days[:-1]
    return bool(np.where(is_same_day, numbers[1:] > numbers[:-1], days[1:] > days[:-1]).all())


def _equal(one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.isclose(one, other, rtol=0, atol=0, equal_nan=True)


def _words(block: PriceBlock, place: int | np.intp) -> str:
    volume = block.all_volumes()[place]
    return f"{block.closes[place]:.15g}" + ("" if np.isnan(volume) else f" (volume {volume:.15g})")
