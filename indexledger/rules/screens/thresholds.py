"""A rulebook's own screens: tests of a company's measures, or of a security's attributes."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import count
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.rules.frame import Figures, Frame, Result, ScreenResult, reason
from indexledger.rules.measures.values import Measures, numbers_in
from ledger.countries import country_named
from ledger.facts import keyword
from ledger.numbers import plain, written
from ledger.rating_scales import rating_value
from ledger.reasons import BOUNDS
from ledger.rulebook import Screen
from projections.arrays import Floats, Mask, Slots
from projections.ratings import Ratings

Value = str | float | None  # a rating or an attribute as it was written, a formula's result, or no value


class _Column(NamedTuple):
    """What a screen tests, by row."""

    values: NDArray[np.object_]  # each is a `Value`
    numbers: Floats  # NaN for a word, or for no value
    given: Mask  # false for no value
    names: NDArray[np.object_] | None = None  # for the best of several measures: which one that is


def screening(frame: Frame) -> Iterator[ScreenResult]:
    return results_of(frame, frame.index_day.rules.screen)


def results_of(frame: Frame, screens: Iterable[Screen]) -> Iterator[ScreenResult]:
    reader = _Reader(frame, frame.measures)
    for screen in screens:
        if frame.occasion in screen.at:
            yield from _apply(frame, screen, reader)


def passes(screen: Screen, values: NDArray[np.object_], numbers: Floats) -> Mask:
    """Which values pass a screen. `numbers` has the same values as numbers."""
    if screen.one_of or screen.none_of:
        wanted, excluded = _matches(screen, screen.one_of, values), _matches(screen, screen.none_of, values)
        return (wanted if screen.one_of else True) & ~excluded
    passed = ~np.isnan(numbers)
    for key, holds in BOUNDS.items():
        if (bound := getattr(screen, key)) is not None:
            passed &= holds(numbers, float(bound))
    return passed


@lru_cache(maxsize=65536)
def spelling(attribute: str | None, value: Value) -> str:
    """A listed value in the standard spelling in which it is compared."""
    return country_named(str(value)) if attribute == "country" else keyword(rating_value(str(value)))


def _matches(screen: Screen, listed: Sequence[str], column: NDArray[np.object_]) -> Mask:
    if not listed:
        return np.zeros(len(column), bool)
    values = column.tolist()
    standard = {spelling(screen.attribute, each) for each in listed}
    matching = {each for each in set(values) if spelling(screen.attribute, each) in standard}
    return np.fromiter(map(matching.__contains__, values), bool, len(values))


class _Reader:
    """Reads the columns that screens test, each only once."""

    def __init__(self, frame: Frame, measures: Measures) -> None:
        self._frame, self._measures = frame, measures
        self._columns: dict[tuple[str | None, tuple[str, ...]], _Column] = {}

    def of(self, attribute: str | None, measures: tuple[str, ...] = ()) -> _Column:
        if (attribute, measures) not in self._columns:
            if attribute:
                column = _texts(*_distinct(self._attribute(attribute)))
            else:
                column = self._best(measures) if len(measures) > 1 else self._measure(keyword(measures[0]))
            self._columns[attribute, measures] = column
        return self._columns[attribute, measures]

    @cached_property
    def _ratings(self) -> tuple[Ratings, Slots]:
        ratings = self._frame.lookback.ratings(self._measures.ratings_date)
        return ratings, ratings.numbers_of(self._frame.companies)

    def _measure(self, name: str) -> _Column:
        if name not in self._measures.formulas:
            ratings, companies = self._ratings
            return _texts(*ratings.column(companies, name))
        numbers = self._measures.of(name, self._frame.companies)
        return _Column(numbers.astype(object), numbers, ~np.isnan(numbers))

    def _best(self, names: tuple[str, ...]) -> _Column:
        """The highest of several measures. Any number is higher than a word, and a word than no value."""
        columns = [self.of(None, (name,)) for name in names]
        numbers, given = (
            np.array([each.numbers for each in columns]),
            np.array([each.given for each in columns]),
        )
        best = np.where(given, np.where(np.isnan(numbers), -1e300, numbers), -inf).argmax(axis=0)
        cells = best, np.arange(len(best))
        values = np.array([each.values for each in columns])[cells]
        return _Column(values, numbers[cells], given[cells], np.array(names, object)[best])

    def _attribute(self, name: str) -> Sequence[str | None]:
        frame, market = self._frame, self._frame.market
        if name in ("region", "market"):
            return [getattr(each, name, None) for each in frame.classifications]
        if name == "free_float":
            return [plain(written(each)) for each in market.floats.percent[frame.slots].tolist()]
        if name == "currency":
            return list(map(market.currency, frame.slots.tolist()))
        return frame.column(getattr(market.listings, name))


def _distinct(texts: Sequence[str | None]) -> tuple[list[str | None], Slots]:
    places = dict(zip(set(texts), count()))
    return list(places), np.fromiter(map(places.__getitem__, texts), np.intp, len(texts))


def _texts(distinct: list[str | None], places: Slots) -> _Column:
    """A column of texts, from each text once and each row's place among those."""
    given = np.array(list(map(bool, distinct)), bool)
    return _Column(np.array(distinct, object)[places], numbers_in(distinct)[places], given[places])


