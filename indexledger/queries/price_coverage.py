"""How an index was priced on a day that has just closed: what moved it, and which prices were carried."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from indexledger.queries.levels import weekday_figures
from indexledger.records.journal import ClosingLevel
from ledger.days import WEEKDAYS
from ledger.publications import Published
from ledger.rulebook import IndexRules
from ledger.view import LedgerView
from projections.arrays import Floats, Slots
from projections.figures import Figures
from projections.index.day import IndexDay, PreviousClose, ReplayDay
from projections.index.levels import exit_gain, member_values, portfolio
from projections.index.state import Index
from projections.market.rates import Rates
from projections.market.state import Market
from projections.state import State

_FEW = 50  # securities that are quicker to look up one by one than with numpy
_NAMED = 5
_CONTRIBUTORS = 3


def first_few(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")


class LastLevel(NamedTuple):
    """An index's level on its last business day, from which the next move is measured."""

    day: date
    calculated: float
    official: float  # the level that clients last saw, which a correction does not change
    reinvestment: float  # official total return / official level

    @classmethod
    def of(cls, day: date, calculated: float, official: Figures | PreviousClose | Published) -> "LastLevel":
        total_return = official.total_return or 0.0
        return cls(day, calculated, official.level, total_return / official.level if official.level else 1.0)


class _Weighing(NamedTuple):
    """An index's members, and the market value of each at one moment."""

    slots: Slots
    values: Floats

    def of(self, slots: Slots | Sequence[int]) -> float:
        return float(self.values[np.isin(self.slots, slots)].sum())


class _Eve(NamedTuple):
    """The previous close: its exchange rates, and a function that gives an index's members' values then."""

    per_usd: dict[str, float]
    weighing: Callable[[str], _Weighing | None]


class DayPrices:
    """The members of any index that have no close on a day that has just closed, in order of id."""

    def __init__(self, today: ReplayDay) -> None:
        market = today.market
        held = np.zeros(len(market.register), bool)
        held[today.book.slots] = True
        for index_day in today.index_days.values() if len(today.index_days) > len(today.book.rows) else ():
            held |= index_day.index.since > 0  # an index is not in the book on its base date
        unpriced = market.register.in_order(
            held & (market.quotes.last_day != today.date.toordinal())
        ).tolist()
        exchanges = list(map(market.listings.exchange.__getitem__, unpriced))
        is_open = {name: market.calendars[name].is_open(today.date) for name in set(exchanges)}
        # The members that should have had a close: they are trading, and their market was open.
        self.missing = [
            slot
            for slot in compress(unpriced, map(is_open.get, exchanges))
            if not (market.suspensions.is_suspended(slot) or market.listings.ended.item(slot))
        ]
        self.never_closed: list[int] = list(compress(unpriced, market.quotes.last_day[unpriced] == 0))


def members_among(index_day: IndexDay, slots: list[int]) -> list[int]:
    """Those of some securities that an index holds, in the same order."""
    since = index_day.index.since
    return list(filter(since.item, slots) if len(slots) < _FEW else compress(slots, since[slots].tolist()))


def quoted_in(index_day: IndexDay) -> list[str]:
    """The currencies in which an index's members are quoted."""
    counts = np.bincount(portfolio(index_day.market, index_day.index, index_day.rules).currencies)
    return list(compress(index_day.market.rates.currencies, counts.tolist()))


