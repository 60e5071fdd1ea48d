"""What every reviewed index asks: a price, shares, a float, trading, and no ruling against it."""

from collections.abc import Iterator

from indexledger.rules.screens.sitting import Candidate, Check, Finding, Result, Sitting
from ledger.numbers import plain, written
from projections.free_float import MINIMUM_FLOAT
from projections.rulings import bar, can_hold


def screening(sitting: Sitting) -> Check:
    turn = sitting.turn
    market, rules = turn.market, turn.rules
    needs_shares = rules.weighting != "price" or rules.size is not None

    def check(candidate: Candidate) -> Iterator[Finding]:
        slot = candidate.slot
        if not can_hold(turn, slot):
            yield Finding(Result.FAIL, "has ended" if market.listings.ended[slot] else "has no price yet")
        elif needs_shares and not market.shares.index[slot]:
            turn.warn(f"{market.id(slot)} has no shares in issue, so it is not eligible")
            yield Finding(Result.FAIL, "has no shares in issue on record")
        if not candidate.held and market.suspensions.is_suspended(slot):
            yield Finding(Result.FAIL, f"is suspended, since {market.suspensions.last(slot).since}")
        if rules.free_float == "banded" and market.floats.percent[slot] <= MINIMUM_FLOAT:
            percent = plain(written(market.floats.percent[slot]))
            yield Finding(Result.FAIL, f"free_float {percent} is not above {MINIMUM_FLOAT} (rule EO 5.2.3)")
        if ruling := bar(turn, slot):
            yield Finding(Result.FAIL, f"is barred by the {ruling.cite()}")

    return check
