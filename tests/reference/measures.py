"""An index's measures of each company, at the close of a measuring day."""

import ast
from fractions import Fraction

from tests.reference import peers
from tests.reference.formulas import evaluate, parse, significant
from tests.reference.free_float import investability
from tests.reference.rates import convert
from tests.reference.terms import TERMS


def number(value):
    """None for a word."""
    try:
        return None if value is None else Fraction(value)
    except ValueError:
        return None


def attribute(security, name, countries):
    """A word is in lower case, since case is ignored."""
    value = countries.get(security.country, {}).get(name) if name in ("region", "market") else None
    value = getattr(security, name, value)
    return value.strip().lower() if isinstance(value, str) else value


class Measures:
    def __init__(self, world, index, day, universe, rated_on=None):
        self.world, self.index, self.day = world, index, day
        self.ratings, self.countries = world.past_ratings[rated_on or day], world.past_countries[day]
        self.formulas = {name: parse(text) for name, text in index.rules.get("measures", {}).items()}
        self.closes = world.past_closes[day]
        self.lines = {}  # by company, the main one first
        for name in sorted(universe & self.closes.keys()):
            self.lines.setdefault(self.closes[name].company, []).append(self.closes[name])
        for lines in self.lines.values():
            if len(lines) > 1:
                lines.sort(key=lambda line: -self.investable_value(line))
        self._known = {}

    def full_value(self, line):
        rates = self.world.past_rates[self.day]
        return convert(line.price * line.index_shares, line.currency, self.index.currency, rates)

    def investable_value(self, line):
        return self.full_value(line) * investability(line, self.index.banded)

    def group(self, company, kind):
        return attribute(self.lines[company][0], kind, self.countries)

    def value(self, name, company):
        """A number, the text of a rating, or None."""
        if name in self.formulas:
            return self._rounded(self.formulas[name], company)
        return self.ratings.get((company, name))

    def number(self, name, company):
        return number(self.value(name, company))

    def _rounded(self, node, company):
        if (node, company) not in self._known:
            self._known[node, company] = significant(
                evaluate(node, lambda part: self._look_up(part, company))
            )
        return self._known[node, company]

    def _look_up(self, node, company):
        if isinstance(node, ast.Name):
            return self.number(node.id, company)
        if company not in self.lines:
            return None
        if node.func.id in TERMS:
            return TERMS[node.func.id](self, self.lines[company], *(each.value for each in node.args))
        return self._among_peers(company, peers.FUNCTIONS[node.func.id], *node.args)

    def _among_peers(self, company, function, node, grouping=None):
        others = list(self.lines)
        if grouping:
            own = self.group(company, grouping.id)
            others = [each for each in others if own and self.group(each, grouping.id) == own]
        values = {each: value for each in others if (value := self._rounded(node, each)) is not None}
        return function(values[company], list(values.values())) if company in values else None


def table(world, index, day):
    """Every named measure of each company in the universe at that close."""
    measures = Measures(world, index, day, index.past_universes[day])
    return {each: {name: measures.value(name, each) for name in measures.formulas} for each in measures.lines}
