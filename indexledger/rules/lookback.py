"""What the rules need from before today: earlier closes, ratings, countries and volumes.

None of this is in the replay's state, because applying a recorded decision does not need it.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from attrs import frozen

from ledger.countries import country_key
from ledger.days import WEEKDAYS
from ledger.facts import Classification, Fact
from projections.arrays import Counts, Days, Floats
from projections.market.rates import Rates
from projections.market.state import Market
from projections.ratings import Ratings

if TYPE_CHECKING:
    from ledger.prices import PriceBlock
    from ledger.view import LedgerView

F = TypeVar("F", bound=Fact)
T = TypeVar("T")

# How long closes and ratings stay in memory. Month-ends stay longer, because seasoning ranks by them.
_RECENT, _MONTH_ENDS = timedelta(days=21), timedelta(days=200)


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

    `market_on(day)` replays the market to any other close. `ratings_on(day, earlier)` gives a day's ratings,
    and may start from those of an earlier day.
    """

    def __init__(
        self,
        view: "LedgerView",
        market_on: Callable[[date], Market],
        ratings_on: Callable[[date, Ratings | None], Ratings],
    ) -> None:
        self.view, self._market_on, self._ratings_on = view, market_on, ratings_on
        self._closes: dict[date, Close] = {}
        self._ratings: dict[date, Ratings] = {}

    def remember(self, market: Market, day: date) -> None:
        self._closes[day] = Close.of(market, day)
        if day.weekday() == 0:
            self._closes, self._ratings = _still_needed(self._closes, day), _still_needed(self._ratings, day)

    def close(self, day: date) -> Close:
        if day not in self._closes:
            self._closes[day] = Close.of(self._market_on(day), day)
        return self._closes[day]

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


def _still_needed(kept: dict[date, T], day: date) -> dict[date, T]:
    return {
        then: value
        for then, value in kept.items()
        if day - then <= (_MONTH_ENDS if WEEKDAYS.after(then).month != then.month else _RECENT)
    }


def _up_to(history: list[F], day: date) -> list[F]:
    if history and history[-1].date > day:
        return history[: bisect_right(history, day, key=lambda row: row.date)]
    return history
