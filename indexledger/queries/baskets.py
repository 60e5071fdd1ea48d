"""Reading recorded baskets one date at a time, since an index may have a basket for every day."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from ledger.days import ONE_DAY
from ledger.events import fact_topics
from ledger.facts import BasketRow
from ledger.view import LedgerView


def baskets(view: LedgerView, first: date, last: date) -> Iterator[list[BasketRow]]:
    """The baskets dated in a period, each as a list of rows, in order of date and then of index."""
    for day in sorted(view.journal.days(fact_topics(BasketRow.KIND), first, last, through=view.batch)):
        for _, rows in groupby(view.facts(BasketRow, day, day), key=lambda row: row.index):
            yield list(rows)


def baskets_ahead(view: LedgerView, code: str, day: date, last: date) -> Iterator[list[BasketRow]]:
    """One index's baskets that are dated after `day`, up to `last`."""
    if any(not rules.universe for rules in view.rulebooks.versions[code]):
        yield from (rows for rows in baskets(view, day + ONE_DAY, last) if rows[0].index == code)
