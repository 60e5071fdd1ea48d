"""A review's decision, at the close of its cut-off."""

from tests.reference import free_float, screens, stages
from tests.reference.calendars import cutoff_date, effective_date
from tests.reference.levels import investable_shares
from tests.reference.measures import Measures
from tests.reference.rates import convert
from tests.reference.result import Ranked
from tests.reference.state import PendingReview, by_company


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


def is_eligible(world, index, name, measures, held):
    security = world.securities[name]
    return (
        is_judged(world, index, name)
        and screens.passes(index, security, security.company in held, measures.value, world.countries)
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


def decide(world, index, universe, result, ruled_out=frozenset()):
    """Sets the reserve list, records the ranking, and returns the chosen lines."""
    rules, held = index.rules["review"], by_company(world, index.members)
    measures = Measures(world, index, world.day, universe)
    eligible = [name for name in universe - ruled_out if is_eligible(world, index, name, measures, held)]
    lines = by_company(world, eligible)
    values = {company: full_market_value(world, index, lines[company], world.day) for company in lines}
    ranking = index.ranking = stages.ranking(measures, stages.narrow(measures, values, held), rules)
    chosen = select(ranking, held, rules)
    reserves = [company for company in ranking if company not in chosen][: rules.get("reserves", 0)]
    index.reserves = {company: lines[company] for company in reserves}
    outcomes = {(True, True): "stay", (False, True): "add", (True, False): "delete", (False, False): "out"}
    result.reviews[index.code][world.day] = [
        Ranked(
            rank=rank,
            company=company,
            full_market_value=values[company],
            outcome=outcomes[company in held, company in chosen],
            reserve=reserves.index(company) + 1 if company in reserves else None,
        )
        for rank, company in enumerate(ranking, 1)
    ]
    return {line for company in chosen for line in lines[company]}


def month_cut_off(index, day):
    """The year and month of the review that this day cuts off, if any."""
    rules = index.rules.get("review", {})
    for year in (day.year, day.year + 1):
        for month in rules.get("months", ()):
            if day == cutoff_date(index.calendar, year, month, rules.get("cutoff"), rules):
                return year, month
    return None


def review(world, index, month, result):
    universe = index.source(world)
    if index.parent and index.parent.pending and index.parent.pending.month == month:
        universe = index.parent.pending.lines
    lines = decide(world, index, universe, result)
    judged = {name for name in universe | index.members.keys() if is_judged(world, index, name)}
    rules = index.rules["review"]
    effective = effective_date(index.calendar, *month, rules)
    index.pending = PendingReview(month, world.day, effective, rules.get("size"), lines, judged - lines)
