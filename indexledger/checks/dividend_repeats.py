"""Finds one payout entered twice: on nearby days, under two codes, or as dividend and capital repayment."""

from collections.abc import Iterator
from decimal import Decimal

from indexledger.checks.period_data import REPEAT_WITHIN, Evidence, is_updated_copy
from indexledger.records.checks import Finding
from ledger.currencies import major, per_major
from ledger.facts import Action, Dividend
from ledger.numbers import plain


def find(evidence: Evidence) -> Iterator[Finding]:
    repayments = [
        row
        for rows in evidence.history.actions.values()
        for row in rows
        if row.amount and evidence.first - REPEAT_WITHIN <= row.date <= evidence.last
    ]
    payouts: list[Dividend | Action] = [*evidence.dividends, *repayments]
    earlier: dict[str, list[Dividend | Action]] = {}
    for row in sorted(payouts, key=lambda row: row.date):
        own = earlier.setdefault(row.security, [])
        for other in reversed(own):
            if row.date - other.date > REPEAT_WITHIN:
                break
            if _money(evidence, row) == _money(evidence, other):
                detail = (
                    f"The {_name(row)} equals the {_name(other)} on {other.date}. "
                    "It is probably one payout entered twice: retract the row that is wrong."
                )
                yield Finding(row.date, row.security, "dividend_twice", detail)
                break
            if is_updated_copy(row, other):
                detail = (
                    f"The {_name(row)} follows the {_name(other)} on {other.date}, and no reference tells "
                    "them apart. If they are one payout, withdraw the row that is out of date."
                )
                yield Finding(row.date, row.security, "dividend_twice", detail)
                break
        own.append(row)


def _money(evidence: Evidence, row: Dividend | Action) -> tuple[str, Decimal]:
    currency = row.currency or evidence.history.detail(row.security, "currency", row.date)
    return major(currency), Decimal(row.amount or 0) / per_major(currency)


def _name(row: Dividend | Action) -> str:
    what = f"dividend (code {row.code})" if isinstance(row, Dividend) else row.action
    return f"{what} of {plain(row.amount or 0)}"
