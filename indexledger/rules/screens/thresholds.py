"""A rulebook's own screens: tests of a company's ratings, or of a security's attributes."""

import operator
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache, partial

from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from ledger.countries import country_key
from ledger.facts import keyword
from ledger.measures import rating_value
from ledger.numbers import as_number, plain, written
from ledger.rulebook import Screen, cite

_BOUNDS = (
    ("at_least", operator.ge, "is at least", "is below"),
    ("above", operator.gt, "is above", "is not above"),
    ("at_most", operator.le, "is at most", "is above"),
    ("below", operator.lt, "is below", "is not below"),
)
_PURPOSES = {"all": "", "entrants": " to enter", "members": " to stay"}


def screening(context: ScreenContext) -> ScreenTest | None:
    tests = [
        _Test(context, screen) for screen in context.index_day.rules.screen if context.occasion in screen.at
    ]
    if not tests:
        return None
    # By whether the company is judged as a member, and by its country: the tests that apply.
    applying: dict[tuple[bool, str], list[Callable[[Candidate], ScreenResult | None]]] = {}
    countries = context.index_day.market.listings.country

    def check(candidate: Candidate) -> list[ScreenResult]:
        if (key := (candidate.as_member, countries[candidate.slot])) not in applying:
            applying[key] = [each for test in tests if (each := test.for_those_like(candidate))]
        return [result for test in applying[key] if (result := test(candidate))]

    return check


@lru_cache(maxsize=65536)
def judge(screen: Screen, name: str, value: str, as_at: date | None = None) -> tuple[bool, str]:
    """Whether a value passes, and that in words."""
    if screen.one_of or screen.none_of:
        passed, words = _listed(screen, value)
    elif (number := as_number(value)) is None:
        passed, words = False, "is not a number"
    else:
        tests = [
            (compare(number, bound), good, bad, plain(bound))
            for key, compare, good, bad in _BOUNDS
            if (bound := getattr(screen, key)) is not None
        ]
        passed = all(met for met, *_ in tests)
        words = " and ".join(
            f"{good if met else bad} {bound}" for met, good, bad, bound in tests if met == passed
        )
        if purpose := _PURPOSES[screen.applies_to]:
            words += f", the threshold{purpose}"
    where = f" in {screen.market} markets" if screen.market else ""
    best = f" (the best of {', '.join(screen.measure)})" if len(screen.measure) > 1 else ""
    when = f" as at {as_at}" if as_at else ""
    return passed, f"{name} {value}{best}{when} {words}{where}{cite(screen.rule)}"


def _listed(screen: Screen, value: str) -> tuple[bool, str]:
    def same(text: str) -> str:
        return country_key(text) if screen.attribute == "country" else keyword(rating_value(text))

    if same(value) in map(same, screen.none_of):
        return False, "is excluded"
    if not screen.one_of:
        return True, "is not excluded"
    wanted = " or ".join(screen.one_of)
    return (True, "qualifies") if same(value) in map(same, screen.one_of) else (False, f"is not {wanted}")


class _Test:
    """One screen on one occasion. Thousands of companies share a few values, so each is judged once."""

    def __init__(self, context: ScreenContext, screen: Screen) -> None:
        self._context, self._screen = context, screen
        self._read = _reader(context, screen, context.ratings_date)
        self._judge = cache(partial(judge, screen))
        self._passes: dict[tuple[str, str | None], ScreenResult | None] = {}

    def for_those_like(self, candidate: Candidate) -> Callable[[Candidate], ScreenResult | None] | None:
        context, screen = self._context, self._screen
        if screen.applies_to == ("entrants" if candidate.as_member else "members"):
            return None
        if screen.market and (classification := context.classification(candidate.slot)) is None:
            return lambda each: ScreenResult(Result.FAIL, _missing(context, each, "market"))
        return (
            None
            if screen.market and classification and classification.market != screen.market
            else self._apply
        )

    def _apply(self, candidate: Candidate) -> ScreenResult | None:
        if (found := self._read(candidate)) in self._passes:
            return self._passes[found]
        context, screen, (name, value) = self._context, self._screen, found
        if not value and screen.missing != "pass":
            unrated = f"has no {name} rating dated {context.ratings_date} or earlier"
            text = unrated if screen.measure else _missing(context, candidate, name)
            return ScreenResult(Result.FAIL, text + cite(screen.rule))
        early = screen.measure and context.ratings_date != context.cutoff
        passed, text = (
            self._judge(name, value, context.ratings_date if early else None) if value else (True, "")
        )
        if not passed:
            return _failing(context, screen, candidate, text)
        # A flag that is not raised goes without saying, like one that is missing.
        self._passes[found] = None if screen.missing == "pass" else ScreenResult(Result.PASS, text)
        return self._passes[found]


def _failing(context: ScreenContext, screen: Screen, candidate: Candidate, text: str) -> ScreenResult:
    """What failing a screen means: for a member it may be only a warning, or bring a bar."""
    if candidate.as_member and screen.grace_months:
        return ScreenResult(Result.AT_RISK, text, screen.grace_months)
    if candidate.as_member and screen.or_at_previous_review:
        then = context.index_day.index.history.ratings_date
        name, value = _reader(context, screen, then)(candidate)
        if value and judge(screen, name, value)[0]:
            return ScreenResult(
                Result.AT_RISK, f"{text}, but it had {value} at the previous review, on {then}"
            )
        text += f", and it had {value or 'no rating'} at the previous review, on {then}"
    terms = [f"for {screen.bar_months} months"] if screen.bar_months else []
    terms += [f"until {screen.bar_until}"] if screen.bar_until else []
    if terms and candidate.as_member:
        text += f", which bars it {' and '.join(terms)}"
    return ScreenResult(Result.FAIL, text, bars=bool(terms))


def _reader(
    context: ScreenContext, screen: Screen, day: date
) -> Callable[[Candidate], tuple[str, str | None]]:
    """It gives the name and value of what a screen tests."""
    if attribute := screen.attribute:
        return lambda candidate: (attribute, _attribute(context, attribute, candidate.slot))
    latest, measures = (
        context.lookback.ratings(day).latest,
        [(name, keyword(name)) for name in screen.measure],
    )
    if len(measures) == 1:
        ((name, measure),) = measures
        return lambda candidate: (name, latest(candidate.company, measure))

    def best(candidate: Candidate) -> tuple[str, str | None]:
        rated = [(name, value) for name, measure in measures if (value := latest(candidate.company, measure))]
        return max(rated, key=lambda pair: _size(pair[1])) if rated else (" or ".join(screen.measure), None)

    return best


@lru_cache(maxsize=65536)
def _size(value: str) -> tuple[bool, Decimal]:
    """Any number is better than a word."""
    number = as_number(value)
    return number is not None, number or Decimal(0)


def _attribute(context: ScreenContext, name: str, slot: int) -> str | None:
    market = context.index_day.market
    if name in ("region", "market"):
        return getattr(context.classification(slot), name, None)
    if name == "free_float":
        return plain(written(market.floats.percent[slot]))
    return market.currency(slot) if name == "currency" else str(getattr(market.listings, name)[slot])


def _missing(context: ScreenContext, candidate: Candidate, name: str) -> str:
    country = context.index_day.market.listings.country[candidate.slot]
    if name in ("region", "market"):
        return f"its country, {country}, is not in the countries file" if country else "has no country"
    return f"has no {name}"
