"""A dividend out of all proportion to the price."""

from collections.abc import Iterator
from math import isnan

from indexledger.checks.evidence import Evidence
from indexledger.checks.history import BEHIND
from indexledger.checks.moves import figure
from indexledger.records.checks import Finding
from ledger.currencies import major
from ledger.days import WEEKDAYS
from ledger.facts import Dividend
from ledger.numbers import plain

# As fractions of the price. A token dividend is common, so a small one is suspect only in pence.
_LARGE, _SMALL = 0.15, 0.0004


def find(evidence: Evidence) -> Iterator[Finding]:
    history, tape = evidence.history, evidence.tape
    for row, cum, ex in zip(evidence.dividends, tape.cum.tolist(), tape.ex.tolist(), strict=True):
        price, amount = cum if isnan(ex) else ex, float(row.amount)
        if (row.currency is None and _SMALL < amount / price < _LARGE) or row.date < evidence.first:
            continue
        own = history.detail(row.security, "currency", row.date)
        paid_in = row.currency or own
        amount *= evidence.cross(paid_in, own, row.date)
        if amount / price >= _LARGE and not _is_borne_out(evidence, row, amount, cum, ex):
            cause = "It may be in pence or cents, or in another currency"
        elif amount / price <= _SMALL and paid_in != major(paid_in):
            cause = f"It may be in {major(paid_in)}"
        else:
            continue
        # With no close of its own day, the price may be from before a split.
        if not (isnan(ex) and evidence.adjustments(row.security, row.date - BEHIND, row.date)):
            detail = (
                f"The dividend of {plain(row.amount)} {paid_in} is {figure(round(100 * amount / price, 3))}% "
                f"of the close of {figure(price)} {own}. {cause}: correct its amount or its currency."
            )
            yield Finding(row.date, row.security, "dividend_unit", detail)


def _is_borne_out(evidence: Evidence, row: Dividend, amount: float, cum: float, ex: float) -> bool:
    """Whether the price fell by about the amount of the dividend."""
    fall = evidence.adjusted(row.security, cum, WEEKDAYS.before(row.date), row.date) - ex
    return amount / 2 < fall < amount * 2