class Pricing:
    """How one index was priced on a day that has just closed: its move, and which members had no price."""

    def __init__(self, index_day: IndexDay, last: LastLevel | None, prices: DayPrices, eve: _Eve) -> None:
        self.index_day, self.last, self._eve = index_day, last, eve
        self.missing = members_among(index_day, prices.missing)
        self.never_closed = members_among(index_day, prices.never_closed)

    @cached_property
    def slots(self) -> Slots:
        return portfolio(self.index_day.market, self.index_day.index, self.index_day.rules).slots

    @cached_property
    def unpriced(self) -> Slots:
        closed_on = self.index_day.market.quotes.last_day[self.slots]
        unpriced: Slots = self.slots[closed_on != self.index_day.day.toordinal()]
        return unpriced

    @cached_property
    def values(self) -> Floats:
        return member_values(self.index_day.market, self.index_day.index, self.index_day.rules)

    @cached_property
    def growth(self) -> Floats:
        """Each member's close divided by its adjusted previous close, including any move over the weekend."""
        opening = self.index_day.today.opening
        growth: Floats = self.index_day.market.quotes.price / opening.previous_closes
        for moves in opening.weekend_moves:
            growth[moves.movers] *= moves.after / moves.before
        return (
            np.nan_to_num(growth[self.slots], nan=1.0)
            if self.index_day.previous.divisor
            else np.ones(len(self.slots))
        )

    @property
    def change_percent(self) -> float | None:
        """The change from the last official level, in percent. None on the base date."""
        official = self.last.official if self.last else 0.0
        return 100 * (self.index_day.index.level / official - 1) if official else None

    @property
    def dividends_percent(self) -> float:
        """The percentage that dividends have added to the total return since it was last published."""
        return 100 * (self.index_day.index.reinvestment / self.last.reinvestment - 1) if self.last else 0.0

    @cached_property
    def _weighings(self) -> list[_Weighing]:
        """Two valuations of the members: at today's open, and at the previous close.

        Both avoid today's prices and rates, since a wrong price could hide the error that a check looks for.
        The first includes today's new members. The second is safe from a wrong number of shares or units
        today.
        """
        index_day, market = self.index_day, self.index_day.market
        held, currency = portfolio(market, index_day.index, index_day.rules), index_day.rules.currency
        prices = _known(index_day.today.opening.previous_closes, market.quotes.price)[held.slots]
        rates = _known(
            Rates(self._eve.per_usd, market.rates.currencies).into(currency), market.rates.into(currency)
        )
        values = np.where(self.values > 0, prices * rates[held.currencies] * held.units, 0.0)
        yesterday = self._eve.weighing(index_day.index.code)
        return [_Weighing(held.slots, values), *([yesterday] if yesterday else [])]

    def share(self, slots: Slots | Sequence[int]) -> float:
        """These members' weight in the index: the larger of their weights in the two `_weighings`."""
        wholes = ((each, float(each.values.sum())) for each in self._weighings)
        return max(each.of(slots) / whole if whole else 0.0 for each, whole in wholes)

    def priced_share(self) -> float:
        """Of the members that should have a close today, the fraction by value that do.

        The fraction is worked out for each of the two `_weighings`, and the smaller is returned.
        """
        priced = np.setdiff1d(self.slots, self.unpriced)
        parts = ((each.of(priced), each.of(self.missing)) for each in self._weighings)
        return min(has / (has + lacks) if lacks else 1.0 for has, lacks in parts)

    def names(self, slots: Sequence[int]) -> str:
        return first_few([self.index_day.market.id(slot) for slot in slots])

    def summary(self, *, held: bool) -> ClosingLevel:
        """The day's level. Pass one that is not held through `Verdicts`, which says whether it is sound."""
        index_day, index = self.index_day, self.index_day.index
        largest = sorted(self._points().items(), key=lambda part: -abs(part[1]))[:_CONTRIBUTORS]
        return ClosingLevel(
            index_day.day,
            index.code,
            index.level,
            index.total_return,
            self.change_percent,
            len(self.unpriced),
            ", ".join(f"{name} {points:+,.2f}" for name, points in largest if round(points, 2)),
            "held" if held else "unchecked" if index_day.calendar.is_open(index_day.day) else "holiday",
        )

    def _points(self) -> dict[str, float]:
        """The move from the last official level in index points, split by member and by other causes."""
        index_day, market, previous = self.index_day, self.index_day.market, self.index_day.previous
        if not (self.last and previous.divisor and index_day.index.divisor):
            return {}
        opened = self.values / self.growth
        for slot, price in index_day.entry_prices().items():
            rate = market.rates.into(index_day.rules.currency)[market.quotes.currency[slot]]
            units = portfolio(market, index_day.index, index_day.rules).units
            opened[self.slots == slot] = price * rate * units[self.slots == slot]
        moves = (self.values - opened) / index_day.index.divisor
        points = dict(
            zip(map(market.register.ids.__getitem__, self.slots.tolist()), moves.tolist(), strict=True)
        )
        for move in index_day.moves:
            if gain := exit_gain(index_day, move, index_day.today.opening.previous_closes):
                points[f"exit of {market.id(move.slot)}"] = gain / previous.divisor
        if set(quoted_in(index_day)) - {index_day.rules.currency}:
            points["exchange rates"] = index_day.index.level - previous.level - sum(points.values())
        points["the holiday's moves"] = previous.level - self.last.calculated
        points["corrections"] = self.last.calculated - self.last.official
        return points


