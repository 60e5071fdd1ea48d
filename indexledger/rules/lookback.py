"""What the rules need from before today: earlier closes, ratings, countries, volumes and dividends.

None of this is in the replay's state, because applying a recorded decision does not need it.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, TypeVar

from attrs import frozen

from indexledger.rules.bars import Bar
from indexledger.rules.measures.formulas import longest_window
from ledger.countries import country_key
from ledger.days import WEEKDAYS, is_month_end
from ledger.facts import Classification, Fact
from ledger.rulebook import IndexRules
from ledger.rulebook.weights import REBALANCE
from projections.arrays import Counts, Days, Floats
from projections.index.day import ReplayDay
from projections.market.rates import Rates
from projections.market.state import Market
from projections.ratings import Ratings

if TYPE_CHECKING:
    from ledger.prices import PriceBlock
    from ledger.view import LedgerView
    from projections.replay import Replay

F = TypeVar("F", bound=Fact)
T = TypeVar("T")

# How long closes and ratings stay in memory. Month-ends stay longer, because seasoning ranks by them.
_RECENT, _MONTH_ENDS = timedelta(days=21), timedelta(days=200)
_A_YEAR_AND_MORE = timedelta(days=450)  # a screen may read the ratings of the last yearly review
_DAYS_PER_BUSINESS_DAY = 1.5  # allowing for weekends and holidays


@frozen(eq=False)
class Close:
    """The market's prices, shares and rates at one moment."""

    day: date
    price: Floats
    currency: Days
    shares: Counts
    adjustment: Floats
    redenomination: Floats
    rates: Rates

    @classmethod
    def of(cls, market: Market, day: date) -> "Close":
        quotes = market.quotes
        return cls(
            day,
            quotes.price.copy(),
            quotes.currency.copy(),
            market.shares.index.copy(),
            quotes.adjustment.copy(),
            quotes.redenomination.copy(),
            market.rates.copy(),
        )


class Lookback:
    """The rules' access to the past. It remembers recent closes as the replay passes them.

    `replay_from(day)` gives a replay of the market alone, which stands at or before that day's close.
    `ratings_on(day, earlier)` gives a day's ratings, and may start from those of an earlier day.
    """

    def __init__(
        self,
        view: "LedgerView",
        replay_from: Callable[[date], "Replay"],
        ratings_on: Callable[[date, Ratings | None], Ratings],
    ) -> None:
        self.view, self._replay_from, self._ratings_on = view, replay_from, ratings_on
        self._closes: dict[date, Close] = {}
        self._markets: dict[date, Market] = {}
        self._bars: dict[date, Bar] = {}
        self._ratings: dict[date, Ratings] = {}
        # Bars and whole markets take time and memory, so they are kept only if some rulebook reads them.
        versions = list(chain.from_iterable(view.rulebooks.versions.values()))
        self._keeps_markets = any(map(_reads_markets, versions))
        window = max((longest_window(rules.formulas) for rules in versions if rules.measures), default=0)
        self._bars_last = timedelta(days=window * _DAYS_PER_BUSINESS_DAY) + _RECENT if window else None

    def remember(self, today: ReplayDay) -> None:
        day = today.date
        if self._keeps_markets:
            self._markets[day] = today.market.snapshot()
        if not self._keeps_markets or is_month_end(day):  # otherwise `close` can take it from that market
            self._closes[day] = Close.of(today.market, day)
        if self._bars_last:
            self._bars[day] = Bar.of(today)
        if day.weekday() == 0:
            self._closes, self._ratings = _still_needed(self._closes, day), _worth_keeping(self._ratings, day)
            self._markets = {then: each for then, each in self._markets.items() if day - then <= _RECENT}
            oldest = day - (self._bars_last or _RECENT)
            self._bars = {then: each for then, each in self._bars.items() if then >= oldest}

    def close(self, day: date) -> Close:
        if day not in self._closes:
            self._closes[day] = Close.of(self.market(day), day)
        return self._closes[day]

    def market(self, day: date) -> Market:
        """The market at a close. Read only what `Market.snapshot` keeps."""
        if day not in self._markets:
            self._markets[day] = self._replay_from(day).run(day).market
        return self._markets[day]

    def bars(self, days: Sequence[date]) -> list[Bar]:
        """The bars of some weekdays, in order. A day before the ledger's first has none."""
        days = [day for day in days if day >= self.view.first_day]
        missing = {day for day in days if day not in self._bars}
        if missing:
            eve = WEEKDAYS.before(min(missing))
            replay = self._replay_from(eve)
            replay.run(eve)
            for today in replay.days(max(missing)):
                self._bars.setdefault(today.date, Bar.of(today))
        return [self._bars[day] for day in days]

    def ratings(self, day: date) -> Ratings:
        if day not in self._ratings:
            earlier = max((then for then in self._ratings if then < day), default=None)
            self._ratings[day] = self._ratings_on(day, self._ratings[earlier] if earlier else None)
        return self._ratings[day]

    def classification(self, country: str, day: date) -> Classification | None:
        history = _up_to(self._countries.get(country_key(country), []), day)
        return history[-1] if history else None

    def prices(self, first: date, last: date) -> Iterator["PriceBlock"]:
        return self.view.prices(first, last)

    @cached_property
    def _countries(self) -> dict[str, list[Classification]]:
        found: dict[str, list[Classification]] = {}
        for row in self.view.facts(Classification):
            found.setdefault(country_key(row.country), []).append(row)
        return found


def _reads_markets(rules: IndexRules) -> bool:
    has_limits = rules.capping and (rules.capping.limits or rules.weights_set_by == REBALANCE)
    return bool(rules.measures or rules.stage or rules.weight_by or rules.is_carve_out or has_limits)


def _still_needed(kept: dict[date, T], day: date) -> dict[date, T]:
    return {
        then: value
        for then, value in kept.items()
        if day - then <= (_MONTH_ENDS if is_month_end(then) else _RECENT)
    }


def _worth_keeping(ratings: dict[date, Ratings], day: date) -> dict[date, Ratings]:
    """The ratings to keep in memory: the recent ones, and the first of each month.

    A screen may ask about an earlier date, and reading forward from that month's ratings is quick.
    """
    firsts = {(then.year, then.month): then for then in sorted(ratings, reverse=True)}.values()
    return {
        then: each
        for then, each in ratings.items()
        if day - then <= (_A_YEAR_AND_MORE if then in firsts else _RECENT)
    }


def _up_to(history: list[F], day: date) -> list[F]:
    if history and history[-1].date > day:
        return history[: bisect_right(history, day, key=lambda row: row.date)]
    return history
