"""Whether a capping or a rebalance, at the fund's own prices, gives the weights that the rules ask for.

The fund does not solve a capping again. It checks the answer: every limit holds, and no company is cut by
more than a limit requires.
"""

from collections.abc import Callable, Iterator
from datetime import date

import numpy as np

from ledger.rulebook import Capping
from projections.arrays import Floats, Mask, Slots
from projections.fund.overnight import Overnight
from projections.fund.state import Marks, exchange
from projections.fund.units import IndexOpen

_CLOSE = 1e-9
_RUNGS = (0.1, 0.09, 0.08, 0.07, 0.06, 0.04)  # the weights at which ladder capping can hold a company

Fault = tuple[int, str]  # a security's slot, and what is wrong with it


def carried_prices(
    night: Overnight, change: IndexOpen, then: Marks, day: date, first_close: Callable[[int], Marks | None]
) -> Floats:
    """The members' prices on `day`, from the close `then`, adjusted for later actions. The array is by slot.

    Prices are converted at that close's rates. A member that had no price on `day` is priced at its
    `first_close`, or else at this open's price.
    """
    fund, members = night.fund, change.bought.slots
    marks, currency = then.prices * fund.adjustment / then.adjustment, then.currency.copy()
    for slot in members[np.isnan(marks[members])].tolist():
        if first := first_close(slot):
            marks[slot] = first.prices[slot] * fund.adjustment[slot] / first.adjustment[slot]
        else:
            marks[slot] = night.opening_marks[slot]
        currency[slot] = (first or fund).currency[slot]
    started = fund.start_day > day.toordinal()
    marks[started], currency[started] = fund.start_mark[started], fund.currency[started]
    rates: Floats = np.array(
        [exchange(1.0, each, change.rules.currency, then.per_usd) for each in fund.currencies]
    )
    return marks * rates[currency]


def rebalance_faults(change: IndexOpen, prices: Floats) -> Iterator[Fault]:
    members = change.weighable()
    if change.basket:
        targets = {slot: change.basket.amounts[slot] for slot in members if slot in change.basket.amounts}
    else:
        targets = {slot: 1 / len(lines) for lines in change.by_company(members).values() for slot in lines}
    slots, wanted = list(targets), _shares_of(np.array(list(targets.values())))
    weights = _shares_of(np.array([change.rebalanced.get(slot, 0.0) for slot in slots]) * prices[slots])
    if not _are_close(weights, wanted).all():
        worst = int(np.abs(weights - wanted).argmax())
        yield slots[worst], f"a weight of {weights[worst]:.6%}, where its rules ask for {wanted[worst]:.6%}"


def capping_faults(
    change: IndexOpen,
    capping: Capping,
    fallback: str,
    slots: Slots,
    values: Floats,
    group_of: Callable[[int], str],
) -> Iterator[Fault]:
    """What is wrong with a recorded capping. `values` are the uncapped values of the members in `slots`."""
    recorded, names = change.factors or {}, [change.companies[slot] for slot in slots.tolist()]
    line_factors = np.array([recorded.get(slot, 1.0) for slot in slots.tolist()])
    # A finding names a company by its largest security. Values are rounded so that float noise cannot break a
    # tie, which goes to the lower id.
    by_size = (-np.round(np.log(values), 11)).argsort(kind="stable")
    _, firsts, company = np.unique(np.array(names)[by_size], return_index=True, return_inverse=True)
    mains, factors = slots[by_size][firsts], line_factors[by_size][firsts]
    weights = _shares_of(np.bincount(company, values[by_size]) * factors)

    def faults(where: Mask, what: str) -> Iterator[Fault]:
        for place in np.flatnonzero(where).tolist():
            yield mains.item(place), f"a weight of {weights[place]:.6%}, {what}"

    differ = np.bincount(company, line_factors[by_size] != factors[company]) > 0
    yield from faults(differ | (factors > 1), "with a factor above 1, or another for each of its lines")
    limit = float(capping.limit or (100 if capping.group else 10)) / 100
    limit = 1 / len(weights) if fallback == "equal" else limit
    yield from faults(~(weights <= limit * (1 + _CLOSE)), "which is above its limit")

    unpinned = np.ones(len(weights))  # the factor expected of a company that is below its own limit
    if capping.group and not fallback:
        group = np.unique([group_of(slot) for slot in mains.tolist()], return_inverse=True)[1]
        totals, most = np.bincount(group, weights).astype(float), float(capping.group_limit or 100) / 100
        yield from faults((totals > most * (1 + _CLOSE))[group], f"in a {capping.group} above its limit")
        for full in np.flatnonzero(_are_close(totals, most)).tolist():
            unpinned[group == full] = factors[group == full].max()
    is_ladder = capping.method != "single" and not fallback
    pinned = np.any([_are_close(weights, each) for each in (_RUNGS if is_ladder else [limit])], axis=0)
    yield from faults(~(pinned | _are_close(factors, unpinned)), "which is less than any limit requires")
    large = weights > 0.05 * (1 + _CLOSE)
    if is_ladder and weights[large].sum() > 0.4 * (1 + _CLOSE):
        yield from faults(large, "among weights above 5% that add up to more than 40%")


def _shares_of(values: Floats) -> Floats:
    return values / (float(values.sum()) or 1.0)


def _are_close(values: Floats, wanted: Floats | float) -> Mask:
    return np.abs(values - wanted) <= wanted * _CLOSE
