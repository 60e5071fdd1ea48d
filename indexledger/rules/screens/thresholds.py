"""A rulebook's own screens: tests of a company's ratings, or of a security's attributes."""

import operator
from collections.abc import Iterator
from datetime import date
from functools import lru_cache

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
    screens = [screen for screen in context.index_day.rules.screen if context.occasion in screen.at]
    if not screens:
        return None
    for_members = [screen for screen in screens if screen.applies_to != "entrants"]
    for_entrants = [screen for screen in screens if screen.applies_to != "members"]

    def check(candidate: Candidate) -> Iterator[ScreenResult]:
        for screen in for_members if candidate.as_member else for_entrants:
            if finding := _apply(context, screen, candidate):
                yield finding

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


def _apply(context: ScreenContext, screen: Screen, candidate: Candidate) -> ScreenResult | None:
    if screen.market:
        classification = context.classification(candidate.slot)
        if classification is None:
            return ScreenResult(Result.FAIL, _missing(context, candidate, "market"))
        if classification.market != screen.market:
            return None
    name, value = _read(context, screen, candidate, context.ratings_date)
    if not value:
        if screen.missing == "pass":
            return None
        unrated = f"has no {name} rating dated {context.ratings_date} or earlier"
        text = unrated if screen.measure else _missing(context, candidate, name)
        return ScreenResult(Result.FAIL, text + cite(screen.rule))
    early = screen.measure and context.ratings_date != context.cutoff
    passed, text = judge(screen, name, value, context.ratings_date if early else None)
    if not passed:
        return _failing(context, screen, candidate, text)
    # A flag that is not raised goes without saying, like one that is missing.
    return None if screen.missing == "pass" else ScreenResult(Result.PASS, text)


def _failing(context: ScreenContext, screen: Screen, candidate: Candidate, text: str) -> ScreenResult:
    """What failing a screen means: for a member it may be only a warning, or bring a bar."""
    if candidate.as_member and screen.grace_months:
        return ScreenResult(Result.AT_RISK, text, screen.grace_months)
    if candidate.as_member and screen.or_at_previous_review:
        then = context.index_day.index.history.ratings_date
        name, value = _read(context, screen, candidate, then)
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


def _read(context: ScreenContext, screen: Screen, candidate: Candidate, day: date) -> tuple[str, str | None]:
    """The name and value of what a screen tests."""
    if screen.attribute:
        return screen.attribute, _attribute(context, screen.attribute, candidate.slot)
    rated = [
        (name, value)
        for name in screen.measure
        if (value := context.lookback.rating(candidate.company, keyword(name), day))
    ]
    if len(rated) > 1:
        return max(rated, key=lambda pair: (as_number(pair[1]) is not None, as_number(pair[1]) or 0))
    return rated[0] if rated else (" or ".join(screen.measure), None)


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
