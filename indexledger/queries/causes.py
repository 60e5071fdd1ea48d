"""Which of the corrections since the last restatement moved an index's published figures."""

from collections.abc import Collection
from datetime import date
from functools import cache

from indexledger.queries.levels import business_days
from indexledger.records.corrections import Correction
from ledger.errors import CalculationError, NotFoundError
from ledger.view import LedgerView

_BATCHES_TRIED = 25  # each costs a replay


def causes(
    view: LedgerView, found: list[Correction], code: str, days: tuple[date, date], subjects: Collection[str]
) -> list[Correction]:
    """`subjects` are the securities that the index held, and their companies."""
    securities = set(view.securities)

    @cache
    def figures(batch: int, last: date) -> object:
        try:
            rows = business_days(view.at(batch), code, days[0], last)
        except (CalculationError, NotFoundError):
            return None
        return [(row.day, row.level, row.total_return, row.divisor, row.net_return) for row in rows]

    def moved(batch: int) -> bool:
        header = view.header(batch)
        last = min(days[1], header.closed or date.min)
        return (
            bool(header.reaches_back) and last >= days[0] and figures(batch - 1, last) != figures(batch, last)
        )

    earlier = [each for each in found if each.date <= days[1]]
    if 1 < len(batches := {each.batch for each in earlier}) <= _BATCHES_TRIED:
        moving = set(filter(moved, batches))
        earlier = [each for each in earlier if each.batch in moving]
    # A security that it never held can still be the cause, as a buyer or a company handed out.
    return [each for each in earlier if each.subject in subjects or each.subject not in securities] or earlier
