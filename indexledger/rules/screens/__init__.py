"""The tests of eligibility. Each test is a module with a `screening` function, listed in `SCREENINGS`."""

from indexledger.rules.frame import Screening
from indexledger.rules.screens import basics, liquidity, rank_measure, reentry_bars, seasoning, thresholds

SCREENINGS: tuple[Screening, ...] = (
    basics.screening,
    thresholds.screening,
    rank_measure.screening,
    liquidity.screening,
    seasoning.screening,
    reentry_bars.screening,
)
