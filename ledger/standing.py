"""What a run of events leaves standing, once corrections and retractions are laid over it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from ledger.events import RETRACTED, DatedEvent, FactsRecorded, PricesRecorded
from ledger.facts import Fact, Key

if TYPE_CHECKING:
    from ledger.prices import PriceBlock

E = TypeVar("E", bound=DatedEvent)


def standing_by_date(events: Iterable[FactsRecorded]) -> list[Sequence[Fact]]:
    """Each date's rows, in key order. `events` are of one kind, in recorded order.

    Rows that nothing has corrected are still columns.
    """
    return [_rows_of_a_day(own) for own in _by_day(events)]


def standing_blocks(events: Iterable[PricesRecorded]) -> list["PriceBlock"]:
    """One for each date, in date order."""
    from ledger.prices import standing_prices  # numpy, which a query of levels never needs

    return [standing_prices(own) for own in _by_day(events)]


def _by_day(events: Iterable[E]) -> list[list[E]]:
    by_day = defaultdict(list)
    for event in events:
        by_day[event.day].append(event)
    return [by_day[day] for day in sorted(by_day)]


def _rows_of_a_day(events: list[FactsRecorded]) -> Sequence[Fact]:
    if len(events) == 1 and events[0].change != RETRACTED:
        return events[0].rows  # which are in key order already
    rows: dict[Key, Fact] = {}
    for event in events:
        for row in event.rows:
            if event.change == RETRACTED:
                rows.pop(row.key, None)
            else:
                rows[row.key] = row
    return [rows[key] for key in sorted(rows)]
