"""Comparing a series' daily returns with the ledger's, so that one bad day does not affect later days."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from indexledger.files.reading.kinds.levels import LevelRow
from indexledger.files.reading.report import listed
from indexledger.queries.replaying import opens
from indexledger.tracker.comparing import FLOAT_NOISE, MISSING, Gap
from indexledger.tracker.series import LevelSeries, words
from ledger.days import WEEKDAYS
from ledger.numbers import written
from ledger.publications import VARIANTS
from ledger.view import LedgerView
from projections.index.amendments import amendments
from projections.index.day import IndexDay
from projections.index.levels import dividends_paid

_BP = 10_000
_LEFT_OVER = Decimal("0.1")  # a miss is undone if the next day's miss leaves less than this share of it


class _Miss(NamedTuple):
    """A return in the file that differs from the ledger's by more than is allowed. 0.01 means 1%."""

    variant: str
    before: LevelRow
    row: LevelRow
    theirs: Decimal
    ours: Decimal | None  # None if the ledger has no such return, as from a level of zero
    allowed: Decimal

    @property
    def size(self) -> Decimal:
        return self.theirs - (self.ours or 0)

    @property
    def period(self) -> tuple[date, date]:
        return self.before.day, self.row.day

    @property
    def name(self) -> str:
        return "return" if self.variant == "level" else words(self.variant)

    @property
    def gap(self) -> Gap:
        item, given = f"{self.name} in bp", f"{self.theirs * _BP:.4f}"
        if self.ours is None:
            return Gap(item, given, MISSING)
        return Gap(item, given, f"{self.ours * _BP:.4f}", float(self.size * _BP))

    def is_like(self, other: "_Miss") -> bool:
        return self.period == other.period and abs(self.size - other.size) <= self.allowed + other.allowed

    def undoes(self, other: "_Miss") -> bool:
        left = abs((1 + self.theirs) * (1 + other.theirs) - (1 + (self.ours or 0)) * (1 + (other.ours or 0)))
        return self.variant == other.variant and left < _LEFT_OVER * abs(other.size)


def compare_returns(series: LevelSeries) -> None:
    check, rows = series.check, series.shared
    if others := [name for name in series.places if name not in VARIANTS]:
        check.skip(f"{listed(others)}, since only returns were asked for", series.source)
    misses: dict[date, list[_Miss]] = {}
    for variant in VARIANTS:
        filled = [row for row in rows if variant in row.figures]
        if variant in series.places and len(filled) < 2:
            check.skip(f"the {words(variant)} of {series.code}, since a return needs two days", series.source)
        for miss in _misses(series, variant, filled):
            misses.setdefault(miss.row.day, []).append(miss)
    events = events_between(check.view, series.code, {miss.period for own in misses.values() for miss in own})
    for own in misses.values():
        for first, *alike in _grouped(own):
            undone = [each for each in misses.get(first.before.day, ()) if first.undoes(each)]
            remarks = [_edition(series, first), events[first.period] or "no events"]
            remarks += [f"undoes the miss of {each.row.day}" for each in undone]
            remarks += [f"the {each.name} misses alike" for each in alike]
            series.add([first.gap], first.row, "; ".join(filter(None, remarks)))


def _grouped(misses: list[_Miss]) -> Iterator[list[_Miss]]:
    """Group one day's equal misses in the level, total return and net return, since they share a cause."""
    while misses:
        group = [each for each in misses if each.is_like(misses[0])]
        yield group
        misses = [each for each in misses if each not in group]


def _misses(series: LevelSeries, variant: str, rows: list[LevelRow]) -> Iterator[_Miss]:
    for before, row in pairwise(rows):
        start, end = before.figures[variant], row.figures[variant]
        if not start:
            continue  # there is no return from zero
        if tolerance := series.check.tolerance:
            allowed = tolerance.absolute / _BP + tolerance.relative
        else:
            allowed = (series.rounding(before, variant) * end / start + series.rounding(row, variant)) / start
        ours = _return(series.ours[before.day], series.ours[row.day], variant)
        miss = _Miss(variant, before, row, end / start - 1, ours, allowed + FLOAT_NOISE)
        if ours is None or abs(miss.size) > miss.allowed:
            yield miss


def _return(before: object, after: object, variant: str) -> Decimal | None:
    start, end = getattr(before, variant, None), getattr(after, variant, None)
    return written(end) / written(start) - 1 if start and end is not None else None


def _edition(series: LevelSeries, miss: _Miss) -> str:
    """A phrase that says a miss is due to a newer edition of the calculation, or an empty string.

    The phrase is given only if the file's return matches the one that the earlier edition published.
    """
    before, after = map(series.earlier.published.get, miss.period)
    then = _return(before, after, miss.variant)
    agreed = then is not None and abs(miss.theirs - then) <= miss.allowed
    return series.earlier.cause(*miss.period, is_certain=True) if agreed else ""


def events_between(
    view: LedgerView, code: str, periods: Collection[tuple[date, date]]
) -> dict[tuple[date, date], str]:
    """For each period between two closes, a text that lists its kinds of event and their securities.

    A derived index's events are those of the indices underneath it.
    """
    days = {period: list(WEEKDAYS.days(WEEKDAYS.after(period[0]), period[1])) for period in periods}
    wanted = {day for each in days.values() for day in each}
    events: dict[date, list[tuple[str, str]]] = {day: [] for day in wanted}
    for root in view.rulebooks.roots(code, max(wanted)) if wanted else ():
        for each in opens(view, root, min(wanted), max(wanted)) if root in view.rulebooks else ():
            if each.day in wanted:
                events[each.day] += _events(each)
    found = {}
    for period, own in days.items():
        kinds: dict[str, set[str]] = {}
        for kind, security in (event for day in own for event in events[day]):
            kinds.setdefault(kind, set()).add(security)
        found[period] = "; ".join(f"{kind}: {listed(sorted(kinds[kind]))}" for kind in sorted(kinds))
    return found


def _events(index_day: IndexDay) -> Iterator[tuple[str, str]]:
    market = index_day.market
    yield from ((each.kind.words, market.id(each.slot)) for each in amendments(index_day))
    yield from (("dividend", each.row.security) for each in dividends_paid(index_day))
    priced = {slot for block in index_day.today.events.prices for slot in block.numbers.tolist()}
    for slot in index_day.members() if index_day.calendar.is_open(index_day.day) else ():
        if market.suspensions.is_suspended(slot):
            yield "suspended", market.id(slot)
        elif slot not in priced and slot not in market.quotes.cash:
            yield "no close", market.id(slot)
