"""The tests of every reviewed index: a security must pass the gate, have shares and a float, and be trading.

Only a non-member fails for being suspended.
"""

from collections.abc import Iterator

from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from indexledger.rules.series import bought_member_on, kin
from ledger.numbers import plain, written
from projections.index.gate import NO_WEIGHT, TOO_LONG_SUSPENDED, can_hold, obstacles
from projections.market.free_float import MINIMUM_FLOAT


def screening(context: ScreenContext) -> ScreenTest:
    index_day = context.index_day
    market, rules = index_day.market, index_day.rules
    needs_shares = index_day.weighting.NEEDS_SHARES or (rules.size is not None and not context.review.rank_by)
    buyers = {company for each in kin(index_day) for company in each.index.history.buyers}

    def check(candidate: Candidate) -> Iterator[ScreenResult]:
        slot = candidate.slot
        bought = (
            bought_member_on(index_day, slot)
            if candidate.company in buyers and not candidate.as_member
            else None
        )
        too_small = rules.free_float == "banded" and market.floats.percent[slot] <= MINIMUM_FLOAT
        for reason in obstacles(index_day, slot, context.effective, bought):
            # Skip the gate's tests of suspension and float, since the review's own tests below are stricter.
            if reason != TOO_LONG_SUSPENDED and not (reason == NO_WEIGHT and too_small):
                yield ScreenResult(Result.FAIL, reason)
        if needs_shares and not market.shares.index[slot] and can_hold(index_day, slot):
            index_day.warn(f"{market.id(slot)} has no shares in issue, so it is not eligible")
            yield ScreenResult(Result.FAIL, "has no shares in issue on record")
        if not candidate.held and market.suspensions.is_suspended(slot):
            since = market.suspensions.last(slot).since
            yield ScreenResult(Result.FAIL, f"is suspended, since {since}")
        if too_small:
            percent = plain(written(market.floats.percent[slot]))
            yield ScreenResult(
                Result.FAIL, f"free_float {percent} is not above {MINIMUM_FLOAT} (rule EO 5.2.3)"
            )

    return check
