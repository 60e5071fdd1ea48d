"""Telling whether a file differs from the ledger only because a later edition changed the calculation."""

from datetime import date

from attrs import Factory, frozen

from indexledger.queries.levels import business_days
from ledger.days import WEEKDAYS
from ledger.editions import EDITION, confirmed_by
from ledger.errors import CalculationError, NotFoundError
from ledger.publications import Published
from ledger.view import LedgerView


@frozen
class EarlierEdition:
    """One index's figures as an earlier edition published them, before any later restatement."""

    published: dict[date, Published] = Factory(dict)
    mended: frozenset[date] = (
        frozenset()
    )  # the days on which this edition gives different figures from the same facts

    @classmethod
    def of(cls, view: LedgerView, code: str, first: date, last: date) -> "EarlierEdition":
        if not view.last_outdated_batch:
            return cls()
        then = view.at(view.last_outdated_batch)
        published = {day: each for (_, day), each in then.published(first, last, code).items()}
        if not published:
            return cls()
        try:
            rows = business_days(then, code, WEEKDAYS.on_or_after(min(published)), max(published))
        except (CalculationError, NotFoundError):  # this edition refuses the facts of that time
            return cls(published, frozenset(published))
        mended = frozenset(
            row.day
            for row in rows
            if (official := published.get(row.day))
            and official.differences(row)
            and not then.was_corrected(row.day, after=official.batch)
        )
        return cls(published, mended)

    def cause(self, *days: date, is_certain: bool = False) -> str:
        """A phrase that says a difference is due, or probably due, to a newer edition of the calculation.

        It is empty if that edition changes none of these days' published figures.
        """
        edition = next((self.published[day].edition for day in days if day in self.mended), None)
        if edition is None:
            return ""
        due = "Due" if is_certain else "Probably due"
        return f"{due} to edition {EDITION} of the calculation; {confirmed_by(edition)}"
