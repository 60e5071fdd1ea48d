"""Periods for which a company stays out: after a takeover, on either side, or once a screen bars it."""

from collections.abc import Iterator
from datetime import date
from itertools import takewhile

from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest, cite
from indexledger.rules.screens.thresholds import judge
from ledger.facts import keyword
from ledger.measures import rating_value
from ledger.rulebook import Screen
from projections.market.free_float import MINIMUM_FLOAT


def screening(context: ScreenContext) -> ScreenTest:
    index_day = context.index_day
    settings = index_day.rules.between_reviews
    bars = [screen for screen in index_day.rules.screen if screen.bar_months or screen.bar_until]

    def wait(since: date, months: int, what: str) -> Iterator[ScreenResult]:
        if months and not context.has_waited(since, months):
            yield ScreenResult(
                Result.FAIL, f"{what} on {since}, and must wait {months} months{cite(settings.rule)}"
            )

    def check(candidate: Candidate) -> Iterator[ScreenResult]:
        if not candidate.held and (takeover := index_day.market.listings.takeovers.get(candidate.slot)):
            if takeover.lowest_float <= MINIMUM_FLOAT and settings.low_float_target_wait_months:
                what = f"was taken over, leaving a free float of {takeover.lowest_float:g},"
                yield from wait(takeover.day, settings.low_float_target_wait_months, what)
            else:
                yield from wait(takeover.day, settings.target_wait_months, "was taken over")
        if not candidate.as_member and (bought := context.standing.buyers.get(candidate.company)):
            yield from wait(bought, settings.buyer_wait_months, "bought a member")
        # A bar holds even while an index that is reviewed less often has yet to remove the company.
        if not candidate.held and (removed := context.standing.barred.get(candidate.company)):
            for screen in bars:
                yield from _bar(context, screen, candidate.company, removed)

    return check


def _bar(context: ScreenContext, screen: Screen, company: str, removed: date) -> Iterator[ScreenResult]:
    name = screen.measure[0] if screen.measure else str(screen.attribute)
    history = context.lookback.ratings(company, keyword(name), context.ratings_date)
    since_failing = [
        row.value for row in takewhile(lambda row: judge(screen, name, row.value)[0], reversed(history))
    ]
    if screen.measure and len(since_failing) == len(history):
        return  # it never failed this screen, so another barred it
    text = f"was removed on {removed} for its {name}, and is barred"
    if not context.has_waited(removed, screen.bar_months):
        yield ScreenResult(Result.FAIL, f"{text} for {screen.bar_months} months{cite(screen.rule)}")
    elif screen.bar_until and rating_value(screen.bar_until) not in since_failing:
        yield ScreenResult(Result.FAIL, f"{text} until its {name} is {screen.bar_until}{cite(screen.rule)}")
