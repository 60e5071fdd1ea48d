"""Finds one action recorded twice, as when two vendors report it, or it is postponed by a second row."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from indexledger.checks.period_data import REPEAT_WITHIN, Evidence, are_near, event_name, is_updated_copy
from indexledger.records.checks import Finding
from indexledger.sources.comparing import ratio
from ledger.actions import SUBDIVIDING, ActionKind
from ledger.facts import Action

# A second row of these kinds gives holders their shares again, so a close likeness counts over a longer time.
_APPLY_TWICE = (*SUBDIVIDING, ActionKind.SPIN_OFF)
_UNDONE_BY = {ActionKind.SUSPEND: ActionKind.RESUME, ActionKind.RESUME: ActionKind.SUSPEND}
_offer = attrgetter("other", "new", "old", "price", "amount")


def find(evidence: Evidence) -> Iterator[Finding]:
    for security, rows in evidence.history.actions.items():
        for place, row in enumerate(rows):
            for later in rows[place + 1 :] if evidence.covers(row.date) else ():
                if later.date > row.date + REPEAT_WITHIN:
                    break
                if _kind(row) is _kind(later) and _may_be_one(row, later, rows):
                    detail = (
                        f"The {event_name(row)} is followed by the {event_name(later)} on "
                        + f"{later.date} {later.reference}".strip()
                        + ", and both would apply" * (row.kind in _APPLY_TWICE)
                        + ". If they are one event, retract or cancel the wrong row."
                    )
                    yield Finding(row.date, security, "action_twice", detail)
                    break


def _kind(row: Action) -> ActionKind:
    return ActionKind.SPLIT if row.kind is ActionKind.BONUS else row.kind


def _may_be_one(row: Action, later: Action, own: Sequence[Action]) -> bool:
    is_copy = (row.other, ratio(row)) == (later.other, ratio(later)) or is_updated_copy(later, row)
    if is_copy and row.kind in _APPLY_TWICE:
        return True
    return are_near(row, later) and not _is_ordinary(row, later, own)


def _is_ordinary(row: Action, later: Action, own: Sequence[Action]) -> bool:
    """Whether two like actions are plainly two events. `own` are all the security's actions."""
    match row.kind:
        case ActionKind.CAPITAL_REPAYMENT:
            return True  # left to the check `dividend_twice`
        case ActionKind.SPIN_OFF:
            return row.other != later.other
        case ActionKind.BONUS | ActionKind.SPLIT:
            # A bonus issue and a split often share a day. The split's basis says how the two combine.
            return row.kind is not later.kind and row.date == later.date and bool(later.basis)
        case ActionKind.SHARE_CHANGE:
            return row.date != later.date and row.shares != later.shares
        case ActionKind.TAKEOVER:
            is_rising = _offer(row) == _offer(later) and (row.acceptance or 100) < (later.acceptance or 100)
            return is_rising or not (row.ends_security and later.ends_security)
        case ActionKind.SUSPEND | ActionKind.RESUME:
            return any(
                each.kind is _UNDONE_BY[row.kind] and row.date <= each.date <= later.date for each in own
            )
        case _:
            return False
