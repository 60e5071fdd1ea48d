"""Finds a basket whose weights add up to neither 1 nor 100, so that a row may be missing or mistyped."""

from collections.abc import Iterator
from decimal import Decimal

from indexledger.checks.period_data import Evidence
from indexledger.queries.baskets import baskets
from indexledger.records.checks import Finding
from ledger.numbers import plain

_MOST_ROUNDING = Decimal("0.01")  # the most allowed for rounding, as a fraction of the total
_LEAST_ROUNDING = Decimal("1e-9")  # for weights that were floats


def find(evidence: Evidence) -> Iterator[Finding]:
    for rows in baskets(evidence.view, evidence.first, evidence.last):
        if not (weights := [row.weight for row in rows if row.weight]):
            continue
        decimals = max(len(plain(weight).partition(".")[2]) for weight in weights)
        whole, rounding = sum(weights, Decimal(0)), len(weights) * Decimal("0.5").scaleb(-decimals)
        if all(
            abs(whole - target) > max(min(rounding, target * _MOST_ROUNDING), target * _LEAST_ROUNDING)
            for target in (1, 100)
        ):
            detail = (
                f"Its {len(weights):,} weights add up to {plain(whole)}, which is neither 1 nor 100. "
                "They count in proportion. Is a row missing or mistyped, or is the rest cash?"
            )
            yield Finding(rows[0].date, rows[0].index, "basket_sum", detail)