def _apply(frame: Frame, screen: Screen, reader: _Reader) -> Iterator[ScreenResult]:
    rows = np.ones(len(frame), bool)
    if screen.applies_to != "all":
        rows = frame.as_member if screen.applies_to == "members" else ~frame.as_member
    if screen.market:
        markets = reader.of("market")
        yield from _unclassified(frame, rows & ~markets.given, None)
        rows = rows & (markets.values == screen.market)
    if not rows.any():
        return
    column = reader.of(screen.attribute, screen.measure)
    passed = passes(screen, column.values, column.numbers)
    # If a missing value passes, the screen only excludes, so a pass is not worth giving as a reason.
    if screen.missing != "pass":
        yield from _missing(frame, screen, rows & ~column.given)
        code = "listed" if screen.one_of else "not_excluded" if screen.none_of else "within_bounds"
        yield from _result(frame, screen, column, code, rows & column.given & passed, Result.PASS)
    if (failed := rows & column.given & ~passed).any():
        if screen.one_of or screen.none_of:
            special, codes = _matches(screen, screen.none_of, column.values), ("excluded", "not_listed")
        else:
            special, codes = np.isnan(column.numbers), ("not_a_number", "beyond_bounds")
        for code, alike in zip(codes, (failed & special, failed & ~special), strict=True):
            yield from _failures(frame, screen, column, code, alike)


def _failures(frame: Frame, screen: Screen, column: _Column, code: str, rows: Mask) -> Iterator[ScreenResult]:
    """The results of failing a screen. A member may be only at risk, or may be barred as well as removed."""
    result, members = partial(_result, frame, screen, column, code), rows & frame.as_member
    yield from result(rows & ~members, Result.FAIL)
    bar: dict[str, Any] = {"bar_months": screen.bar_months or None, "bar_until": screen.bar_until or None}
    if screen.grace_months:
        yield from result(members, Result.AT_RISK)
    elif screen.or_at_previous_review and members.any():
        history = frame.index_day.index.history
        then = Measures.looking_back(frame.index_day, frame.lookback, history.cutoff, history.ratings_date)
        before = _Reader(frame, then).of(None, screen.measure)
        passed = before.given & passes(screen, before.values, before.numbers)
        values = np.where(before.given, before.values, np.array(None))
        result = partial(result, before=values, previous=history.ratings_date)
        yield from result(members & passed, Result.AT_RISK, passed_before=True)
        yield from result(members & ~passed, Result.FAIL, passed_before=False, **bar)
    else:
        yield from result(members, Result.FAIL, **bar)


def _result(
    frame: Frame,
    screen: Screen,
    column: _Column,
    code: str,
    rows: Mask,
    result: Result,
    before: Figures | None = None,
    **terms: Any,
) -> Iterator[ScreenResult]:
    if not rows.any():
        return
    figures: dict[str, Figures] = {"value": column.values} | ({} if before is None else {"before": before})
    if column.names is not None:
        figures["name"], terms["best_of"] = column.names, screen.measure
    else:
        terms["name"] = screen.attribute or screen.measure[0]
    if frame.ratings_date != frame.cutoff and not _are_formulas(frame, screen):
        terms["as_at"] = frame.ratings_date
    terms |= {key: plain(bound) for key in BOUNDS if (bound := getattr(screen, key)) is not None}
    terms |= {key: getattr(screen, key) or None for key in ("one_of", "applies_to", "market", "rule")}
    why, bars = reason(code, figures, **terms), bool(terms.get("bar_months") or terms.get("bar_until"))
    yield ScreenResult(np.flatnonzero(rows), result, why, list(figures.values()), screen.grace_months, bars)


def _are_formulas(frame: Frame, screen: Screen) -> bool:
    """Whether a screen reads no rating directly."""
    return all(keyword(name) in frame.measures.formulas for name in screen.measure)


def _missing(frame: Frame, screen: Screen, rows: Mask) -> Iterator[ScreenResult]:
    rule, name = screen.rule or None, screen.attribute or " or ".join(screen.measure)
    if screen.attribute in ("region", "market"):
        yield from _unclassified(frame, rows, rule)
    elif rows.any():
        code = "lacks" if screen.attribute else "no_value" if _are_formulas(frame, screen) else "unrated"
        why = reason(code, name=name, day=frame.ratings_date, rule=rule)
        yield ScreenResult(np.flatnonzero(rows), Result.FAIL, why)


def _unclassified(frame: Frame, rows: Mask, rule: str | None) -> Iterator[ScreenResult]:
    if rows.any():
        has_country, why = frame.where(bool, frame.countries), reason("unclassified", ["country"], rule=rule)
        yield ScreenResult(np.flatnonzero(rows & has_country), Result.FAIL, why, [frame.countries])
        yield ScreenResult(
            np.flatnonzero(rows & ~has_country), Result.FAIL, reason("lacks", name="country", rule=rule)
        )
