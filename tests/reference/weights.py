"""The capping methods (EO 9.2), from companies' values to their factors. Weights are in percent."""

from fractions import Fraction

from tests.reference.state import largest_first

LADDER = {2: 9, 3: 8, 4: 7, 5: 6}  # rank: limit


class AllPinnedError(Exception):
    """No company is left to take up the rest."""


class Weights:
    def __init__(self, values):
        self.values = values
        self.ranked = largest_first(values)
        self.pins = {}

    def per_value(self):
        """The weight that an unpinned company gets for each unit of its value."""
        free = sum(value for company, value in self.values.items() if company not in self.pins)
        return Fraction(100 - sum(self.pins.values())) / free

    def now(self):
        per_value = self.per_value()
        return {company: self.pins.get(company, value * per_value) for company, value in self.values.items()}

    def hold(self, companies, limit):
        """Pin those above the limit, until none is."""
        while True:
            weights = self.now()
            above = [company for company in companies if weights[company] > limit]
            if not above:
                return
            self.pins |= dict.fromkeys(above, limit)
            if len(self.pins) == len(self.values):
                raise AllPinnedError

    def is_concentrated(self):
        return sum(weight for weight in self.now().values() if weight > 5) > 40

    def may_stop(self):
        weights = self.now()
        return not self.is_concentrated() and all(weights[company] != 10 for company in self.ranked[1:])

    def climb(self):
        while True:
            for rank, limit in LADDER.items():
                self.hold([self.ranked[rank - 1]], limit)
                self.hold(self.ranked, 10)
                if self.may_stop():
                    return
            self.hold(self.ranked[5:], 4)
            self.hold(self.ranked, 10)
            if self.may_stop():
                return

    def factors(self):
        per_value = self.per_value()
        return {
            company: weight / (self.values[company] * per_value) for company, weight in self.now().items()
        }


def capping_factors(values, method, limit=10):
    """Each company's factor, and the method that gave it: the one asked for, `single` or `equal`."""
    weights = Weights(values)
    try:
        weights.hold(weights.ranked, limit)
        if method == "ladder_2019" or (method == "ladder_2012" and weights.is_concentrated()):
            weights.climb()
    except AllPinnedError:
        if method != "single":
            return capping_factors(values, "single")
        return {company: Fraction(min(values.values())) / value for company, value in values.items()}, "equal"
    return weights.factors(), method


def smallest_scale(values, ceilings, total):
    """At which the weights `min(ceiling, value × scale)` add up to the total. None if they cannot."""
    free = sorted(ceilings, key=lambda company: ceilings[company] / values[company])
    while free:
        scale = Fraction(total) / sum(values[company] for company in free)
        if values[free[0]] * scale <= ceilings[free[0]]:
            return scale
        total -= ceilings[free.pop(0)]
    return None


def group_factors(values, groups, limit, group_limit):
    """None if the limits cannot all hold."""
    ceilings = dict.fromkeys(values, Fraction(limit))
    for companies in groups:
        if scale := smallest_scale(
            values, {company: ceilings[company] for company in companies}, group_limit
        ):
            ceilings |= {company: min(ceilings[company], values[company] * scale) for company in companies}
    scale = smallest_scale(values, ceilings, 100)
    return scale and {company: min(1, ceilings[company] / (values[company] * scale)) for company in values}
