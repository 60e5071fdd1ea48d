"""An exchange rate that is upside down, in the wrong unit, or far from the one before."""

from collections.abc import Iterator
from math import exp, log

from indexledger.checks.evidence import Evidence
from indexledger.checks.history import BEHIND
from indexledger.checks.moves import UnexplainedMove, figure
from indexledger.records.checks import Finding

_JUMP = log(1.25)
# These currencies have stayed above or below a dollar for decades, so a wholly inverted series shows.
_DEARER = frozenset(("GBP", "KWD", "BHD", "OMR"))
_CHEAPER = frozenset(
    ("JPY", "SEK", "NOK", "DKK", "HKD", "CNY", "INR", "KRW", "TWD", "SGD", "NZD", "CZK", "HUF")
)
_CURE = "The ledger takes units per US dollar: import 1 divided by each such rate, as corrections."


def find(evidence: Evidence) -> Iterator[Finding]:
    yield from _upside_down(evidence)
    for episode in evidence.rate_episodes:
        move = episode.move
        seen = f"The rate goes from {move}{episode.until}."
        if _is_implausible(move.subject, move.value) or _is_implausible(move.subject, move.previous):
            continue
        if _is_inverse(move):
            yield Finding(
                move.day, move.subject, "rate_inverted", f"{seen} One is the other's inverse. {_CURE}"
            )
        elif move.is_hundredfold:
            detail = f"{seen} One of them is probably per 100 units, or in cents. Correct it."
            yield Finding(move.day, move.subject, "rate_unit", detail)
        elif abs(move.surprise) > _JUMP:
            detail = (
                f"{seen} Correct it; if the currency did move {exp(move.surprise) - 1:+.0%}, accept this."
            )
            yield Finding(move.day, move.subject, "rate_jump", detail)


def _upside_down(evidence: Evidence) -> Iterator[Finding]:
    for currency in evidence.rates.keys() & (_DEARER | _CHEAPER):
        latest = None  # the last implausible rate, with no sound one since
        for day, rate in zip(*evidence.rates[currency], strict=True):
            if not _is_implausible(currency, rate):
                latest = None
                continue
            if latest is None or day - latest > BEHIND:
                detail = (
                    f"{figure(rate)} {currency} to the dollar is implausible. Unless its unit is wrong, "
                    f"it is dollars per {currency}. {_CURE}"
                )
                yield Finding(day, currency, "rate_inverted", detail)
            latest = day


def _is_implausible(currency: str, rate: float) -> bool:
    return (currency in _DEARER and 1 < rate < 10) or (currency in _CHEAPER and rate < 0.9)


def _is_inverse(move: UnexplainedMove) -> bool:
    return abs(log(move.value * move.previous)) < min(0.04, 0.15 * abs(move.surprise))
