"""The tests of every reviewed index: a security must pass the gate, have shares and a float, and be trading.

Only a non-member fails for being suspended.
"""

from collections.abc import Iterator

import numpy as np

from indexledger.rules.frame import Frame, ScreenResult, fails
from indexledger.rules.series import bought_member_on, kin
from ledger.rulebook import IndexRules
from projections.index.gate import NO_WEIGHT, TOO_LONG_SUSPENDED, can_hold, may_have_obstacles, obstacles
from projections.market.free_float import MINIMUM_FLOAT


def screening(frame: Frame) -> Iterator[ScreenResult]:
    index_day, slots = frame.index_day, frame.slots
    market, rules = index_day.market, index_day.rules
    # The sieves below look at the whole market, which is not worth it for one new issue.
    is_doubtful, has_bought = np.ones(len(frame), bool), ~frame.as_member
    if len(frame) > 1:
        buyers = set[str]().union(*(each.index.history.buyers for each in kin(index_day)))
        is_doubtful = may_have_obstacles(index_day)[slots]
        has_bought &= frame.where(buyers.__contains__, frame.companies)
    no_shares = (market.shares.index[slots] == 0) & (
        index_day.weighting.NEEDS_SHARES or _ranks_by_value(rules)
    )
    too_small = (market.floats.percent[slots] <= MINIMUM_FLOAT) & (rules.free_float == "banded")
    for row in np.flatnonzero(is_doubtful | has_bought | no_shares | too_small).tolist():
        slot = slots.item(row)
        bought = bought_member_on(index_day, slot) if has_bought[row] else None
        for text in obstacles(index_day, slot, frame.effective, bought):
            # Skip the gate's tests of suspension and float, since the review's own tests below are stricter.
            if text != TOO_LONG_SUSPENDED and not (text == NO_WEIGHT and too_small[row]):
                yield fails(row, "text", text=text)
        if no_shares[row] and can_hold(index_day, slot):
            if index_day.universe[slot]:
                index_day.warn(f"{market.id(slot)} has no shares in issue, so it is not eligible")
            yield fails(row, "no_shares")
        if not frame.held[row] and market.suspensions.is_suspended(slot):
            yield fails(row, "suspended", since=market.suspensions.last(slot).since)
        if too_small[row]:
            yield fails(
                row, "low_float", "EO 5.2.3", percent=market.floats.percent.item(slot), least=MINIMUM_FLOAT
            )


def _ranks_by_value(rules: IndexRules) -> bool:
    by_selection = rules.review and rules.review.size and not rules.review.rank_by
    return bool(by_selection or any(stage.coverage or not stage.rank_by for stage in rules.stage))
