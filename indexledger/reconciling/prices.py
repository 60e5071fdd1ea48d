"""Comparing closes and volumes, as arrays, since a file may have millions."""

from collections.abc import Iterator
from datetime import date
from math import isnan

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from indexledger.files.tables import PriceTable
from indexledger.reconciling.coverage import MATCHED_PER_LACKING, covered
from indexledger.reconciling.figures import Figures, gap
from indexledger.reconciling.inputs import Inputs
from ledger.prices import Floats, PriceBlock


@frozen(eq=False)
class _Held:
    """The ledger's close and volume for each row of the files, or NaN."""

    close: Floats
    volume: Floats


def compare_prices(inputs: Inputs) -> None:
    """Compare all the files' prices in one pass over the ledger's."""
    ids, listed = inputs.check.view.securities, inputs.directory.ids
    known = {name: number for number, name in enumerate(ids) if name in listed}
    tables = inputs.prices
    numbers = [_numbers(inputs, table, known) for table in tables]
    if not any((each >= 0).any() for each in numbers):
        return
    held = _look_up(inputs, np.concatenate([table.day for table in tables]), numbers)
    start = 0
    for table, own in zip(tables, numbers, strict=True):
        rows = slice(start, start := start + len(own))
        _compare(inputs, table, own >= 0, _Held(held.close[rows], held.volume[rows]))


def _numbers(inputs: Inputs, table: PriceTable, known: dict[str, int]) -> NDArray[np.int32]:
    """The number of each row's security, or -1 for an unknown one, which is reported."""
    numbers = np.array([known.get(name, -1) for name in table.securities], np.int32)[table.security]
    rows = np.flatnonzero(numbers < 0)
    _, firsts, counts = np.unique(table.security[rows], return_index=True, return_counts=True)
    strangers = zip(rows[firsts].tolist(), counts.tolist(), strict=True)
    inputs.unknown(table.source, "security", ((*_where(table, row), count) for row, count in strangers))
    inputs.count(table.source, len(numbers) - len(rows))
    return numbers


def _where(table: PriceTable, row: int) -> tuple[str, date, int]:
    return table.securities[table.security[row]], date.fromordinal(table.day[row]), int(table.lines[row])


def _look_up(inputs: Inputs, days: NDArray[np.int32], by_table: list[NDArray[np.int32]]) -> _Held:
    """Find the ledger's figures for the files' rows, and report the closes that the files lack."""
    view, numbers = inputs.check.view, np.concatenate(by_table)
    held = _Held(np.full(len(days), np.nan), np.full(len(days), np.nan))
    order = np.flatnonzero(numbers >= 0)
    order = order[np.argsort(days[order], kind="stable")]
    in_order = days[order]
    first, last = date.fromordinal(in_order[0]), date.fromordinal(in_order[-1])
    file_of = np.full(len(view.securities), -1)  # the first table that has each security
    for at, own in reversed(list(enumerate(by_table))):
        file_of[own[own >= 0]] = at
    matched, others = np.zeros(len(file_of), np.int64), np.zeros(len(file_of), bool)
    lacking: list[tuple[PriceBlock, bool]] = []
    room = len(order) // MATCHED_PER_LACKING
    for block in (each for each in view.prices(first, last) if len(each.numbers)):
        day = np.int32(block.day.toordinal())
        rows = order[np.searchsorted(in_order, day) : np.searchsorted(in_order, day, "right")]
        places = np.minimum(np.searchsorted(block.numbers, numbers[rows]), len(block.numbers) - 1)
        found = block.numbers[places] == numbers[rows]
        held.close[rows[found]] = block.closes[places[found]]
        held.volume[rows[found]] = block.all_volumes()[places[found]]
        is_left = np.ones(len(block.numbers), bool)
        is_left[places[found]] = False
        matched[block.numbers[~is_left]] += 1
        # To save memory, drop the other securities' closes once the files are too far from complete.
        if not len(rows) or room < 0:
            is_other = file_of[block.numbers] < 0
            others[block.numbers[is_other]] = True
            is_left &= ~is_other
        room -= int(is_left.sum()) if len(rows) else 0
        lacking.append((block.take(is_left), bool(len(rows))))
    for block, is_covered in _covered(lacking, matched):
        others[block.numbers[~is_covered]] = True
        due = block.take(is_covered)
        for number, close in zip(due.numbers.tolist(), due.closes.tolist(), strict=True):
            source = inputs.prices[max(file_of[number], 0)].source
            inputs.check.add([gap("close", None, close)], block.day, None, view.securities[number], source, 0)
    names = [view.securities[number] for number in np.flatnonzero(others)]
    inputs.not_covered(inputs.prices, "prices", names, first, last)
    return held


def _covered(
    lacking: list[tuple[PriceBlock, bool]], matched: NDArray[np.int64]
) -> Iterator[tuple[PriceBlock, NDArray[np.bool_]]]:
    """Each day's closes that the files lack, with a mask of those that they should have had."""
    if not lacking:
        return
    blocks, sizes = [block for block, _ in lacking], [len(block.numbers) for block, _ in lacking]
    is_on_their_date = np.repeat([is_theirs for _, is_theirs in lacking], sizes)
    subjects = np.concatenate([block.numbers for block in blocks]).astype(np.int64)
    yield from zip(
        blocks, np.split(covered(subjects, is_on_their_date, matched), np.cumsum(sizes)), strict=False
    )


def _compare(inputs: Inputs, table: PriceTable, is_known: NDArray[np.bool_], held: _Held) -> None:
    is_priced = ~np.isnan(held.close)
    differing = Figures.of_floats(table.close).differ(held.close, inputs.tolerance)
    columns = [("close", table.close, held.close, differing | (is_known & ~is_priced))]
    if table.volume is not None:
        differing = Figures.of_floats(table.volume).differ(held.volume, inputs.tolerance)
        columns.append(("volume", table.volume, held.volume, differing))
        if (is_priced & np.isnan(held.volume) & ~np.isnan(table.volume)).any():
            inputs.check.skip("volumes, where the ledger has none", table.source)
        if differing.any():
            inputs.notes.append(f'{table.source}: `ReadOptions(ignore="volume")` leaves out the volumes')
    for item, theirs, ours, is_listed in columns:
        for row in np.flatnonzero(is_listed).tolist():
            name, day, line = _where(table, row)
            found = gap(item, theirs.item(row), None if isnan(ours[row]) else ours.item(row))
            inputs.check.add([found], day, None, name, table.source, line)
