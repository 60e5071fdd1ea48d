"""The tests of eligibility. Each module gives one `Screening`; to add one, list it here."""

from indexledger.rules.screens import basics, liquidity, seasoning, thresholds, waiting
from indexledger.rules.screens.context import Screening

SCREENINGS: tuple[Screening, ...] = (
    basics.screening,
    thresholds.screening,
    liquidity.screening,
    seasoning.screening,
    waiting.screening,
)
