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
