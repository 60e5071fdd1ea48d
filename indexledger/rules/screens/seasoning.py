"""Time in the universe before entry, and the limit on one region's newcomers (FTSE4Good 9.2.1)."""

from collections.abc import Iterator
from datetime import date
from itertools import compress

import numpy as np

from indexledger.rules.frame import Frame, ScreenResult, fails
from indexledger.rules.series import kin
from indexledger.rules.valuation import Valuer, ranking
from ledger.days import month_end
from ledger.rulebook import Seasoning
from projections.index.state import Cause
from projections.schedule import effective_day, has_waited, previous_nominal_day


def screening(frame: Frame) -> Iterator[ScreenResult]:
    index_day, seasoning = frame.index_day, frame.index_day.rules.seasoning
    if seasoning is None or frame.occasion == "launch":
        return
    # A company joined the universe with its first line. One that is not in it yet joins with this review.
    days, launch_day = (
        index_day.universe[frame.slots],
        index_day.today.rulebooks.launch_day(index_day.index.code),
    )
    founders = set(compress(frame.companies, ((days > 0) & (days <= launch_day.toordinal())).tolist()))
    rows = np.flatnonzero(~frame.where(founders.__contains__, frame.companies))
    lines = index_day.market.listings.by_company(frame.slots[rows].tolist())
    universe = index_day.universe
    joined = {
        company: min(map(date.fromordinal, filter(None, map(universe.item, slots))), default=frame.effective)
        for company, slots in lines.items()
    }
    crowded_out = _crowded_out(frame, seasoning, joined, lines)
    for row in rows[~frame.as_member[rows]].tolist():
        company = frame.companies[row]
        if _is_returning_target(frame, frame.slots.item(row)):
            continue
        if not frame.has_waited(since := joined[company], seasoning.months):
            figures = {"universe": index_day.rules.universe, "since": since, "months": seasoning.months}
            yield fails(row, "unseasoned", seasoning.rule, effective=frame.effective, **figures)
        elif company in crowded_out:
            yield fails(row, "crowded_out", seasoning.rule, **crowded_out[company])


def _is_returning_target(frame: Frame, slot: int) -> bool:
    """Whether a security is a former member that was taken over.

    Such a security needs no seasoning, because a separate waiting period applies to it.
    """
    departures = (each.index.history.departures.get(slot) for each in kin(frame.index_day))
    return any(left and left.cause is Cause.ENDED for left in departures)


def _crowded_out(
    frame: Frame, seasoning: Seasoning, joined: dict[str, date], lines: dict[str, list[int]]
) -> dict[str, dict[str, object]]:
    """The companies that the limit on each region's newcomers keeps out, each with its figures.

    A newcomer is a company that completes its seasoning at this review. Only the largest may enter.
    """
    index_day, limit = frame.index_day, seasoning.per_region
    previous = index_day.index.history.friday or previous_nominal_day(frame.review, frame.friday)
    then = effective_day(frame.review, previous, index_day.calendar)
    regions: dict[str, list[str]] = {}
    completing = {
        since
        for since in set(joined.values())
        if frame.has_waited(since, seasoning.months)
        and not has_waited(since, seasoning.months, then, frame.review, index_day.calendar)
    }
    for company, since in joined.items():
        if since in completing:
            country = index_day.market.listings.country[lines[company][0]]
            classification = frame.lookback.classification(country, frame.classified_on)
            regions.setdefault(classification.region if classification else "no known region", []).append(
                company
            )

    reasons: dict[str, dict[str, object]] = {}
    for region, companies in regions.items():
        if limit is not None and len(companies) > limit:
            day = index_day.calendar.on_or_before(min(month_end(previous), frame.cutoff))
            valuer = Valuer(index_day, frame.lookback.close(day))
            ranked = ranking({company: valuer.full_value(lines[company]) for company in companies})
            for place, company in enumerate(ranked[limit:], limit + 1):
                reasons[company] = {
                    "place": place,
                    "day": day,
                    "of": len(ranked),
                    "region": region,
                    "most": limit,
                }
    return reasons
