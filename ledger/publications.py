"""The figures that are published, and the events that publish, restate, leave or hold them."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import starmap
from math import inf, isclose
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple, Protocol, Self

from attrs import frozen

from ledger.editions import EDITION, ROUNDING, is_same_figure
from ledger.events import DatedEvent
from ledger.numbers import half_up


class OfficialFigures(NamedTuple):
    """The figures that are published for one index on one day. A derived index has only a level."""

    code: str
    level: float
    total_return: float | None
    divisor: float | None
    net_return: float | None

    @property
    def decimals(self) -> None:
        """None, since they are rounded already."""


# Whatever compares, restates, packs or shows figures goes by these lists, and names no figure itself.
FIGURES = OfficialFigures._fields[1:]
RETURNS = tuple(name for name in FIGURES if name.endswith("_return"))
VARIANTS = ("level", *RETURNS)  # the figures that are in index points


class Official(Protocol):
    """Anything that has one index's `FIGURES`, with the number of decimals to which they are published."""

    @property
    def code(self) -> str: ...
    @property
    def level(self) -> float: ...
    @property
    def total_return(self) -> float | None: ...
    @property
    def divisor(self) -> float | None: ...
    @property
    def net_return(self) -> float | None: ...
    @property
    def decimals(self) -> int | None: ...


_figures_of = attrgetter(*FIGURES)


def official(calculated: Official) -> OfficialFigures:
    """Figures as they are published."""
    figures: Iterable[Any] = _figures_of(calculated)
    decimals = calculated.decimals
    if decimals is not None:
        figures = (each and half_up(each, decimals) for each in figures)
    return OfficialFigures(getattr(calculated, "code", ""), *figures)


@frozen
class Published:
    """The official figures of one index and day, with the batch and the edition that published them."""

    level: float
    total_return: float | None
    divisor: float | None
    net_return: float | None
    batch: int
    edition: int
    left: OfficialFigures | None = None  # the right figures, if a person has decided to leave these standing

    decimals = None  # they are rounded already

    @classmethod
    def of(cls, figures: Official, batch: int, edition: int) -> "Published":
        return cls(*official(figures)[1:], batch, edition)

    def differences(self, calculated: Official) -> list[str]:
        """The names of the figures in which a new calculation, once rounded, differs from these."""
        now = official(calculated)
        # Rescaling a source, as a dividend before a derived index's base date does, moves only the last bits.
        if now.divisor is None and isclose(self.level, now.level, rel_tol=ROUNDING):
            return []
        return [
            name
            for name in FIGURES
            if not is_same_figure(getattr(self, name), getattr(now, name), self.edition)
        ]

    def error(self, calculated: Official) -> tuple[float, str]:
        """The largest error in these figures, in basis points, with its figure's name.

        It is positive if the figure is too high. A divisor counts only if no level or return is wrong, and
        its error is then 0.
        """
        right = official(calculated)
        pairs = ((getattr(self, name), getattr(right, name), name) for name in VARIANTS)
        errors = (
            ((was - now) / now * 10_000 if now and was is not None else inf, name)
            for was, now, name in pairs
            if was != now
        )
        return max(errors, key=lambda each: abs(each[0]), default=(0.0, "divisor"))

    def was_left(self, calculated: Official) -> bool:
        """Whether a person has seen this very error, and decided not to restate it."""
        return self.left is not None and not Published.of(self.left, 0, EDITION).differences(calculated)

    def awaits_restatement(self, calculated: Official) -> bool:
        return bool(self.differences(calculated)) and not self.was_left(calculated)


@frozen
class Publication(DatedEvent):
    """The base of the events that publish one day's figures. Each tuple has one item for each index."""

    class_version = 2

    indices: tuple[str, ...]
    levels: tuple[float, ...]
    total_returns: tuple[float | None, ...]
    divisors: tuple[float | None, ...]
    net_returns: tuple[float | None, ...] = ()  # empty if no index has one

    @classmethod
    def of(cls, day: date, figures: Sequence[Official]) -> Self:
        columns = (
            zip(*map(official, figures), strict=True) if figures else [()] * len(OfficialFigures._fields)
        )
        codes, levels, total_returns, divisors, net_returns = columns
        has_net = any(each is not None for each in net_returns)
        return cls(day, codes, levels, total_returns, divisors, net_returns if has_net else ())

    @staticmethod
    def upcast_v1_v2(state: dict[str, object]) -> None:
        state["net_returns"] = []

    def figures(self, only: str | None = None) -> list[OfficialFigures]:
        """Each index's figures, or `only` one's if it has any."""
        net_returns = self.net_returns or [None] * len(self.indices)
        columns = self.indices, self.levels, self.total_returns, self.divisors, net_returns
        if only is None:
            return list(starmap(OfficialFigures, zip(*columns, strict=True)))
        if only not in self.indices:
            return []
        return [OfficialFigures(*map(itemgetter(self.indices.index(only)), columns))]


@frozen
class DayClosed(Publication):
    """A weekday was closed. The event holds the figures of each index that has a business day then."""

    TOPIC = "day.closed"


@frozen
class LevelsRestated(Publication):
    """New figures were published for a closed day, in place of the earlier ones."""

    TOPIC = "levels.restated"


@frozen
class LevelsLeft(Publication):
    """A day's published figures are wrong, and were left standing. The event holds the right ones."""

    TOPIC = "levels.left"


@frozen
class DriftLeft(DatedEvent):
    """A decision that the rules would now take otherwise was left standing by a restatement."""

    TOPIC = "drift.left"

    index: str  # empty for a suspension tick
    decision: str  # its topic
    companies: str  # those for which it would differ


@frozen
class CloseHeld(DatedEvent):
    """An index is neither decided nor published from `day` on, although the ledger's days go on closing."""

    TOPIC = "close.held"

    index: str
    # The finding that holds it, which may be that of an index that it draws on.
    subject: str
    check: str
    detail: str


@frozen
class CloseResumed(DatedEvent):
    """The hold on an index from `day` ended. The same batch publishes the days that it had missed."""

    TOPIC = "close.resumed"

    index: str


@frozen
class RestatementMade(DatedEvent):
    """The event that ends a `restate`. Its `day` is the first day that was recalculated."""

    TOPIC = "restatement.made"

    threshold_bp: Decimal  # errors up to this size were left as published
    redecided: bool  # whether decisions were taken again
    unsettled: date | None  # the first day that still drifts; the next `restate` starts there
