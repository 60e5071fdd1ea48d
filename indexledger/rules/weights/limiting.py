"""Applying an index's capping table to its companies' raw weights, for a capping or for a rebalance."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from indexledger.rules.groups import group_of
from indexledger.rules.lookback import Lookback
from indexledger.rules.valuation import ranking
from indexledger.rules.weights.ladders import Capped, climb_ladder, equalised
from indexledger.rules.weights.price_dates import Occasion
from indexledger.rules.weights.solver import CannotHoldError, Solver
from ledger.decisions import Weights
from ledger.errors import CalculationError, LimitsError
from ledger.numbers import plain
from ledger.rulebook import Capping, IndexRules
from projections.arrays import Floats
from projections.index.day import IndexDay
from projections.sums import total

NO_GROUP_LIMIT = "no_group_limit"  # a fallback


class Columns(NamedTuple):
    """The companies to be weighted, largest first, with ties to the lower id."""

    companies: list[str]
    values: list[int]  # in proportion to the raw weights
    measure: Callable[[str], Floats]
    grouping: Callable[[str], Sequence[str]]


class Limited(NamedTuple):
    """The result of applying limits. A final weight is in proportion to the raw weight × the factor."""

    factors: dict[str, Fraction]  # by company; all others have 1
    weights: Weights
    fallback: str = ""
    note: str = ""  # to follow the decision's own note
    warning: str = ""


def apply_limits(
    index_day: IndexDay,
    lookback: Lookback,
    due: Occasion,
    raw: Mapping[str, Fraction],
    main_line: Callable[[str], int],
) -> Limited:
    """`raw` has each company's raw weight, in any unit. `main_line` gives the slot of its largest line."""
    companies, capping = [company for company in ranking(raw) if raw[company]], index_day.rules.capping
    if not companies:
        return Limited({}, Weights())
    unit = lcm(*{raw[company].denominator for company in companies})
    values = [raw[company].numerator * (unit // raw[company].denominator) for company in companies]
    columns = Columns(
        companies,
        values,
        lambda name: due.measure(name, list(map(main_line, companies))),
        lambda kind: [_group(index_day, lookback, kind, main_line(company)) for company in companies],
    )
    try:
        limited = within_limits(columns, capping, give_way=index_day.rules.limits_give_way)
    except CannotHoldError as error:
        raise _refusal(index_day, lookback, error, companies) from None
    if limited.warning:
        index_day.warn(limited.warning)
    return limited


def within_limits(columns: Columns, capping: Capping | None, *, give_way: bool) -> Limited:
    """Apply a capping table. Limits that cannot hold raise `CannotHoldError`, unless they `give_way`.

    To give way, a group's limit is dropped first. If that is not enough, the weights are made equal.
    """
    if capping is None:
        return _by_factors(columns, Capped({}, ""), "")
    if not capping.is_single:
        return _by_factors(columns, climb_ladder(columns.values, capping.method), capping.method)
    try:
        return _solve(columns, capping)
    except CannotHoldError:
        if not give_way:
            raise
    try:
        alone = _solve(columns, Capping(limit=capping.limit or Decimal(100)))._replace(
            fallback=NO_GROUP_LIMIT
        )
    except CannotHoldError:
        alone = _by_factors(columns, equalised(columns.values), capping.method)
    if not (capping.group and capping.group_limit):
        count, limit = len(columns.values), plain(capping.limit or 0)
        return alone._replace(warning=f"a limit of {limit}% cannot hold among {count}, so all weigh the same")
    each_company = f" with {plain(capping.limit)}% for each company" if capping.limit else ""
    dropped = (
        f"the limit of {plain(capping.group_limit)}% for each {capping.group} cannot hold among "
        f"{len(set(columns.grouping(capping.group)))}{each_company}, so it is dropped"
    )
    return alone._replace(note=f"; {dropped}{alone.note}", warning=dropped)


def _percentages(values: Sequence[int]) -> tuple[float, ...]:
    whole = sum(values)
    return tuple(100 * value / whole for value in values)


def _solve(columns: Columns, capping: Capping) -> Limited:
    companies, values, raw = columns.companies, columns.values, _percentages(columns.values)
    solver = Solver(np.array(raw), capping, columns.measure, columns.grouping)
    final = solver.run()
    weights = Weights(
        tuple(companies),
        raw,
        tuple(final.tolist()),
        tuple(solver.binding_limits()),
        solver.group_limits(),
        solver.limit_rise,
        solver.group_rise,
    )
    note = ""
    if solver.limit_rise and capping.limit:
        relaxed = plain(capping.limit + solver.limit_rise)
        note += f"; limit was relaxed by {plain(solver.limit_rise)} to {relaxed}%"
    if solver.group_rise:
        note += f"; the groups' limits were relaxed by {plain(solver.group_rise)}"
    factors = {companies[place]: factor for place, factor in solver.factors(final, values).items()}
    return Limited(factors, weights, "", note)


def _by_factors(columns: Columns, capped: Capped, method: str) -> Limited:
    """The result for factors that a ladder or a fallback has given."""
    companies, values = columns.companies, columns.values
    raw, factors = _percentages(values), np.ones(len(values))
    factors[list(capped.factors)] = list(map(float, capped.factors.values()))
    final = np.array(raw) * factors
    key = "equal" if capped.fallback == "equal" else "ladder"
    limits = tuple(key if factor != 1 else "" for factor in factors.tolist())
    weights, note = Weights(tuple(companies), raw, tuple((final * 100 / total(final)).tolist()), limits), ""
    if capped.fallback:
        used = "equal weights" if capped.fallback == "equal" else "a single limit"
        note = f"; {len(companies)} companies are too few for {method}, so it fell back to {used}"
    return Limited(
        {companies[place]: each for place, each in capped.factors.items()}, weights, capped.fallback, note
    )


def _refusal(
    index_day: IndexDay, lookback: Lookback, error: CannotHoldError, companies: list[str]
) -> LimitsError:
    rules, day = index_day.rules, index_day.day
    _, entry, line = lookback.view.origins(IndexRules, rules.date, rules.date)[rules.key]
    where = f"{getattr(entry.event, 'source', 'its rulebook')}, line {line}"
    whose = "" if error.place is None else f" for {companies[error.place]}"
    is_launch = day == index_day.today.rulebooks.launch_day(rules.code)
    how = "`reason=`" if is_launch else f'`from_date="{day}"`'
    message = f"The limits of {rules.code} ({where}) cannot be met{whose} on {day}: {error}."
    return LimitsError(f"{message} Then import the rulebook with {how}.", rules.code, day)


def _group(index_day: IndexDay, lookback: Lookback, kind: str, slot: int) -> str:
    """A member's group of one kind, such as its sector or its country.

    A member with none raises an error, since leaving the member out could hide a breach of the limit.
    """
    market, column = index_day.market, "country" if kind == "region" else kind
    name: str = getattr(market.listings, column)[slot]
    lead = f"{index_day.index.code} caps each {kind} on {index_day.day}, and {market.id(slot)}"
    if not name:
        raise CalculationError(f"{lead} has no {column}. Fill in {column} on its securities row.")
    if not (group := group_of(market, lookback, kind, slot, index_day.day)):
        raise CalculationError(
            f"{lead} is of {name}, which has no region. Import a countries file with a row for {name} "
            "(date,country,region,market)."
        )
    return group
