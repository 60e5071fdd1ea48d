"""Finds one payout entered twice: on nearby days, under two codes, or as dividend and capital repayment."""

from collections.abc import Iterator
from decimal import Decimal

from indexledger.checks.period_data import REPEAT_WITHIN, Evidence, are_near, is_updated_copy
from indexledger.records.checks import Finding
from ledger.actions import ActionKind
from ledger.currencies import major, per_major
from ledger.facts import Action, Dividend
from ledger.numbers import plain

_NO_CODE = "M"  # what an empty cell is read as


def find(evidence: Evidence) -> Iterator[Finding]:
    repayments = [
        row
        for rows in evidence.history.actions.values()
        for row in rows
        if row.kind is ActionKind.CAPITAL_REPAYMENT
        and evidence.first - REPEAT_WITHIN <= row.date <= evidence.last
    ]
    payouts: list[Dividend | Action] = [*evidence.dividends, *repayments]
    earlier: dict[str, list[Dividend | Action]] = {}
    for row in sorted(payouts, key=lambda row: row.date):
        own = earlier.setdefault(row.security, [])
        for other in reversed(own):
            if row.date - other.date > REPEAT_WITHIN:
                break
            if detail := _doubt(evidence, row, other):
                yield Finding(row.date, row.security, "dividend_twice", detail)
                break
        own.append(row)


def _doubt(evidence: Evidence, row: Dividend | Action, other: Dividend | Action) -> str | None:
    """Why a payout may be the same as an earlier one, or None."""
    if _money(evidence, row) == _money(evidence, other):
        return (
            f"The {_name(row)} equals the {_name(other)} on {other.date}. "
            "It is probably one payout entered twice: retract the row that is wrong."
        )
    follows = f"The {_name(row)} follows the {_name(other)} on {other.date}"
    if is_updated_copy(row, other):
        return (
            f"{follows}, and no reference tells them apart. "
            "If they are one payout, withdraw the row that is out of date."
        )
    if are_near(row, other) and _are_alike(row, other):
        return (
            follows
            + ", and no code tells them apart" * isinstance(row, Dividend)
            + ". Both would be paid. If they are one payout, retract or cancel the wrong row."
        )
    return None


def _are_alike(row: Dividend | Action, other: Dividend | Action) -> bool:
    if isinstance(row, Dividend) and isinstance(other, Dividend):
        return row.code == other.code or _NO_CODE in (row.code, other.code)
    return type(row) is type(other)


def _money(evidence: Evidence, row: Dividend | Action) -> tuple[str, Decimal]:
    currency = row.currency or evidence.history.detail(row.security, "currency", row.date)
    return major(currency), Decimal(row.amount or 0) / per_major(currency)


def _name(row: Dividend | Action) -> str:
    what = f"dividend (code {row.code})" if isinstance(row, Dividend) else row.action
    return f"{what} of {plain(row.amount or 0)}"
