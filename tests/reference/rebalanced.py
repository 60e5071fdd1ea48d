"""An index weighted equally or by a measure, whose members come as any other's do."""

from fractions import Fraction

from tests.reference import capping, membership, units
from tests.reference.calendars import WEEKDAYS
from tests.reference.state import by_company


def raw_weights(index, companies, measures):
    if index.weighting == "equal":
        return dict.fromkeys(companies, Fraction(1))
    values = {company: measures.number(index.rules["weight_by"], company) for company in companies}
    values = {company: value for company, value in values.items() if value and value > 0}
    return {company: values.get(company, min(values.values(), default=Fraction(1))) for company in companies}


def rebalance(world, index, day, priced=None, rated_on=None):
    """Measured at the close of `day`. Its weights are exact at that of `priced`, or else as prices stand."""
    companies, measures = by_company(world, index.members), capping.measures_on(world, index, day, rated_on)

    def investable(name):
        return measures.investable_value(measures.closes[name]) if name in measures.closes else 0

    weights = raw_weights(index, companies, measures)
    if "capping" in index.rules:
        factors, _ = capping.limited(world, index, weights, investable, measures)
        weights = {company: weight * factors[company] for company, weight in weights.items()}
    shared = {}
    for company, lines in companies.items():
        # No member may have a weight of zero, so one line with no value makes all share equally.
        by_value = index.weighting == "measure" and all(map(investable, lines))
        parts = {name: investable(name) if by_value else 1 for name in lines}
        shared |= {name: weights[company] * part / sum(parts.values()) for name, part in parts.items()}
    units.set_weights(world, index, shared, priced)


def change_members(world, index, ruled_out):
    before, held, pending = set(index.members), units.after_actions(world, index), index.pending
    newcomers = membership.change_members(world, index, ruled_out)
    index.value = units.worth(world, index, {name: held[name] for name in (before | newcomers) - world.ended})
    index.members = {name: held[name] for name in index.members}
    if not index.members:
        return
    if entrants := index.members.keys() - before - newcomers:
        units.weigh_entrants(world, index, entrants)
    reviewed = pending if pending and not index.pending else None
    if priced := units.price_date_due(index, world.day, reviewed and reviewed.month):
        rebalance(world, index, priced, priced, reviewed and reviewed.cutoff)
    elif index.reweighted:
        rebalance(world, index, WEEKDAYS.before(world.day))
