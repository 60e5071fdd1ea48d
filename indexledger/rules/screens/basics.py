"""What every reviewed index asks: a price, shares, a float, trading, and no ruling against it."""

from collections.abc import Iterator

from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from ledger.numbers import plain, written
from projections.index.rulings import bar, can_hold
from projections.market.free_float import MINIMUM_FLOAT


def screening(context: ScreenContext) -> ScreenTest:
    index_day = context.index_day
    market, rules = index_day.market, index_day.rules
    needs_shares = rules.weighting != "price" or rules.size is not None

    def check(candidate: Candidate) -> Iterator[ScreenResult]:
        slot = candidate.slot
        if not can_hold(index_day, slot):
            yield ScreenResult(
                Result.FAIL, "has ended" if market.listings.ended[slot] else "has no price yet"
            )
        elif needs_shares and not market.shares.index[slot]:
            index_day.warn(f"{market.id(slot)} has no shares in issue, so it is not eligible")
            yield ScreenResult(Result.FAIL, "has no shares in issue on record")
        if not candidate.held and market.suspensions.is_suspended(slot):
            yield ScreenResult(Result.FAIL, f"is suspended, since {market.suspensions.last(slot).since}")
        if rules.free_float == "banded" and market.floats.percent[slot] <= MINIMUM_FLOAT:
            percent = plain(written(market.floats.percent[slot]))
            yield ScreenResult(
                Result.FAIL, f"free_float {percent} is not above {MINIMUM_FLOAT} (rule EO 5.2.3)"
            )
        if ruling := bar(index_day, slot):
            yield ScreenResult(Result.FAIL, f"is barred by the {ruling.cite()}")

    return check
