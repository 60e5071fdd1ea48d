"""Finds a recorded corporate action that the prices do not bear out."""

from collections.abc import Iterator
from math import log

from indexledger.checks.moves import Episode, UnexplainedMove, figure
from indexledger.checks.period_data import Evidence, event_name
from indexledger.records.checks import Finding

_MISFIT = log(1.3)
_SLIGHT = 0.35  # the part of the unexplained move that ordinary trading may account for


def find(evidence: Evidence) -> Iterator[Finding]:
    for episode in filter(is_about_an_action, evidence.price_episodes):
        if found := _misdated(episode) or _not_in_prices(episode.move) or _wrong_terms(episode.move):
            yield Finding(episode.move.day, episode.move.subject, *found)


def is_about_an_action(episode: Episode) -> bool:
    """Whether a recorded action is to blame for an unexplained move, and not a bad price on its ex-date."""
    move, back = episode
    if _misdated(episode) or _not_in_prices(move):
        return True
    return bool(move.actions) and back is None and (_is_inverted(move) or not move.is_hundredfold)


def _misdated(episode: Episode) -> tuple[str, str] | None:
    move, back = episode
    if back is None or bool(move.actions) == bool(back.actions):
        return None
    recorded, seen = (move, back) if move.actions else (back, move)
    if not _not_in_prices(recorded):
        return None
    return "action_date", (
        f"The {_name(recorded)} is dated {recorded.actions[0].date}, but the close goes from {seen} on "
        f"{seen.day}. Its date should be the ex-date: retract it, and import it dated {seen.day}."
    )


def _not_in_prices(move: UnexplainedMove) -> tuple[str, str] | None:
    if not move.actions or abs(log(move.value / move.previous)) > min(_SLIGHT * abs(move.surprise), _MISFIT):
        return None
    return "back_adjusted", (
        f"{_misfit(move)} The earlier prices are probably back-adjusted, so that it counts twice: import "
        "them as traded. Otherwise the action is misdated, or recorded twice: retract it."
    )


def _wrong_terms(move: UnexplainedMove) -> tuple[str, str] | None:
    if _is_inverted(move):
        return "action_terms", f"{_misfit(move)} Its new and old look swapped. Correct the action."
    if abs(move.surprise) > _MISFIT:
        return "action_terms", f"{_misfit(move)} Check its terms and their currency, and correct the action."
    return None


def _is_inverted(move: UnexplainedMove) -> bool:
    return abs(log(move.value * move.expected / move.previous**2)) < min(0.15 * abs(move.surprise), _MISFIT)


def _misfit(move: UnexplainedMove) -> str:
    return f"The {_name(move)} implies a close near {figure(move.expected)}, but it goes from {move}."


def _name(move: UnexplainedMove) -> str:
    return " with the ".join(map(event_name, move.actions))
