"""Whether a capping or a rebalance, at the fund's own prices, gives the weights that the rules ask for.

The fund does not solve a capping again. It checks the answer: every limit holds, and no company is cut by
more than a limit requires.
"""

from collections.abc import Callable, Generator, Iterator, Mapping
from datetime import date
from math import fsum, isclose, isnan

from ledger.rulebook import Capping
from projections.fund.overnight import Overnight
from projections.fund.state import Marks, exchange
from projections.fund.units import IndexOpen

_CLOSE = 1e-9
_RUNGS = (0.1, 0.09, 0.08, 0.07, 0.06, 0.04)  # the weights at which a ladder can pin a company

Fault = tuple[int, str]  # a security's slot, and what is wrong with it


def carried_prices(
    night: Overnight, then: Marks, day: date, currency: str, first_close: Callable[[int], Marks | None]
) -> Callable[[int], float]:
    """Prices of the close `then`, of `day`, adjusted for actions since, at that close's rates.

    A security that had no price then counts at its `first_close`, or else at this open's price.
    """
    fund = night.fund

    def price(slot: int) -> float:
        source = first_close(slot) if isnan(then.prices[slot]) else then
        if fund.start_day[slot] > day.toordinal():
            mark, quoted_in = fund.start_mark.item(slot), fund.currency_of(slot)
        elif source is None:
            mark, quoted_in = night.opening_marks.item(slot), fund.currency_of(slot)
        else:
            mark = source.prices.item(slot) * fund.adjustment.item(slot) / source.adjustment.item(slot)
            quoted_in = source.currencies[source.currency.item(slot)]
        return exchange(mark, quoted_in, currency, then.per_usd)

    return price


def rebalance_faults(change: IndexOpen, price: Callable[[int], float]) -> Iterator[Fault]:
    members = change.weighable()
    if change.basket:
        targets = {slot: change.basket.amounts[slot] for slot in members if slot in change.basket.amounts}
    else:
        targets = {slot: 1 / len(lines) for lines in change.by_company(members).values() for slot in lines}
    wanted = _shares_of(targets)
    weights = _shares_of({slot: change.rebalanced.get(slot, 0.0) * price(slot) for slot in targets})
    for slot in sorted(targets, key=lambda slot: -abs(weights[slot] - wanted[slot])):
        if not _is_close(weights[slot], wanted[slot]):
            yield slot, f"a weight of {weights[slot]:.6%}, where its rules ask for {wanted[slot]:.6%}"


def capping_faults(
    change: IndexOpen,
    capping: Capping,
    fallback: str,
    values: Mapping[int, float],
    group_of: Callable[[int], str],
) -> Iterator[Fault]:
    """`values` are the members' before capping. Each company is known by the slot of its largest line."""
    factors, capped, recorded = {}, {}, change.factors or {}
    for lines in change.by_company(values).values():
        main = max(lines, key=lambda slot: float(f"{values[slot]:.12g}"))
        factors[main] = recorded.get(main, 1.0)
        capped[main] = fsum(values[slot] for slot in lines) * factors[main]
        if factors[main] > 1 or any(recorded.get(slot, 1.0) != factors[main] for slot in lines):
            yield main, "a factor above 1, or another than its company's other lines have"
    weights = _shares_of(capped)
    limit = (
        1 / len(weights)
        if fallback == "equal"
        else float(capping.limit or (100 if capping.group else 10)) / 100
    )
    is_ladder = capping.method != "single" and not fallback
    groups = {slot: group_of(slot) for slot in weights} if capping.group and not fallback else {}
    group_factors = yield from _group_faults(weights, factors, groups, capping)
    for slot, weight in weights.items():
        is_pinned = any(_is_close(weight, each) for each in (_RUNGS if is_ladder else [limit]))
        if not weight <= limit * (1 + _CLOSE):
            yield slot, f"a weight of {weight:.6%}, which is above its limit"
        elif not (is_pinned or _is_close(factors[slot], group_factors.get(groups.get(slot, ""), 1.0))):
            yield slot, f"a weight of {weight:.6%}, which is less than any limit requires"
    large = fsum(weight for weight in weights.values() if weight > 0.05 * (1 + _CLOSE))
    if is_ladder and large > 0.4 * (1 + _CLOSE):
        yield max(weights, key=weights.__getitem__), f"a share in weights above 5% that add up to {large:.4%}"


def _group_faults(
    weights: Mapping[int, float], factors: Mapping[int, float], groups: Mapping[int, str], capping: Capping
) -> Generator[Fault, None, dict[str, float]]:
    """It returns, for each group that is at its limit, the factor of its companies that are not at theirs."""
    members: dict[str, list[int]] = {}
    for slot, group in groups.items():
        members.setdefault(group, []).append(slot)
    full, limit = {}, float(capping.group_limit or 100) / 100
    for group, slots in members.items():
        weight = fsum(weights[slot] for slot in slots)
        if _is_close(weight, limit):
            full[group] = max(factors[slot] for slot in slots)
        elif weight > limit:
            yield max(slots, key=weights.__getitem__), f"a {capping.group} of {weight:.6%}, above its limit"
    return full


def _shares_of(values: Mapping[int, float]) -> dict[int, float]:
    whole = fsum(values.values()) or 1.0
    return {slot: value / whole for slot, value in values.items()}


def _is_close(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=_CLOSE)
