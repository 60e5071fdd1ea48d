"""A company that a screen has removed may be barred for a time, or until its rating is remedied."""

from collections.abc import Iterator
from datetime import date
from itertools import takewhile

from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from indexledger.rules.screens.thresholds import judge
from ledger.descriptions import cite
from ledger.facts import keyword
from ledger.rating_scales import rating_value
from ledger.rulebook import Screen


def screening(context: ScreenContext) -> ScreenTest | None:
    bars = [screen for screen in context.index_day.rules.screen if screen.bar_months or screen.bar_until]
    if not bars:
        return None

    def check(candidate: Candidate) -> Iterator[ScreenResult]:
        # The bar applies even if another index of the series, reviewed less often, still holds the company.
        if not candidate.held and (removed := context.standing.barred.get(candidate.company)):
            for screen in bars:
                yield from _bar(context, screen, candidate.company, removed)

    return check


def _bar(context: ScreenContext, screen: Screen, company: str, removed: date) -> Iterator[ScreenResult]:
    name = screen.measure[0] if screen.measure else str(screen.attribute)
    history = context.lookback.ratings(context.ratings_date).history(company, keyword(name))
    since_failing = list(takewhile(lambda value: judge(screen, name, value)[0], reversed(history)))
    if screen.measure and len(since_failing) == len(history):
        return  # the company never failed this screen, so its bar came from another
    text = f"was removed on {removed} for its {name}, and is barred"
    if not context.has_waited(removed, screen.bar_months):
        yield ScreenResult(Result.FAIL, f"{text} for {screen.bar_months} months{cite(screen.rule)}")
    elif screen.bar_until and rating_value(screen.bar_until) not in since_failing:
        yield ScreenResult(Result.FAIL, f"{text} until its {name} is {screen.bar_until}{cite(screen.rule)}")
