"""Time in the universe before entry, and the limit on one region's newcomers (FTSE4Good 9.2.1)."""

from collections.abc import Iterator
from datetime import date

from indexledger.rules.schedule import has_waited, previous_friday
from indexledger.rules.screens.sitting import Candidate, Check, Finding, Result, Sitting, cite
from indexledger.rules.valuation import Valuer, ranking
from ledger.days import month_end
from ledger.rulebook import Seasoning


def screening(sitting: Sitting) -> Check | None:
    turn, seasoning = sitting.turn, sitting.turn.rules.seasoning
    if seasoning is None or sitting.occasion == "launch":
        return None
    universe, launch_day = turn.universe, turn.today.rulebooks.launch_day(turn.index.code)
    lines = turn.market.listings.by_company(sitting.slots)
    joined = {
        company: min(
            (date.fromordinal(universe[slot]) for slot in slots if universe[slot]), default=sitting.effective
        )
        for company, slots in lines.items()
    }
    joined = {company: day for company, day in joined.items() if day > launch_day}
    crowded_out = _crowded_out(sitting, seasoning, joined, lines)

    def check(candidate: Candidate) -> Iterator[Finding]:
        since = joined.get(candidate.company)
        if candidate.as_member or since is None:
            return
        if not sitting.has_waited(since, seasoning.months):
            wait = f"under {seasoning.months} months before {sitting.effective}"
            text = f"joined {turn.rules.universe} on {since}, {wait}"
            yield Finding(Result.FAIL, text + cite(seasoning.rule))
        elif candidate.company in crowded_out:
            yield Finding(Result.FAIL, crowded_out[candidate.company] + cite(seasoning.rule))

    return check


def _crowded_out(
    sitting: Sitting, seasoning: Seasoning, joined: dict[str, date], lines: dict[str, list[int]]
) -> dict[str, str]:
    """Those that first qualify now but are not among their region's largest, each with the reason."""
    turn, limit = sitting.turn, seasoning.per_region
    previous = turn.index.history.friday or previous_friday(sitting.review.months, sitting.friday)
    then = turn.calendar.after(previous)
    regions: dict[str, list[str]] = {}
    for company, since in joined.items():
        earlier = has_waited(since, seasoning.months, then, sitting.review, turn.calendar)
        if not earlier and sitting.has_waited(since, seasoning.months):
            classification = sitting.classification(lines[company][0])
            regions.setdefault(classification.region if classification else "no known region", []).append(
                company
            )

    reasons = {}
    for region, companies in regions.items():
        if limit is not None and len(companies) > limit:
            day = turn.calendar.on_or_before(min(month_end(previous), sitting.cutoff))
            valuer = Valuer(turn, sitting.past.close(day))
            ranked = ranking({company: valuer.full_value(lines[company]) for company in companies})
            for place, company in enumerate(ranked[limit:], limit + 1):
                reasons[company] = (
                    f"was number {place} by value on {day} of {len(ranked)} newcomers from {region}, "
                    f"of which {limit} may enter"
                )
    return reasons
