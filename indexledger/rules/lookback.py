"""What rules need from before today: earlier closes, ratings, countries and volumes.

None of it is in a checkpoint, because applying a recorded decision needs none of it.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from attrs import frozen

from ledger.countries import country_key
from ledger.days import WEEKDAYS
from ledger.facts import Classification, Fact, Rating
from projections.arrays import Counts, Days, Floats
from projections.market.rates import Rates
from projections.market.state import Market

if TYPE_CHECKING:
    from ledger.prices import PriceBlock
    from ledger.view import LedgerView

F = TypeVar("F", bound=Fact)

# Enough for the usual lookbacks and price dates, and for the month-ends that seasoning looks back to.
_RECENT, _MONTH_ENDS = timedelta(days=21), timedelta(days=200)
_SINGLE_LOOKUPS = 10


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
    """`market_on` replays the market to a close that this has not seen go by."""

    def __init__(self, view: "LedgerView", market_on: Callable[[date], Market]) -> None:
        self.view, self._market_on = view, market_on
        self._closes: dict[date, Close] = {}
        self._ratings: dict[tuple[str, str], list[Rating]] = {}
        self._looked_up: set[str] | None = set()  # None once all companies' are loaded

    def remember(self, market: Market, day: date) -> None:
        self._closes[day] = Close.of(market, day)
        if day.weekday() == 0:
            self._closes = {
                then: close
                for then, close in self._closes.items()
                if day - then <= (_MONTH_ENDS if WEEKDAYS.after(then).month != then.month else _RECENT)
            }

    def close(self, day: date) -> Close:
        if day not in self._closes:
            self._closes[day] = Close.of(self._market_on(day), day)
        return self._closes[day]

    def rating(self, company: str, measure: str, day: date) -> str | None:
        history = self.ratings(company, measure, day)
        return history[-1].value if history else None

    def ratings(self, company: str, measure: str, day: date) -> list[Rating]:
        """Each change of value up to a day, oldest first."""
        if self._looked_up is not None and company not in self._looked_up:
            self._load_ratings(company, self._looked_up)
        return _up_to(self._ratings.get((company, measure), []), day)

    def classification(self, country: str, day: date) -> Classification | None:
        history = _up_to(self._countries.get(country_key(country), []), day)
        return history[-1] if history else None

    def prices(self, first: date, last: date) -> Iterator["PriceBlock"]:
        return self.view.prices(first, last)

    def _load_ratings(self, company: str, looked_up: set[str]) -> None:
        """A fast entry needs one company's, and a review everyone's, which takes far longer."""
        alone = len(looked_up) < _SINGLE_LOOKUPS
        if alone:
            looked_up.add(company)
        else:
            self._ratings, self._looked_up = {}, None
        for rating in self.view.history(Rating, company if alone else None):
            if not alone or rating.company == company:
                history = self._ratings.setdefault((rating.company, rating.measure), [])
                if not history or history[-1].value != rating.value:
                    history.append(rating)

    @cached_property
    def _countries(self) -> dict[str, list[Classification]]:
        found: dict[str, list[Classification]] = {}
        for row in self.view.facts(Classification):
            found.setdefault(country_key(row.country), []).append(row)
        return found


def _up_to(history: list[F], day: date) -> list[F]:
    if history and history[-1].date > day:
        return history[: bisect_right(history, day, key=lambda row: row.date)]
    return history
