"""Finds new data under the id of a security that has ended.

No index will hold an ended security, so a new security that reuses the id needs an id of its own.
"""

from collections.abc import Iterator
from datetime import date, timedelta

from indexledger.checks.listing_history import BEHIND, End
from indexledger.checks.moves import figure
from indexledger.checks.period_data import LAST_TRADES, Evidence
from indexledger.checks.price_scan import Step
from indexledger.records.checks import Finding

_SILENCE = timedelta(days=14)  # a takeover's target that keeps trading has no gap this long
_UNLIKE = 2  # a close this many times another is not of the same security


def find(evidence: Evidence) -> Iterator[Finding]:
    signs = sorted(sign for sign in _signs(evidence) if evidence.covers(sign[0]))
    if signs and signs[0][0] - BEHIND < evidence.first:
        earlier = evidence.earlier(evidence.first - BEHIND)
        signs = sorted(sign for sign in _signs(earlier) if earlier.covers(sign[0])) + signs
    latest: dict[str, date] = {}
    for day, security, what, end in signs:
        if day - latest.get(security, date.min) > BEHIND:
            detail = (
                f"It was {'delisted' if end.delisted else 'taken over'} on {end.day}, yet has {what}. "
                "If the id now means another security, retract those rows and list it under a new id; "
                "if it did not end then, retract the action."
            )
            yield Finding(day, security, "id_reused", detail)
        latest[security] = day


def _signs(evidence: Evidence) -> Iterator[tuple[date, str, str, End]]:
    history = evidence.history
    for step in evidence.tape.steps:
        if (end := history.end(step.security, step.day)) and _is_new_life(step, end):
            yield step.day, step.security, f"a close of {figure(step.close)}", end
    for security, rows in history.listings.items():
        for row in rows:
            end = history.end(security, row.date) if row.name or row.isin else None
            if end and end.delisted and row.date > end.day:
                yield row.date, security, f"a new securities row ({row.name or row.isin})", end


def _is_new_life(step: Step, end: End) -> bool:
    over = end.day + LAST_TRADES
    if step.previous_day is None:
        return step.day > over
    if step.previous_day > over:
        return False
    if not 1 / _UNLIKE < step.close / step.previous < _UNLIKE:
        return True
    return step.day > over and (end.delisted or step.day - step.previous_day > _SILENCE)