def _known(earlier: Floats, later: Floats) -> Floats:
    return np.where(np.isnan(earlier), later, earlier)


def _weighed(market: Market, index: Index, rules: IndexRules) -> _Weighing:
    return _Weighing(portfolio(market, index, rules).slots, member_values(market, index, rules))


def _weighings(today: ReplayDay) -> Callable[[str], _Weighing | None]:
    """A function that gives an index's members and their values at this close, even after the next open."""
    book, values = today.book, today.closing_values
    apart = {
        code: _weighed(today.market, each.index, each.rules)
        for code, each in today.index_days.items()
        if each.index.written_off or code not in book.rows
    }

    def weighing(code: str) -> _Weighing | None:
        if code in apart or code not in book.rows:
            return apart.get(code)
        return _Weighing(book.slots[book.span(code)], values[book.span(code)])

    return weighing


class Pricings:
    """Makes each index's `Pricing` as a replay closes its days. Call `of` for every day, in order."""

    def __init__(self, view: LedgerView, start: State) -> None:
        self._view, self._published = view, lru_cache(8)(lambda day: view.published(day, day))
        self._last: dict[str, LastLevel] = {}
        weighings = {
            code: _weighed(start.market, index, view.rulebooks.on(code, start.day or date.min))
            for code, index in start.indices.running.items()
        }
        self._eve = _Eve(start.market.rates.per_usd, weighings.get)

    def of(self, today: ReplayDay) -> list[Pricing]:
        prices, eve = DayPrices(today), self._eve
        found = [Pricing(each, self._last_level(each), prices, eve) for each in today.index_days.values()]
        self._eve = _Eve(today.market.rates.per_usd, _weighings(today))
        for each in today.figures:
            if each.code in today.index_days and (each.business_day or each.code not in self._last):
                self._last[each.code] = LastLevel.of(each.day, each.level, each)
        return found

    def _last_level(self, index_day: IndexDay) -> LastLevel | None:
        view, code, day = self._view, index_day.index.code, index_day.day
        launch_day = view.rulebooks.launch_day(code)
        if day == launch_day:
            return None
        if code not in self._last:
            eve = max(index_day.calendar.before(day), launch_day)
            then = (
                index_day.previous
                if eve == WEEKDAYS.before(day)
                else weekday_figures(view, code, eve, eve)[0]
            )
            self._last[code] = LastLevel.of(eve, then.level, then)
        last = self._last[code]
        if view.is_closed(last.day) and last.day <= (view.closed_for(code) or date.min) < day:
            published = self._published(last.day).get((code, last.day))
            # A published level that differs only by its rounding is no correction.
            if published and (
                index_day.rules.decimals is None
                or published.differences(weekday_figures(view, code, last.day, last.day)[0])
            ):
                return LastLevel.of(last.day, last.calculated, published)
        return last
