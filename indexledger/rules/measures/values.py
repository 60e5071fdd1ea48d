"""Calculating an index's measures at one close, a whole column at a time."""

import operator
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property, lru_cache
from itertools import repeat
from math import nan

import numpy as np

from indexledger.rules.lookback import Lookback
from indexledger.rules.measures.companies import Companies, rounded
from indexledger.rules.measures.formulas import Node, Operation, inputs_first, parse
from indexledger.rules.measures.functions import COMPARISONS, FUNCTIONS
from indexledger.rules.measures.terms import Term
from ledger.numbers import as_number
from ledger.rulebook import IndexRules
from projections.arrays import Floats, Mask
from projections.index.day import IndexDay
from projections.market.state import Market

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


@lru_cache(maxsize=65536)
def number_in(value: str | None) -> float:
    """A rating's value as a number, or NaN if it is a word or there is none."""
    number = as_number(value) if value else None
    return nan if number is None else float(number)


def numbers_in(values: Sequence[str | None]) -> Floats:
    return np.fromiter(map(number_in, values), float, len(values))


class Measures:
    """An index's measures at the close of `day`, with the ratings of `ratings_date`.

    A name is that of a formula in the rulebook, or else of a rating. Each formula is calculated once, when it
    is first needed. `universe` picks the securities of the universe from that day's market.
    """

    def __init__(
        self,
        rules: IndexRules,
        lookback: Lookback,
        day: date,
        ratings_date: date,
        universe: Callable[[Market], Mask],
    ) -> None:
        self._rules, self._lookback, self._universe = rules, lookback, universe
        self.day, self.ratings_date, self.formulas = day, ratings_date, rules.formulas
        self._columns: dict[str | Term, Floats] = {}

    @classmethod
    def looking_back(
        cls, index_day: IndexDay, lookback: Lookback, day: date, ratings_date: date, also: Sequence[int] = ()
    ) -> "Measures":
        """The measures at this close or an earlier one, for the universe as it was then and the slots `also`.

        A parent index counts as it is now, since a company that it has just added needs measures too.
        """
        today, rules = index_day.today, index_day.rules

        def universe(then: Market) -> Mask:
            mask = np.zeros(len(then.register), bool) if rules.sources else index_day.universe > 0
            for name in rules.sources:
                days = today.members_of(name) if name in today.rulebooks else then.universes.get(name, 0)
                mask |= days > 0
            mask[list(also)] = True
            return mask

        return cls(rules, lookback, day, ratings_date, universe)

    @cached_property
    def companies(self) -> Companies:
        market = self._lookback.market(self.day)
        return Companies(self._rules, self._lookback, market, self.day, self._universe(market))

    def of(self, measure: str | Term, companies: Sequence[str]) -> Floats:
        """Some companies' values of a measure or a term, with NaN for no value."""
        if isinstance(measure, str) and measure not in self.formulas:
            ratings = self._lookback.ratings(self.ratings_date)
            distinct, chosen = ratings.column(ratings.numbers_of(companies), measure)
            return numbers_in(distinct)[chosen]
        for each in inputs_first(self.formulas, measure) if isinstance(measure, str) else ():
            if each in self.formulas and each not in self._columns:
                self._columns[each] = rounded(self._calculate(parse(self.formulas[each])))
        # A company with no line gets the last place, which is NaN.
        places = list(map(self.companies.places.get, companies, repeat(-1)))
        return np.append(self._calculate(measure), nan)[places]

    def _calculate(self, node: Node) -> Floats:
        names = self.companies.names
        if isinstance(node, float):
            return np.full(len(names), node)
        with np.errstate(all="ignore"):
            if isinstance(node, Operation):
                values = self._operate(node, list(map(self._calculate, node.operands)))
                return np.where(np.isfinite(values), values, nan)
            if node not in self._columns:
                self._columns[node] = (
                    node.values(self.companies) if isinstance(node, Term) else self.of(node, names)
                )
        return self._columns[node]

    def _operate(self, operation: Operation, operands: list[Floats]) -> Floats:
        name = operation.name
        if name in _ARITHMETIC:
            result: Floats = _ARITHMETIC[name](*operands)
            return result
        if name in _RELATIONS:
            left, right = map(rounded, operands)
            return np.where(np.isnan(left) | np.isnan(right), nan, _RELATIONS[name](left, right))
        if name in FUNCTIONS:
            return FUNCTIONS[name].calculate(*operands)
        return self._compare(COMPARISONS[name], rounded(operands[0]), operation.group)

    def _compare(self, function: Callable[[Floats], Floats], values: Floats, kind: str | None) -> Floats:
        """Apply a comparison within each group. A company that has no group gets no value."""
        results, groups = np.full(len(values), nan), dict[str, list[int]]()
        names = self.companies.groups(kind) if kind else ["all"] * len(values)
        for place in np.flatnonzero(~np.isnan(values)).tolist():
            groups.setdefault(names[place], []).append(place)
        for name, places in groups.items():
            if name:
                try:
                    results[places] = function(values[places])
                except (OverflowError, ValueError):  # the sum is beyond the range of floats
                    continue
        return results
