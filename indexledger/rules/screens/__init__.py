"""The tests of eligibility. Each module gives one `Screening`; to add one, list it here."""

from indexledger.rules.screens import basics, liquidity, rank_measure, reentry_bars, seasoning, thresholds
from indexledger.rules.screens.context import Screening

SCREENINGS: tuple[Screening, ...] = (
    basics.screening,
    thresholds.screening,
    rank_measure.screening,
    liquidity.screening,
    seasoning.screening,
    reentry_bars.screening,
)
