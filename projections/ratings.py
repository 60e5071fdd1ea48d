"""Companies' ratings. Only the rules read them, so they are kept outside the replay's state."""

import json
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import count, repeat
from typing import NamedTuple

import numpy as np
from attrs import Factory, field, frozen
from numpy.typing import NDArray

from ledger.codec import canonical
from ledger.columns import column
from ledger.facts import Rating
from projections.arrays import Slots

Numbers = NDArray[np.int32]


class _Numbering(dict[str, int]):
    """Numbers texts as they first appear. The empty text is number 0, which stands for none."""

    def __init__(self, texts: Iterable[str] = ("",)) -> None:
        self.texts = list(texts)
        super().__init__(zip(self.texts, count()))

    def __missing__(self, text: str) -> int:
        self[text] = len(self.texts)
        self.texts.append(text)
        return self[text]

    def sorted(self, numbers: Numbers) -> tuple[list[str], Numbers]:
        """The texts that these numbers use, in order, and the numbers as they would be in that list."""
        used = sorted({0, *np.flatnonzero(np.bincount(numbers)).tolist()}, key=self.texts.__getitem__)
        renumbered = np.zeros(len(self), np.int32)
        renumbered[used] = np.arange(len(used))
        return [self.texts[number] for number in used], renumbered[numbers]


class _Names(NamedTuple):
    """The numberings, which all the `Ratings` that follow from one another share."""

    measure: _Numbering
    company: _Numbering
    value: _Numbering


@frozen(eq=False)
class Ratings:
    """Every company's ratings as they stood on one day, with the earlier values of each."""

    day: date = date.min
    _names: _Names = Factory(lambda: _Names(_Numbering(), _Numbering(), _Numbering()))
    _latest: Numbers = Factory(lambda: np.zeros((1, 1), np.int32))  # each value, by measure and company
    # Every change of value, oldest first. Each array has a row for each field of `_Names`.
    _changes: tuple[Numbers, ...] = Factory(lambda: (np.zeros((3, 0), np.int32),))
    _by_measure: dict[str, Numbers] = field(factory=dict, init=False)

    def numbers_of(self, companies: Sequence[str]) -> Slots:
        """Some companies' numbers, for `column`."""
        numbers = np.fromiter(map(self._names.company.get, companies, repeat(0)), np.intp, len(companies))
        numbers[numbers >= self._latest.shape[1]] = 0  # they are first rated on a later day
        return numbers

    def column(self, companies: Slots, measure: str) -> tuple[list[str | None], Slots]:
        """These companies' latest values of a measure, as two parts.

        The first lists each value once, with None for no value. The second gives each company's place in it.
        """
        row = self._names.measure.get(measure, 0)
        values = self._latest[row if row < len(self._latest) else 0].take(companies)
        distinct = sorted(set(values.tolist()))
        return [self._names.value.texts[each] or None for each in distinct], np.searchsorted(distinct, values)

    def history(self, company: str, measure: str) -> list[str]:
        """One company's values of a measure, oldest first."""
        _, companies, values = self._of_measure(measure)
        own = values[companies == self._names.company.get(company, 0)]
        return [self._names.value.texts[each] for each in own.tolist()]

    def measures(self) -> list[str]:
        return [self._names.measure.texts[row] for row in np.flatnonzero(self._latest.any(axis=1)).tolist()]

    def values_of(self, measure: str) -> list[str]:
        """Every value that any company has had for a measure."""
        return self._names.value.sorted(self._of_measure(measure)[2])[0][1:]

    def _of_measure(self, measure: str) -> Numbers:
        if measure not in self._by_measure:
            changes = np.concatenate(self._changes, axis=1)
            self._by_measure[measure] = changes[:, changes[0] == self._names.measure.get(measure, 0)]
        return self._by_measure[measure]

    def after(self, dated: Iterable[Sequence[Rating]], day: date) -> "Ratings":
        """The ratings on a later `day`. `dated` has the rating rows of each date since `self.day`."""
        parts = [
            [
                np.fromiter(map(names.__getitem__, column(rows, name)), np.int32)
                for name, names in self._fields
            ]
            for rows in dated
        ]
        if not parts:
            return Ratings(day, self._names, self._latest, self._changes)
        return self._with(np.concatenate(parts, axis=1), day)

    @property
    def _fields(self) -> Iterable[tuple[str, _Numbering]]:
        return zip(_Names._fields, self._names, strict=True)

    def _with(self, rows: Numbers, day: date) -> "Ratings":
        latest = np.zeros((len(self._names.measure), len(self._names.company)), np.int32)
        latest[: len(self._latest), : self._latest.shape[1]] = self._latest
        rows, cells = _by_cell(rows, latest.shape[1])
        is_repeat, values = cells[1:] == cells[:-1], rows[2]
        before = latest.take(cells)
        before[1:][is_repeat] = values[:-1][is_repeat]
        is_last = np.append(~is_repeat, True)[: len(cells)]
        latest.put(cells[is_last], values[is_last])
        return Ratings(day, self._names, latest, (*self._changes, rows[:, values != before]))

    def packed(self) -> bytes:
        """A line of JSON with the texts, and then the changes. Equal ratings give equal bytes."""
        changes = np.concatenate(self._changes, axis=1)
        texts, numbers = zip(*map(_Numbering.sorted, self._names, changes), strict=True)
        return (
            canonical(texts) + b"\n" + _by_cell(np.array(numbers), len(texts[1]))[0].astype("<i4").tobytes()
        )

    @classmethod
    def unpacked(cls, data: bytes, day: date) -> "Ratings":
        texts, _, changes = data.partition(b"\n")
        names = _Names(*map(_Numbering, json.loads(texts)))
        return cls(day, names)._with(np.frombuffer(changes, "<i4").reshape(3, -1), day)

    def is_same(self, other: "Ratings | None") -> bool:
        return other is not None and (self.day, self.packed()) == (other.day, other.packed())


def _by_cell(rows: Numbers, companies: int) -> tuple[Numbers, Slots]:
    """Rows sorted by measure and company, and still by date within those, and each one's place in a table."""
    cells = rows[0].astype(np.intp) * companies + rows[1]
    order = cells.argsort(kind="stable")
    return rows.take(order, axis=1), cells[order]
