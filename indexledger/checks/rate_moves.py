"""Finds an exchange rate that is upside down, in the wrong unit, or far from the one before."""

from collections.abc import Iterator
from datetime import date
from math import exp, log, nan

from indexledger.checks.listing_history import BEHIND
from indexledger.checks.moves import UnexplainedMove, figure
from indexledger.checks.period_data import Evidence
from indexledger.checks.rate_ranges import INVERTED, fault
from indexledger.records.checks import Finding

_JUMP, _DRIFT = log(1.25), log(1.03)
_CURE = "The ledger takes units per US dollar: import 1 divided by each such rate, as corrections."


def find(evidence: Evidence) -> Iterator[Finding]:
    yield from _out_of_range(evidence)
    for episode in evidence.rate_episodes:
        move = episode.move
        seen = f"The rate goes from {move}{episode.until}."
        if fault(move.subject, move.day, move.value) or fault(move.subject, move.previous_day, move.previous):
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


def _out_of_range(evidence: Evidence) -> Iterator[Finding]:
    for currency, (days, rates) in evidence.rates.items():
        latest, wrong = date.min, nan  # the last implausible rate, with no correction since
        for day, rate, before in zip(days, rates, [nan, *rates], strict=False):
            if check := fault(currency, day, rate):
                # A rate near 1 can drift out of its range. Its inverse is then in range only by chance.
                has_drifted = abs(log(rate)) < _JUMP and abs(log(rate / before)) < _DRIFT
                if day - latest > BEHIND and not has_drifted:
                    yield Finding(day, currency, check, _implausible(currency, rate, check))
                latest, wrong = day, rate
            elif latest != date.min and abs(log(rate / wrong)) > _JUMP:  # rather than a drift into the range
                latest = date.min


def _implausible(currency: str, rate: float, check: str) -> str:
    seen = f"{figure(rate)} {currency} to the dollar is implausible."
    if check == INVERTED:
        return f"{seen} Unless its unit is wrong, it is dollars per {currency}. {_CURE}"
    return (
        f"{seen} It is probably out by a factor of 100: per 100 units, or in cents. Correct each such rate."
    )


def _is_inverse(move: UnexplainedMove) -> bool:
    return abs(log(move.value * move.previous)) < min(0.04, 0.15 * abs(move.surprise))
