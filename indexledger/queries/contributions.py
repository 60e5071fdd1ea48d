"""Adding up what each group contributes to one index's return, as a replay steps through a period.

A day's part of the return is multiplied by the index's growth from the start to the previous close. The
parts of all the days then add up to the period's return, with nothing left over.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from datetime import date
from math import fsum

import numpy as np

from indexledger.queries.day_points import OpeningHoldings, Points, dividend_points, overnight_points
from indexledger.queries.groupings import group_of
from indexledger.records.performance import Contribution
from ledger.columns import column
from ledger.derivations.blend import Blend
from ledger.facts import Listing
from projections.arrays import Floats
from projections.derived.steps import DerivedDay, Step
from projections.index.day import IndexDay, ReplayDay
from projections.market.state import Market
from projections.sums import total

_WEIGHT, _PRICE, _CURRENCY, _DIVIDENDS = _COLUMNS = range(4)


class Contributions(ABC):
    """One index's running totals by group. Call `opened` and `closed` for every weekday of the period.

    `closes` are the close from which the period runs, and then each business day in it. The return is
    converted from the index's currency, `own`, into `currency`.
    """

    def __init__(self, code: str, closes: Sequence[date], own: str, currency: str) -> None:
        self.code, self.start, self.end = code, closes[0], closes[-1]
        self._business_days = set(closes[1:])
        self._own, self._currency = own, currency
        self._numbers: dict[str, int] = {}  # each group's place in `_sums`
        self._sums: Floats = np.zeros((len(_COLUMNS), 0))
        self._first_rate = 1.0
        self.conversion = 1.0  # the growth of `own` against `currency`, from the start to the latest close

    def covers(self, day: date) -> bool:
        return self.start < day <= self.end

    def opened(self, today: ReplayDay) -> None:  # noqa: B027  (a derived index does nothing at the open)
        """Note whatever the close will overwrite."""

    @abstractmethod
    def closed(self, today: ReplayDay, derived: DerivedDay | None) -> None:
        """Add the day's parts."""

    def rows(self) -> list[Contribution]:
        """A row for each group that was held, or that contributed."""
        days = len(self._business_days)
        return [
            Contribution(group, weight / days, fsum(parts), *parts)
            for group, (weight, *parts) in zip(self._numbers, self._sums.T.tolist(), strict=False)
            if weight or any(parts)
        ]

    def _number(self, group: str) -> int:
        number = self._numbers.setdefault(group, len(self._numbers))
        if number == self._sums.shape[1]:
            self._sums = np.pad(self._sums, ((0, 0), (0, number + 1)))
        return number

    def _add_to(self, group: str, part: int, amount: float) -> None:
        number = self._number(group)  # first, since it may replace `_sums`
        self._sums[part, number] += amount

    def _convert(self, today: ReplayDay) -> float:
        """Bring `conversion` up to this close, and return the rate's change since the one before."""
        if self._own == self._currency:
            return 0.0
        purpose = f"the return of {self.code} in {self._currency}"
        rate = today.market.rates.cross(self._own, self._currency, today.date, purpose)
        if today.date == self.start:
            self._first_rate = rate
        before, self.conversion = self.conversion, rate / self._first_rate
        return self.conversion / before - 1


class MemberContributions(Contributions):
    """Splits the total return of an index that has members. Each day counts in the groups of that day."""

    def __init__(self, code: str, closes: Sequence[date], own: str, currency: str, by: str) -> None:
        super().__init__(code, closes, own, currency)
        self._by = by
        self._groups = np.empty(0, np.intp)  # by slot, the number of the security's group
        self._first_return = 0.0
        self._holdings: OpeningHoldings | None = None
        self._overnight: list[Points] = []
        self._dividends: list[Points] = []

    def opened(self, today: ReplayDay) -> None:
        if not self.covers(today.date):
            return
        index_day, market = today.index_days[self.code], today.market
        if not len(self._groups):
            self._first_return = index_day.previous.total_return
            self._groups = np.zeros(len(market.register), np.intp)
            self._regroup(market, range(len(market.register)))
        self._regroup(market, market.register.slots_of(column(today.events.of(Listing), "security")))
        self._holdings = OpeningHoldings(index_day) if index_day.index.divisor else None
        self._overnight = list(overnight_points(index_day))
        self._dividends = list(dividend_points(index_day))

    def closed(self, today: ReplayDay, derived: DerivedDay | None) -> None:
        if today.date == self.start:
            self._convert(today)
        elif self.covers(today.date):
            index_day = today.index_days[self.code]
            growth = index_day.previous.total_return / self._first_return * self.conversion
            move = self._convert(today)
            if growth:  # an index that has fallen to zero stays there
                self._add_day(index_day, growth, move)

    def _add_day(self, index_day: IndexDay, growth: float, move: float) -> None:
        """Add a day's parts. `move` is the day's change in the rate at which the return is converted."""
        index, at_close = index_day.index, index_day.rules.reinvest == "close"
        # The total return grows by level / (previous level - XD), or by (level + XD) / previous level.
        scale = growth / (index_day.previous.level - (0 if at_close else index.xd))
        for each in self._overnight:
            self._add(_PRICE, each, scale)
        # Dividends that wait for the close cannot be reinvested in an index that has closed at zero.
        for each in self._dividends if index.level or not at_close else ():
            self._add(_DIVIDENDS, each, scale)
            if at_close and move:
                self._add(_CURRENCY, each, scale * move)
        if (holdings := self._holdings) is None:
            # The level of an empty index stands still, but not in another currency.
            self._add_to("", _CURRENCY, index.level * scale * move)
            return
        slots = holdings.held.slots
        self._add(_PRICE, Points(slots, holdings.price_points()), scale)
        self._add(_CURRENCY, Points(slots, holdings.currency_points()), scale)
        if move:
            self._add(_CURRENCY, Points(slots, holdings.closing_points()), scale * move)
        if index_day.day in self._business_days and (points := holdings.opening_points()).any():
            self._add(_WEIGHT, Points(slots, points), 1 / total(points))

    def _add(self, part: int, each: Points, scale: float) -> None:
        self._sums[part] += np.bincount(self._groups[each.slots], each.points * scale, self._sums.shape[1])

    def _regroup(self, market: Market, slots: Iterable[int]) -> None:
        for slot in slots:
            self._groups[slot] = self._number(group_of(market, slot, self._by))


class CauseContributions(Contributions):
    """Splits the return of a derived index's level among the causes that `explain` gives for a day."""

    _first_level = 0.0

    def closed(self, today: ReplayDay, derived: DerivedDay | None) -> None:
        if derived is None or (step := derived.steps.get(self.code)) is None:
            return
        if today.date == self.start:
            self._first_level = step.now.level
            self._convert(today)
        elif self.covers(today.date):
            scale = self.conversion / self._first_level
            self._add_to("currency", _CURRENCY, step.now.level * scale * self._convert(today))
            if step.is_moving:
                self._add_step(step, scale)

    def _add_step(self, step: Step, scale: float) -> None:
        rules, past, now = step
        assert past is not None
        positions = list(rules.method.holdings(past, now))
        for each in positions:
            group = each.subject if isinstance(rules.method, Blend) else each.cause
            self._add_to(
                group, _CURRENCY if each.cause in ("currency", "hedge") else _PRICE, each.gain * scale
            )
            if each.cause == "source":
                self._add_to(group, _WEIGHT, each.amount * each.was * each.rate / past.last.level)
        if not now.level:  # the loss beyond zero, which the index does not take
            self._add_to("floor", _PRICE, -(past.last.level + fsum(each.gain for each in positions)) * scale)
