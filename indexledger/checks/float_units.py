"""Finds a free float that was written as a fraction, where a percentage is wanted."""

from collections.abc import Iterator

from indexledger.checks.period_data import Evidence
from indexledger.records.checks import Finding
from ledger.facts import FreeFloat, Listing
from ledger.numbers import plain


def find(evidence: Evidence) -> Iterator[Finding]:
    view, period = evidence.view, (evidence.first, evidence.last)
    rows: list[Listing | FreeFloat] = [*view.facts(Listing, *period), *view.facts(FreeFloat, *period)]
    for row in {(row.date, row.security): row for row in rows}.values():
        if row.free_float and row.free_float <= 1:
            detail = (
                f"The free float is {plain(row.free_float)}%. It was probably written as a fraction: "
                f"correct it to {plain(row.free_float * 100)}."
            )
            yield Finding(row.date, row.security, "float_unit", detail)
