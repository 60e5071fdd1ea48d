"""A rulebook's own screens: tests of a company's ratings, or of a security's attributes."""

import operator
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from itertools import repeat

from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from ledger.countries import country_key
from ledger.descriptions import cite
from ledger.facts import keyword
from ledger.numbers import as_number, plain, written
from ledger.rating_scales import rating_value
from ledger.rulebook import Screen

_BOUNDS = (
    ("at_least", operator.ge, "is at least", "is below"),
    ("above", operator.gt, "is above", "is not above"),
    ("at_most", operator.le, "is at most", "is above"),
    ("below", operator.lt, "is below", "is not below"),
)
_PURPOSES = {"all": "", "entrants": " to enter", "members": " to stay"}

_Reading = tuple[str, str | None]  # the name and value of what a screen tests


def screening(context: ScreenContext) -> ScreenTest | None:
    return results_of(context, context.candidates).__getitem__ if context.index_day.rules.screen else None


def results_of(context: ScreenContext, lines: list[Candidate]) -> dict[Candidate, Sequence[ScreenResult]]:
    """Each candidate's results from the rulebook's screens. Each screen tests many candidates at once."""
    screens, countries = context.index_day.rules.screen, context.index_day.market.listings.country
    tests = [_Test(context, screen) for screen in screens if context.occasion in screen.at]
    # The tests that apply to a line follow from its country, and from whether it is judged as a member.
    groups: dict[tuple[bool, str], list[Candidate]] = {}
    for line in lines:
        groups.setdefault((line.as_member, countries[line.slot]), []).append(line)
    return {
        line: list(filter(None, results))
        for alike in groups.values()
        for line, *results in zip(alike, *(test.results(alike) for test in tests), strict=True)
    }


@lru_cache(maxsize=65536)
def judge(screen: Screen, name: str, value: str, as_at: date | None = None) -> tuple[bool, str]:
    """Whether a value passes a screen, and the reason in words."""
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
    """Applies one screen at one review. Results are cached by value, since many companies share a value."""

    def __init__(self, context: ScreenContext, screen: Screen) -> None:
        self._context, self._screen = context, screen
        self._results: dict[bool, dict[_Reading, ScreenResult | None]] = {True: {}, False: {}}

    def results(self, alike: list[Candidate]) -> Sequence[ScreenResult | None]:
        context, screen, first = self._context, self._screen, alike[0]
        applies = screen.applies_to != ("entrants" if first.as_member else "members")
        if applies and screen.market:
            if (classification := context.classification(first.slot)) is None:
                return [ScreenResult(Result.FAIL, _missing(context, first, "market"))] * len(alike)
            applies = classification.market == screen.market
        if not applies:
            return [None] * len(alike)
        known, readings = self._results[first.as_member], _read(context, screen, context.ratings_date, alike)
        return [
            known[reading] if reading in known else self._apply(candidate, reading)
            for candidate, reading in zip(alike, readings, strict=True)
        ]

    def _apply(self, candidate: Candidate, reading: _Reading) -> ScreenResult | None:
        context, screen, (name, value) = self._context, self._screen, reading
        if not value and screen.missing != "pass":
            unrated = f"has no {name} rating dated {context.ratings_date} or earlier"
            text = unrated if screen.measure else _missing(context, candidate, name)
            return ScreenResult(Result.FAIL, text + cite(screen.rule))
        as_at = context.ratings_date if screen.measure and context.ratings_date != context.cutoff else None
        passed, text = judge(screen, name, value, as_at) if value else (True, "")
        if passed:
            # If a missing value passes, the screen only excludes, so a pass is not worth giving as a reason.
            result = None if screen.missing == "pass" else ScreenResult(Result.PASS, text)
        else:
            result = _failing(context, screen, candidate, text)
        if passed or not screen.or_at_previous_review:  # otherwise the result depends on the company
            self._results[candidate.as_member][reading] = result
        return result


def _failing(context: ScreenContext, screen: Screen, candidate: Candidate, text: str) -> ScreenResult:
    """The result of failing a screen. A member may be only at risk, or may be barred as well as removed."""
    if candidate.as_member and screen.grace_months:
        return ScreenResult(Result.AT_RISK, text, screen.grace_months)
    if candidate.as_member and screen.or_at_previous_review:
        then = context.index_day.index.history.ratings_date
        ((name, value),) = _read(context, screen, then, [candidate])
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


def _read(context: ScreenContext, screen: Screen, day: date, lines: list[Candidate]) -> list[_Reading]:
    if attribute := screen.attribute:
        return [(attribute, _attribute(context, attribute, line.slot)) for line in lines]
    ratings, companies = context.lookback.ratings(day), [line.company for line in lines]
    columns = [ratings.column(companies, keyword(name)) for name in screen.measure]
    if len(columns) == 1:
        return list(zip(repeat(screen.measure[0]), columns[0]))
    return list(map(partial(_best, screen.measure), zip(*columns, strict=True)))


def _best(names: Sequence[str], values: Sequence[str | None]) -> _Reading:
    rated = [(name, value) for name, value in zip(names, values, strict=True) if value]
    return max(rated, key=lambda pair: _size(pair[1])) if rated else (" or ".join(names), None)


@lru_cache(maxsize=65536)
def _size(value: str) -> tuple[bool, Decimal]:
    """A sort key for the values of ratings, in which any number is higher than a word."""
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
