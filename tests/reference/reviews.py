"""A review's decision, at the close of its cut-off."""

from fractions import Fraction

from tests.reference import free_float
from tests.reference.calendars import cutoff_date, effective_date
from tests.reference.levels import investable_shares
from tests.reference.rates import convert
from tests.reference.result import Ranked
from tests.reference.state import PendingReview, by_company, largest_first


def full_market_value(world, index, lines, day):
    """At that day's close. A line with no close by then counts at its latest."""
    total = 0
    for line in lines:
        security = world.securities[line]
        close = world.past_closes.get(day, {}).get(line)
        figures, rates = (close, world.past_rates[day]) if close else (security, world.rates)
        total += convert(figures.price * figures.index_shares, figures.currency, index.currency, rates)
    return total


def is_judged(world, index, name):
    """To be unpriced, or a suspended non-member, at the cut-off is no rejection."""
    security = world.securities[name]
    return security.price is not None and (name in index.members or not security.suspended)


def is_eligible(world, index, name):
    security, measure = world.securities[name], index.rules["review"].get("rank_by")
    return (
        is_judged(world, index, name)
        and (not measure or (security.company, measure) in world.ratings)
        and investable_shares(index, security) > 0
        and not index.is_barred(name, world.day)
        and not (index.banded and security.free_float <= free_float.MINIMUM)
    )


def select(ranking, held, rules):
    size = rules.get("size")
    if size is None:
        return ranking
    rank = {company: place for place, company in enumerate(ranking, 1)}
    outsiders = [company for company in ranking if company not in held]
    kept = [each for each in ranking if each in held and rank[each] < rules.get("delete_at", size + 1)]
    added = [each for each in outsiders if rank[each] <= rules.get("insert_at", size)]
    while len(kept) + len(added) > size:
        kept.pop()
    # Those already added lead the outsiders, so this keeps them and tops up with the next best.
    return kept + outsiders[: size - len(kept)]


def decide(world, index, universe):
    """Sets the reserve list, and returns the chosen lines and the ranking."""
    rules = index.rules["review"]
    lines = by_company(world, [name for name in universe if is_eligible(world, index, name)])
    values = {company: full_market_value(world, index, lines[company], world.day) for company in lines}
    ranking = largest_first(values)
    if "rank_by" in rules:  # the sort is stable, so market value breaks ties
        ranking.sort(key=lambda company: -Fraction(world.ratings[company, rules["rank_by"]]))
    held = by_company(world, index.members)
    chosen = select(ranking, held, rules)
    reserves = [company for company in ranking if company not in chosen][: rules.get("reserves", 0)]
    index.reserves = {company: lines[company] for company in reserves}
    outcomes = {(True, True): "stay", (False, True): "add", (True, False): "delete", (False, False): "out"}
    table = [
        Ranked(
            rank=rank,
            company=company,
            full_market_value=values[company],
            outcome=outcomes[company in held, company in chosen],
            reserve=reserves.index(company) + 1 if company in reserves else None,
        )
        for rank, company in enumerate(ranking, 1)
    ]
    return {line for company in chosen for line in lines[company]}, table


def month_cut_off(index, day):
    """The year and month of the review that this day cuts off, if any."""
    rules = index.rules.get("review", {})
    for year in (day.year, day.year + 1):
        for month in rules.get("months", ()):
            if day == cutoff_date(index.calendar, year, month, rules.get("cutoff"), rules.get("day")):
                return year, month
    return None


def review(world, index, month):
    universe = index.source(world)
    if index.parent and index.parent.pending and index.parent.pending.month == month:
        universe = index.parent.pending.lines
    lines, table = decide(world, index, universe)
    judged = {name for name in universe | index.members.keys() if is_judged(world, index, name)}
    effective = effective_date(index.calendar, *month, index.rules["review"].get("day"))
    index.pending = PendingReview(month, effective, lines, judged - lines)
    return table
