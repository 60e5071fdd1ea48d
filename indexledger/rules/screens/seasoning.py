"""Time in the universe before entry, and the limit on one region's newcomers (FTSE4Good 9.2.1)."""

from collections.abc import Iterator
from datetime import date

from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from indexledger.rules.series import kin
from indexledger.rules.valuation import Valuer, ranking
from ledger.days import month_end
from ledger.descriptions import cite
from ledger.rulebook import Seasoning
from projections.index.state import Cause
from projections.schedule import effective_day, has_waited, previous_nominal_day


def screening(context: ScreenContext) -> ScreenTest | None:
    index_day, seasoning = context.index_day, context.index_day.rules.seasoning
    if seasoning is None or context.occasion == "launch":
        return None
    universe, launch_day = index_day.universe, index_day.today.rulebooks.launch_day(index_day.index.code)
    lines = index_day.market.listings.by_company(context.slots)
    joined = {
        company: min(
            (date.fromordinal(universe[slot]) for slot in slots if universe[slot]), default=context.effective
        )
        for company, slots in lines.items()
    }
    joined = {company: day for company, day in joined.items() if day > launch_day}
    crowded_out = _crowded_out(context, seasoning, joined, lines)

    def check(candidate: Candidate) -> Iterator[ScreenResult]:
        since = joined.get(candidate.company)
        if candidate.as_member or since is None or _is_returning_target(context, candidate.slot):
            return
        if not context.has_waited(since, seasoning.months):
            wait = f"under {seasoning.months} months before {context.effective}"
            text = f"joined {index_day.rules.universe} on {since}, {wait}"
            yield ScreenResult(Result.FAIL, text + cite(seasoning.rule))
        elif candidate.company in crowded_out:
            yield ScreenResult(Result.FAIL, crowded_out[candidate.company] + cite(seasoning.rule))

    return check


def _is_returning_target(context: ScreenContext, slot: int) -> bool:
    """Whether a security is a former member that was taken over.

    Such a security needs no seasoning, because a separate waiting period applies to it.
    """
    departures = (each.index.history.departures.get(slot) for each in kin(context.index_day))
    return any(left and left.cause is Cause.ENDED for left in departures)


def _crowded_out(
    context: ScreenContext, seasoning: Seasoning, joined: dict[str, date], lines: dict[str, list[int]]
) -> dict[str, str]:
    """The companies that the limit on each region's newcomers keeps out, each with its reason.

    A newcomer is a company that completes its seasoning at this review. Only the largest may enter.
    """
    index_day, limit = context.index_day, seasoning.per_region
    previous = index_day.index.history.friday or previous_nominal_day(context.review, context.friday)
    then = effective_day(previous, index_day.calendar)
    regions: dict[str, list[str]] = {}
    for company, since in joined.items():
        earlier = has_waited(since, seasoning.months, then, context.review, index_day.calendar)
        if not earlier and context.has_waited(since, seasoning.months):
            classification = context.classification(lines[company][0])
            regions.setdefault(classification.region if classification else "no known region", []).append(
                company
            )

    reasons = {}
    for region, companies in regions.items():
        if limit is not None and len(companies) > limit:
            day = index_day.calendar.on_or_before(min(month_end(previous), context.cutoff))
            valuer = Valuer(index_day, context.lookback.close(day))
            ranked = ranking({company: valuer.full_value(lines[company]) for company in companies})
            for place, company in enumerate(ranked[limit:], limit + 1):
                reasons[company] = (
                    f"was number {place} by value on {day} of {len(ranked)} newcomers from {region}, "
                    f"of which {limit} may enter"
                )
    return reasons
