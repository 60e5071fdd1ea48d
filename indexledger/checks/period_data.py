"""The data that the checks of one period look at."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import takewhile
from math import isnan, log, nan
from typing import cast

from indexledger.checks.listing_history import AHEAD, BEHIND, SecurityHistory
from indexledger.checks.moves import Episode, UnexplainedMove, episodes, needed_since
from indexledger.checks.price_scan import NOTABLE, Step, Tape
from indexledger.sources.announcements import MATCHING_DAYS, weekdays_apart
from ledger.actions import SUBDIVIDING, ActionKind
from ledger.currencies import USD, cross_rate
from ledger.days import FIRST_DATE, ONE_DAY
from ledger.events import PRICES, fact_topics
from ledger.facts import OLD, Action, Announced, Dividend, Rate
from ledger.numbers import exact, plain
from projections.market.action_terms import CorporateAction
from projections.market.actions import PriceAction, action_of
from projections.market.basis import ShareGrowth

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

    def close_before(self, security: str, day: date) -> tuple[date, float]:
        """A security's last close before a day, with its date. The close is NaN if there is no recent one."""
        for reach in (ONE_DAY, timedelta(days=4), BEHIND):  # a short read nearly always finds it
            if closes := list(self.closes(security, day - reach, day - ONE_DAY)):
                return closes[-1]
        return day - ONE_DAY, nan

    def close_from(self, security: str, day: date) -> float:
        """A security's first close on or after a day, or NaN if there is none soon."""
        for reach in (timedelta(0), AHEAD):  # as above
            for _, close in self.closes(security, day, day + reach):
                return close
        return nan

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
        return self._apply(self.adjustments(security, since, day), price, day, ShareGrowth())

    def growth_before(self, row: Announced) -> Fraction:
        """How many shares each old share has become, through the actions of its date that apply before it."""
        todays = self.adjustments(row.security, row.date - ONE_DAY, row.date)
        return self._growth(list(takewhile(lambda each: each != row, todays)))

    def changes_shares(self, row: Action) -> bool:
        """Whether an action changes a holder's number of shares. Rights do so only if they are taken up."""
        todays = self.adjustments(row.security, row.date - ONE_DAY, row.date)
        return row.kind in SUBDIVIDING and self._growth(
            todays[: todays.index(row) + 1]
        ) != self.growth_before(row)

    def terms(self, row: Action) -> CorporateAction:
        """An action, with its terms for the shares as they stand when it applies."""
        return _restated(row, self.growth_before(row)) if row.basis == OLD else action_of(row)

    def amount(self, row: Dividend) -> float:
        """A dividend's amount for each share as it stands after the actions of its ex-date."""
        return float(row.amount) / self.growth_before(row) if row.basis == OLD else float(row.amount)

    def _growth(self, actions: Sequence[Action]) -> Fraction:
        """How many shares one share becomes through some actions of one security and date."""
        if not actions:
            return Fraction(1)
        security, day, price, growth = actions[0].security, actions[0].date, nan, ShareGrowth()
        if any(each.kind is ActionKind.RIGHTS for each in actions):
            since, close = self.close_before(security, day)
            price = self.adjusted(security, close, since, day - ONE_DAY)
            former, currency = (
                self.history.detail(security, "currency", each) for each in (day - ONE_DAY, day)
            )
            price *= self.cross(former, currency, day)
        self._apply(actions, price, day, growth)
        return growth.so_far(actions[0])

    def _apply(self, actions: Sequence[Action], price: float, day: date, growth: ShareGrowth) -> float:
        """Adjust a price, in its currency on `day`, and note the changes of shares in `growth`.

        Where the price is not known, rights count as taken up.
        """
        for action in actions:
            terms = cast(PriceAction, _restated(action, growth.spread(action)))
            currency = self.history.detail(action.security, "currency", day)
            paid_in = action.currency or self.history.detail(action.other or action.security, "currency", day)
            money = float(action.price or action.amount or 0) * self.cross(paid_in, currency, day)
            # A spun-off company that already trades is valued at its own close, which is not looked up here.
            trades = action.other and self.history.has_joined(action.other, action.date - ONE_DAY)
            if trades or isnan(price + money) or not (money or terms.is_subdivision):
                price = nan
                growth.multiply(action, terms.share_ratio)
            elif effect := terms.effect(exact(price), exact(money)):
                price = float(effect.on(exact(price)))
                price = price if price > 0 else nan  # `close` refuses it, and says why
                growth.multiply(action, effect.shares)
        return price

    def adjustments(self, security: str, since: date, day: date) -> tuple[Action, ...]:
        found = filter(_adjusts, self.history.actions_between(security, since, day))
        return tuple(sorted(found, key=lambda row: (row.date, row.turn)))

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
            self.amount(row) * self.cross(row.currency or own, own, row.date)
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


def are_near(row: Announced, other: Announced) -> bool:
    """Whether two rows are so close in date that they would be matched, had two sources announced them."""
    return weekdays_apart(row.date, other.date) <= MATCHING_DAYS


def event_name(row: Announced) -> str:
    """Names an event in a finding, as in "3 for 10 rights" or "dividend of 0.4"."""
    if isinstance(row, Dividend):
        return f"dividend of {plain(row.amount)}"
    return f"{plain(row.new)} for {plain(row.old)} {row.action}" if row.new and row.old else row.action


def _restated(row: Action, spread: Fraction) -> CorporateAction:
    terms = action_of(row, spread=spread)
    # `close` refuses a consolidation that would leave no shares, and says why.
    return action_of(row) if row.kind is ActionKind.SPLIT and terms.ratio <= 0 else terms


def _adjusts(row: Action) -> bool:
    return isinstance(action_of(row), PriceAction)
