"""Whether a capping or a rebalance, at the fund's own prices, gives the weights that the rules ask for."""

from collections.abc import Callable, Iterator
from datetime import date
from math import fsum, isclose, nan

import numpy as np

from ledger.decisions import CappingDecided, RebalanceDecided
from projections.arrays import Floats, Slots
from projections.fund.limits import (
    CLOSE,
    Fault,
    GroupOf,
    Weighed,
    are_close,
    largest_first,
    limit_faults,
    shares_of,
)
from projections.fund.overnight import Overnight
from projections.fund.state import Marks, exchange_rates
from projections.fund.units import IndexOpen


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
    return marks * exchange_rates(fund.currencies, change.rules.currency, then.per_usd)[currency]


def rebalance_faults(
    change: IndexOpen, decision: RebalanceDecided, prices: Floats, group_of: GroupOf
) -> Iterator[Fault]:
    """What is wrong with a recorded rebalance. A measure's raw weights are taken as they were recorded."""
    members, rules = change.weighable(), change.rules
    lines = change.by_company(members)
    values = {slot: change.rebalanced.get(slot, 0.0) * prices.item(slot) for slot in members}
    worth = {company: fsum(map(values.__getitem__, own)) for company, own in lines.items()}
    if change.basket:
        targets = {slot: change.basket.amounts[slot] for slot in members if slot in change.basket.amounts}
    elif rules.weight_by:
        targets = {}  # the fund does not know the investable values by which lines share a weight
    else:
        targets = {
            slot: (worth[name] if rules.capping else 1) / len(own)
            for name, own in lines.items()
            for slot in own
        }
    slots, wanted = list(targets), shares_of(np.array(list(targets.values())))
    weights = shares_of(np.array([values[slot] for slot in slots]))
    if not are_close(weights, wanted).all():
        worst = int(np.abs(weights - wanted).argmax())
        yield slots[worst], f"a weight of {weights[worst]:.6%}, where its rules ask for {wanted[worst]:.6%}"
    if lines and (rules.weight_by or rules.capping):
        names, recorded = sorted(lines), decision.weights
        given = dict(zip(recorded.companies, recorded.raw, strict=True))
        raw = shares_of(np.array([given.get(name, nan) if rules.weight_by else 1.0 for name in names]))
        final = shares_of(np.array([worth[name] for name in names]))
        mains = [change.slots.get(recorded.main_lines.get(name, ""), lines[name][0]) for name in names]
        weighed = Weighed(names, np.array(mains), raw, final, final / raw, None)
        yield from limit_faults(weighed, rules.capping, decision, group_of)


def capping_faults(
    change: IndexOpen, decision: CappingDecided, slots: Slots, values: Floats, group_of: GroupOf
) -> Iterator[Fault]:
    """What is wrong with a recorded capping. `values` are the uncapped values of the members in `slots`."""
    recorded, names = change.factors or {}, [change.companies[slot] for slot in slots.tolist()]
    line_factors = np.array([recorded.get(slot, 1.0) for slot in slots.tolist()])
    by_size = largest_first(values)  # a finding names a company by its largest security
    companies, firsts, company = np.unique(np.array(names)[by_size], return_index=True, return_inverse=True)
    mains, factors = slots[by_size][firsts], line_factors[by_size][firsts]
    raw = shares_of(np.bincount(company, values[by_size]).astype(float))
    weighed = Weighed(companies.tolist(), mains, raw, shares_of(raw * factors), factors, 1.0)
    differ = np.bincount(company, line_factors[by_size] != factors[company]) > 0
    yield from weighed.faults(differ, "with another factor for each of its lines")
    yield from limit_faults(weighed, change.rules.capping, decision, group_of)


def entrant_faults(change: IndexOpen, prices: Floats) -> Iterator[Fault]:
    """The capped entrants that do not weigh the limit, at the `prices` of the open."""
    limit = float(change.rules.capping.company_limit or 0) / 100 if change.rules.capping else 0
    weights = dict(
        zip(change.bought.slots.tolist(), shares_of(change.bought.worth(prices)).tolist(), strict=True)
    )
    for lines in change.by_company([slot for slot in change.entrant_factors if slot in weights]).values():
        if not isclose(weight := fsum(map(weights.__getitem__, lines)), limit, rel_tol=CLOSE):
            yield lines[0], f"a weight of {weight:.6%}, where its limit is {limit:.6%}"
