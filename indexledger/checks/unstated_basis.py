"""Asks which shares an event's terms are for, if an earlier action of its day changes their number."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from indexledger.checks.moves import figure
from indexledger.checks.period_data import Evidence, event_name
from indexledger.records.checks import Finding
from ledger.actions import SUBDIVIDING
from ledger.days import ONE_DAY
from ledger.facts import Action, Announced
from projections.market.actions import PriceAction, action_of

_HOLDING = 100  # the old shares in a finding's example


def find(evidence: Evidence) -> Iterator[Finding]:
    days = {
        (row.date, security)
        for security, rows in evidence.history.actions.items()
        for row in rows
        if row.kind in SUBDIVIDING and evidence.covers(row.date)
    }
    dividends: dict[tuple[date, str], list[Announced]] = defaultdict(list)
    for row in evidence.dividends if days else ():
        if (row.date, row.security) in days:
            dividends[row.date, row.security].append(row)
    for day, security in days:
        rows = _in_effect(evidence, security, day, dividends[day, security])
        questions = [
            _question(evidence, rows[:place], row) for place, row in enumerate(rows) if not row.basis
        ]
        if any(questions):
            advice = "Correct the row to give it the basis new or old."
            yield Finding(day, security, "unstated_basis", " ".join([*filter(None, questions), advice]))


def _in_effect(evidence: Evidence, security: str, day: date, dividends: list[Announced]) -> list[Announced]:
    """A day's events whose result depends on how many shares they apply to, in the order applied."""
    history, eve = evidence.history, day - ONE_DAY
    actions = sorted(history.actions_between(security, eve, day), key=lambda row: row.turn)
    if len(actions) + len(dividends) < 2 or history.end(security, eve):
        return []
    subdivisions: list[Announced] = [row for row in actions if evidence.changes_shares(row)]
    endings = [row for row in actions if row.ends_security]
    if not endings:
        return subdivisions + dividends
    # A security that ends pays no dividend. If it leaves at its close or at zero, no basis matters.
    return [*subdivisions, endings[0]] if endings[0].has_terms_per_share else []


def _question(evidence: Evidence, earlier: list[Announced], row: Announced) -> str | None:
    if not earlier or (growth := evidence.growth_before(row)) == 1:
        return None
    as_new, as_old = _outcome(row, growth, Fraction(1)), _outcome(row, growth, growth)
    causes = " and the ".join(event_name(each) for each in earlier if isinstance(each, Action))
    return (
        f"The {event_name(row)} has no basis, and applies after the {causes}. "
        f"Read as for the new shares, as it is now, {_HOLDING} old shares {as_new}. "
        f"Read as for the old shares, they {as_old}."
    )


def _outcome(row: Announced, growth: Fraction, spread: Fraction) -> str:
    if isinstance(row, Action) and isinstance(terms := action_of(row, spread=spread), PriceAction):
        return f"become {figure(float(_HOLDING * growth * max(terms.share_ratio, Fraction(0))))}"
    return f"are paid as {figure(float(_HOLDING * growth / spread))}"
