"""Moves that the recorded facts do not explain, each paired with any later move that undoes it."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from math import log
from typing import NamedTuple

from indexledger.checks.listing_history import AHEAD
from ledger.facts import Action

_HUNDREDFOLD_WITHIN = log(1.35)


class UnexplainedMove(NamedTuple):
    """A move of a price or an exchange rate that no recorded action or dividend accounts for."""

    subject: str
    day: date
    value: float
    previous_day: date
    previous: float
    expected: float  # the previous value, adjusted for the actions
    actions: tuple[Action, ...] = ()
    paid: float = 0.0  # the dividends that account for part of a fall

    @property
    def surprise(self) -> float:
        """log(actual value / expected value). As logarithms, a halving and a doubling add up to zero."""
        return log((self.value + self.paid) / self.expected)

    @property
    def is_hundredfold(self) -> bool:
        return abs(abs(self.surprise) - log(100)) < _HUNDREDFOLD_WITHIN

    def undoes(self, earlier: "UnexplainedMove") -> bool:
        left = abs(self.surprise + earlier.surprise)
        return self.day - earlier.day <= AHEAD and left < 0.25 * abs(earlier.surprise)

    def __str__(self) -> str:
        return f"{figure(self.previous)} on {self.previous_day} to {figure(self.value)}"


class Episode(NamedTuple):
    """An unexplained move, and any later move `back` that undoes it. A single bad value makes such a pair."""

    move: UnexplainedMove
    back: UnexplainedMove | None

    @property
    def until(self) -> str:
        return f", and back on {self.back.day}" if self.back else ""


def episodes(moves: Iterable[UnexplainedMove]) -> Iterator[Episode]:
    for _, own in groupby(sorted(moves, key=lambda move: move[:2]), key=lambda move: move.subject):
        waiting: list[UnexplainedMove] = []
        for move in own:
            if waiting and move.undoes(waiting[-1]):
                yield Episode(waiting.pop(), move)
            else:
                waiting.append(move)
        yield from (Episode(move, None) for move in waiting)


def needed_since(moves: Iterable[UnexplainedMove], first: date) -> date:
    """How far back to read moves, to tell whether a move from `first` on only undoes an earlier move."""
    earliest: dict[str, date] = {}
    for move in sorted(moves, key=lambda move: move.day, reverse=True):
        later = earliest.get(move.subject)
        if move.day >= first or (later and later - move.day <= AHEAD):
            earliest[move.subject] = move.day
    return min(earliest.values()) - AHEAD if earliest else first


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100_000 else f"{number:.6g}"
