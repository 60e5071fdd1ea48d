"""Finds one action recorded on two nearby dates, as when a postponed action's first row was left in."""

from collections.abc import Iterator
from operator import attrgetter

from indexledger.checks.period_data import REPEAT_WITHIN, Evidence, is_updated_copy
from indexledger.records.checks import Finding
from ledger.actions import ActionKind

# The check `dividend_twice` finds repeated capital repayments. Repeating any other kind does no harm.
_APPLY_TWICE = (ActionKind.SPLIT, ActionKind.BONUS, ActionKind.RIGHTS, ActionKind.SPIN_OFF)
_terms = attrgetter("action", "other", "new", "old")


def find(evidence: Evidence) -> Iterator[Finding]:
    history = evidence.history
    for security, rows in history.actions.items():
        for row in (each for each in rows if each.kind in _APPLY_TWICE and evidence.covers(each.date)):
            for later in rows[rows.index(row) + 1 :]:
                if later.date <= row.date + REPEAT_WITHIN and (
                    _terms(later) == _terms(row) or is_updated_copy(later, row)
                ):
                    detail = (
                        f"The same {row.action} is recorded again for {later.date} {later.reference}".strip()
                        + ", and both would apply. If they are one event, retract or cancel the wrong row."
                    )
                    yield Finding(row.date, security, "action_twice", detail)
