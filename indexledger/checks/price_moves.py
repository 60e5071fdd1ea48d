"""Finds a close that is far from the one before, with no action recorded near it."""

from collections.abc import Iterator
from math import exp, log, sqrt

from indexledger.checks.action_fit import is_about_an_action
from indexledger.checks.moves import Episode, UnexplainedMove
from indexledger.checks.period_data import Evidence
from indexledger.records.checks import Finding

_JUMP = log(1.5)
_SPIKE = log(1.25)
_WEEK = 7  # days; closes further apart than this may differ by more without a finding
_SPLITS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_TERMS = ((3, 2), (5, 2), *((new, 1) for new in _SPLITS), *((1, old) for old in _SPLITS))


def find(evidence: Evidence) -> Iterator[Finding]:
    for episode in evidence.price_episodes:
        move = episode.move
        if is_about_an_action(episode):
            continue
        # A suspension often ends with bad news.
        resumed = evidence.history.is_suspended(move.subject, move.previous_day, move.day)
        if found := _unit(episode) or _spike(episode) or _split(episode) or (not resumed and _jump(episode)):
            check, cause = found
            yield Finding(
                move.day, move.subject, check, f"The close goes from {move}{episode.until}. {cause}"
            )


def _unit(episode: Episode) -> tuple[str, str] | None:
    if not episode.move.is_hundredfold:
        return None
    return "price_unit", (
        "A factor of 100 suggests pence and pounds, or cents and dollars, mixed up. Correct the prices that "
        "are in the wrong unit; if the quotation changed, record the new currency in a securities row."
    )


def _spike(episode: Episode) -> tuple[str, str] | None:
    move, back = episode
    if back is None or back.previous_day != move.day or not _exceeds(move, _SPIKE):
        return None
    return "price_spike", "It is probably mistyped, or another security's. Correct or retract that price."


def nearest_split(growth: float) -> tuple[float, int, int]:
    """The usual split whose log(new / old) is nearest to `growth`: the miss, the new shares and the old."""
    return min((abs(growth - log(new / old)), new, old) for new, old in _TERMS)


def _split(episode: Episode) -> tuple[str, str] | None:
    move = episode.move
    miss, new, old = nearest_split(-move.surprise)
    if episode.back or miss > min(0.08, 0.1 * abs(move.surprise)) or not _exceeds(move, 0.9 * _JUMP):
        return None
    fit = f"a {new} for {old} {'split' if new > old else 'consolidation'}"
    action = f"import it as an action: split, new {new}, old {old}."
    if {new, old} == {1, 10}:
        return "missing_split", (
            "A factor of 10 suggests a typing error, such as a misplaced decimal point. If so, correct the "
            f"price. It also fits {fit}, and none is recorded. If there was one, {action}"
        )
    return "missing_split", (
        f"That fits {fit}, and none is recorded. If the price is wrong, correct it. If not, {action}"
    )


def _jump(episode: Episode) -> tuple[str, str] | None:
    if not _exceeds(episode.move, _JUMP):
        return None
    return "price_jump", (
        f"No recorded action explains a move of {exp(episode.move.surprise) - 1:+.0%}. "
        "Record the action or correct the price; if the move was real, accept this."
    )


def _exceeds(move: UnexplainedMove, limit: float) -> bool:
    return abs(move.surprise) >= limit * sqrt(max(1, (move.day - move.previous_day).days / _WEEK))
