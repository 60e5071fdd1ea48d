"""How an index was priced on a day that has just closed: what moved it, and which prices were carried."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from indexledger.queries.levels import weekday_figures
from indexledger.records.journal import ClosingLevel
from ledger.days import WEEKDAYS
from ledger.decisions import Published
from ledger.view import LedgerView
from projections.arrays import Floats, Slots
from projections.figures import Figures
from projections.index.day import IndexDay, PreviousClose, ReplayDay
from projections.index.levels import exit_gain, member_values, portfolio
from projections.market.rates import Rates
from projections.state import State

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


class Pricing:
    """How one index was priced on a day that has just closed: its move, and which members had no price.

    `per_usd` has the exchange rates at the previous close, and `yesterday` has the members' values then.
    """

    def __init__(
        self,
        index_day: IndexDay,
        last: LastLevel | None = None,
        per_usd: dict[str, float] | None = None,
        yesterday: _Weighing | None = None,
    ) -> None:
        self.index_day, self.last = index_day, last
        self._per_usd, self._yesterday = per_usd or index_day.market.rates.per_usd, yesterday

    @cached_property
    def slots(self) -> Slots:
        return portfolio(self.index_day.market, self.index_day.index, self.index_day.rules).slots

    @cached_property
    def unpriced(self) -> Slots:
        closed_on = self.index_day.market.quotes.last_day[self.slots]
        unpriced: Slots = self.slots[closed_on != self.index_day.day.toordinal()]
        return unpriced

    @cached_property
    def missing(self) -> list[int]:
        """The members that should have had a close: they are trading, and their market was open."""
        market, day = self.index_day.market, self.index_day.day
        return [
            slot
            for slot in self.unpriced.tolist()
            if market.calendar(slot).is_open(day)
            and not (market.suspensions.is_suspended(slot) or market.listings.ended[slot])
        ]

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
            Rates(self._per_usd, market.rates.currencies).into(currency), market.rates.into(currency)
        )
        values = np.where(self.values > 0, prices * rates[held.currencies] * held.units, 0.0)
        return [_Weighing(held.slots, values), *([self._yesterday] if self._yesterday else [])]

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
        points = dict(zip(map(market.id, self.slots.tolist()), moves.tolist(), strict=True))
        for move in index_day.moves:
            if gain := exit_gain(index_day, move, index_day.today.opening.previous_closes):
                points[f"exit of {market.id(move.slot)}"] = gain / previous.divisor
        if any(market.currency(slot) != index_day.rules.currency for slot in self.slots.tolist()):
            points["exchange rates"] = index_day.index.level - previous.level - sum(points.values())
        points["the holiday's moves"] = previous.level - self.last.calculated
        points["corrections"] = self.last.calculated - self.last.official
        return points


def _known(earlier: Floats, later: Floats) -> Floats:
    return np.where(np.isnan(earlier), later, earlier)


class Pricings:
    """Makes each index's `Pricing` as a replay closes its days. Call `of` for every day, in order."""

    def __init__(self, view: LedgerView, start: State) -> None:
        self._view = view
        self._last: dict[str, LastLevel] = {}
        self._per_usd = start.market.rates.per_usd
        self._weights: dict[str, _Weighing] = {}
        for code, index in start.indices.running.items():
            rules = view.rulebooks.on(code, start.day or date.min)
            slots = portfolio(start.market, index, rules).slots
            self._weights[code] = _Weighing(slots, member_values(start.market, index, rules))

    def of(self, today: ReplayDay) -> list[Pricing]:
        found = [
            Pricing(each, self._last_level(each), self._per_usd, self._weights.get(code))
            for code, each in today.index_days.items()
        ]
        self._per_usd = today.market.rates.per_usd
        self._weights = {each.index_day.index.code: _Weighing(each.slots, each.values) for each in found}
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
        if last.day <= (view.closed_for(code) or date.min) < day:
            published = view.published(last.day, last.day, code).get((code, last.day))
            # A published level that differs only by its rounding is no correction.
            if published and (
                index_day.rules.decimals is None
                or published.differences(weekday_figures(view, code, last.day, last.day)[0])
            ):
                return LastLevel.of(last.day, last.calculated, published)
        return last
