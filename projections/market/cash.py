"""Cash: a security whose price is always 1 in its own currency, and which needs no price rows."""

from collections.abc import Collection

from ledger.actions import ActionKind
from ledger.facts import Action


def action_fault(row: Action, cash: Collection[str]) -> str | None:
    """Why an action cannot apply, if it names one of the securities in `cash`. Cash can only be delisted."""
    # A takeover with no terms only names its buyer, who need not be a security at all.
    named = (row.security, row.other) if row.new else (row.security,)
    if row.kind is ActionKind.DELIST or not (found := [name for name in named if name in cash]):
        return None
    return (
        f"{found[0]} is cash, whose price is always 1, so it can have no part in the {row.action} of "
        f"{row.date}; drop that action, and change the amount of cash with a new basket"
    )
