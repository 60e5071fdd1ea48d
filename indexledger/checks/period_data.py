"""The data that the checks of one period look at."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cached_property
from math import isnan, log, nan
from typing import cast

from indexledger.checks.listing_history import AHEAD, BEHIND, SecurityHistory
from indexledger.checks.moves import Episode, UnexplainedMove, episodes, needed_since
from indexledger.checks.price_scan import NOTABLE, Step, Tape
from ledger.actions import ActionKind
from ledger.currencies import USD, cross_rate
from ledger.days import FIRST_DATE, ONE_DAY
from ledger.events import PRICES, fact_topics
from ledger.facts import Action, Dividend, Rate
from ledger.numbers import exact
from projections.market.actions import PriceAction, action_of

LAST_TRADES = timedelta(days=4)  # sources disagree by a day or two on when a security ended
REPEAT_WITHIN = timedelta(days=10)

_NOTABLE_RATE = 1.06


class Evidence:
    """The prices, rates and dividends of one period. Each part is read when first needed, and then shared."""

    def __init__(self, history: SecurityHistory, first: date, last: date) -> None:
        self.history, self.view = history, history.view
        self.first, self.last = first, last
        self._gone_ex: dict[tuple[date, date], list[Dividend]] = {}

    def covers(self, day: date) -> bool:
        return self.first <= day <= self.last

    def earlier(self, since: date) -> "Evidence":
        """The evidence for the days from `since` up to the start of this period."""
        last = self.first - ONE_DAY
        reaches = self.history.since == FIRST_DATE or self.history.since <= since - BEHIND
        return Evidence(self.history if reaches else SecurityHistory(self.view, since, last), since, last)

    @cached_property
    def dividends(self) -> list[Dividend]:
        rows = self.view.facts(Dividend, self.first - REPEAT_WITHIN, self.last)
        return [row for row in rows if row.security in self.history.slots]

    @cached_property
    def rates(self) -> dict[str, tuple[list[date], list[float]]]:
        found: dict[str, tuple[list[date], list[float]]] = {}
        for row in self.view.facts(Rate, self.first - BEHIND, self.last + AHEAD):
            days, rates = found.get(row.currency) or found.setdefault(row.currency, ([], []))
            days.append(row.date)
            rates.append(row.per_usd)
        return found

    @cached_property
    def tape(self) -> Tape:
        history, since, until = self.history, self.first - BEHIND, self.last + AHEAD
        watched = [(day + LAST_TRADES + ONE_DAY, security) for security, day in history.endings()]
        for security, actions in history.actions.items():
            watched += [(row.date, security) for row in actions if _adjusts(row)]
        for security, listings in history.listings.items():
            watched += [(row.date, security) for row in listings if row.currency]
        return Tape(
            history, self.first, until, [w for w in watched if since <= w[0] <= until], self.dividends
        )

    @cached_property
    def price_episodes(self) -> list[Episode]:
        return self._episodes(Evidence._price_moves, PRICES)

    @cached_property
    def rate_episodes(self) -> list[Episode]:
        return self._episodes(Evidence._rate_moves, Rate.KIND)

    def cross(self, source: str, target: str, day: date) -> float:
        """The exchange rate between two currencies on a day, or NaN if there are no recent rates."""
        return (
            cross_rate(source, target, lambda each: self._per_usd(each, day), 1.0)
            if source and target
            else nan
        )

    def closes(self, security: str, first: date, last: date) -> Iterator[tuple[date, float]]:
        """One security's closes in a period. This reads every security's prices, so call it sparingly."""
        slot = self.history.slots[security]
        for block in self.view.prices(first, last):
            place = block.numbers.searchsorted(slot)
            if place < len(block.numbers) and block.numbers[place] == slot:
                yield block.day, block.closes.item(place)

    def adjusted(self, security: str, price: float, since: date, day: date) -> float:
        """`price`, the close on `since`, adjusted for the actions up to `day`.

        NaN if it cannot be adjusted.
        """
        handed_out = any(since < each <= day for each in self.history.spin_offs.get(security, ()))
        if handed_out and not self.history.has_joined(security, since):
            return nan  # a when-issued close, which the spin-off's price replaces
        currency = self.history.detail(security, "currency", day)
        if (former := self.history.detail(security, "currency", since)) not in ("", currency):
            price *= self.cross(former, currency, day)
        for action in self.adjustments(security, since, day):
            terms = cast(PriceAction, action_of(action))
            paid_in = action.currency or self.history.detail(action.other or security, "currency", day)
            money = float(action.price or action.amount or 0) * self.cross(paid_in, currency, day)
            # A spun-off company that already trades is valued at its own close, which is not looked up here.
            trades = action.other and self.history.has_joined(action.other, action.date - ONE_DAY)
            if trades or isnan(price + money) or not (money or terms.is_subdivision):
                return nan
            price = float(terms.adjusted(exact(price), exact(money)))
            if price <= 0:
                return nan  # `close` refuses it, and says why
        return price

    def adjustments(self, security: str, since: date, day: date) -> tuple[Action, ...]:
        found = filter(_adjusts, self.history.actions_between(security, since, day))
        return tuple(sorted(found, key=lambda row: (row.date, list(ActionKind).index(row.kind))))

    def _per_usd(self, currency: str, day: date) -> float:
        if currency == USD:
            return 1.0
        days, rates = self.rates.get(currency, ([], []))
        place = bisect_right(days, day) - 1
        return rates[place] if place >= 0 and day - days[place] <= BEHIND else nan

    def _episodes(self, read: Callable[["Evidence"], Iterator[UnexplainedMove]], kind: str) -> list[Episode]:
        """The episodes that start in the period. Earlier data is read only if a move is near the start."""
        moves, evidence = list(read(self)), self
        span = self.view.span(fact_topics(kind)) if moves else None
        while (
            span and span[0] < evidence.first and (since := needed_since(moves, self.first)) < evidence.first
        ):
            evidence = evidence.earlier(min(since, evidence.first - (self.first - evidence.first)))
            moves += [move for move in read(evidence) if evidence.covers(move.day)]
        return [episode for episode in episodes(moves) if self.covers(episode.move.day)]

    def _price_moves(self) -> Iterator[UnexplainedMove]:
        return (move for step in self.tape.steps if (move := self._unexplained(step)))

    def _unexplained(self, step: Step) -> UnexplainedMove | None:
        day, security, close, since, previous = step
        if since is None:
            return None
        expected = self.adjusted(security, previous, since, day)
        if isnan(expected) or abs(log(close / expected)) <= log(NOTABLE) or self.history.end(security, day):
            return None
        actions = self.adjustments(security, since, day)
        move = UnexplainedMove(security, day, close, since, previous, expected, actions)
        with_dividends = move._replace(paid=self._paid(security, since, day) if close < expected else 0.0)
        if abs(with_dividends.surprise) <= log(NOTABLE):
            return None
        # A dividend or a close that is itself in the wrong unit explains nothing.
        helps = abs(with_dividends.surprise) < abs(move.surprise) and not move.is_hundredfold
        return with_dividends if helps else move

    def _paid(self, security: str, since: date, day: date) -> float:
        """The total of the dividends that went ex between two closes, in the later close's currency."""
        if (since, day) not in self._gone_ex:
            self._gone_ex[since, day] = self.view.facts(Dividend, since + ONE_DAY, day)
        own = self.history.detail(security, "currency", day)
        amounts = (
            float(row.amount) * self.cross(row.currency or own, own, row.date)
            for row in self._gone_ex[since, day]
            if row.security == security
        )
        return sum(amount for amount in amounts if not isnan(amount))

    def _rate_moves(self) -> Iterator[UnexplainedMove]:
        for currency, (days, rates) in self.rates.items():
            for since, previous, day, rate in zip(days, rates, days[1:], rates[1:], strict=False):
                notable = not 1 / _NOTABLE_RATE < rate / previous < _NOTABLE_RATE
                if notable and day >= self.first and day - since <= BEHIND:
                    yield UnexplainedMove(currency, day, rate, since, previous, previous)


def is_updated_copy(row: Action | Dividend, other: Action | Dividend) -> bool:
    """Whether two nearby rows may be one event, before and after its vendor amended it."""
    references = {row.reference, other.reference}
    return row.occasion[1:] == other.occasion[1:] and len(references - {""}) == 1


def _adjusts(row: Action) -> bool:
    return isinstance(action_of(row), PriceAction)
