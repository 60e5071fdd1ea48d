"""Ranking by a measure, and the stages that narrow a review's field. `values` are full market values."""

import math
from fractions import Fraction

from tests.reference.state import largest_first
from tests.reference.terms import float_cap


def ranking(measures, values, rules):
    """Without those that lack the measure. The sort is stable, so market value breaks ties."""
    name, sign = rules.get("rank_by"), 1 if rules.get("order") == "ascending" else -1
    scores = {company: measures.number(name, company) if name else values[company] for company in values}
    ranked = [company for company in largest_first(values) if scores[company] is not None]
    return sorted(ranked, key=lambda company: sign * scores[company])


def passing(measures, ranked, stage, held):
    (key,) = stage.keys() & {"keep", "keep_percent", "coverage"}
    sizes = [float_cap(measures, measures.lines[company]) for company in ranked] if key == "coverage" else []
    for place, company in enumerate(ranked):
        figure = stage.get("members", stage[key]) if company in held else stage[key]
        if key == "coverage":
            before = sum(sizes[:place])  # nothing is 0%, even of a group that has no float at all
            passes = not before or 100 * before < figure * sum(sizes)
        else:
            passes = place < (figure if key == "keep" else math.ceil(Fraction(figure * len(ranked), 100)))
        if passes:
            yield company


def narrow(measures, values, held):
    rules = measures.index.rules
    if name := rules.get("weight_by"):
        values = {each: value for each, value in values.items() if (measures.number(name, each) or 0) > 0}
    for stage in rules.get("stage", ()):
        groups = {}
        for company in ranking(measures, values, stage):
            groups.setdefault("per" in stage and measures.group(company, stage["per"]), []).append(company)
        values = {
            each: values[each]
            for ranked in groups.values()
            for each in passing(measures, ranked, stage, held)
        }
    return values
