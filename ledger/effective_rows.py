"""Which rows are in effect after their corrections and retractions. Such a row is said to *stand*."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple, cast

from attrs import Factory, define

from ledger.columns import cells, column
from ledger.entries import Entry
from ledger.events import FactsRecorded, PricesRecorded
from ledger.facts import KINDS, Fact
from ledger.identity import Key, agree, meant_by, reference_of, with_key

if TYPE_CHECKING:
    from ledger.prices import PriceBlock


class RowOrigin(NamedTuple):
    """A row, with the journal entry that recorded it and its line in the source file."""

    row: Fact
    entry: Entry
    line: int  # in the entry's source


@define(eq=False)
class StandingFact:
    """One fact that is in effect, with the stored rows that state it.

    There is usually one row. There are several if the fact was recorded under different keys, such as US and
    USA.
    """

    stored: dict[Key, RowOrigin] = Factory(dict)

    @property
    def origin(self) -> RowOrigin:
        """The fact as now known: its newest row, with the vendor's reference from whichever row gave one."""
        if len(self.stored) == 1:
            return next(iter(self.stored.values()))
        newest = max(self.stored.values(), key=lambda each: (each.entry.batch, each.row.key))
        named = next((key for key, each in self.stored.items() if reference_of(each.row)), newest.row.key)
        return newest._replace(row=with_key(newest.row, named))

    @property
    def row(self) -> Fact:
        return self.origin.row


class StandingFacts:
    """The facts of one kind that are in effect, built up by adding journal entries in recorded order."""

    def __init__(self, record: type[Fact], entries: Iterable[Entry] = ()) -> None:
        self._identity = record.IDENTITY
        self._by_occasion: dict[Key, list[StandingFact]] = {}
        for entry in entries:
            self.add(entry)

    def __iter__(self) -> Iterator[StandingFact]:
        return (each for facts in self._by_occasion.values() for each in facts)

    def add(self, entry: Entry) -> list[StandingFact]:
        """Apply an entry, and return the fact that each of its rows states or withdraws."""
        event, touched = cast(FactsRecorded, entry.event), []
        for row, line in zip(event.rows, event.lines, strict=True):
            rivals = self._by_occasion.setdefault(self._identity.occasion(row.key), [])
            fact = next((each for each in rivals if row.key in each.stored), None)
            if event.withdraws:
                # A retraction withdraws one stored row. To withdraw a whole fact, a command retracts all its
                # rows.
                if fact and fact.stored.pop(row.key) and not fact.stored:
                    rivals.remove(fact)
            else:
                fact = fact or (self._stated_again(row, entry.batch) if rivals else None)
                if fact is None:
                    rivals.append(fact := StandingFact())
                fact.stored[row.key] = RowOrigin(row, entry, line)
            touched.append(fact or StandingFact())
        return touched

    def at(self, key: Key) -> list[StandingFact]:
        """The facts that have this key, ignoring differences of spelling and of the vendor's reference."""
        return self._by_occasion.get(self._identity.occasion(key), [])

    def meant_by(self, key: Key, terms: Fact | None = None) -> list[StandingFact]:
        """The facts on the key's own date that the key could refer to. With several, the key is ambiguous."""
        found = self.at(key)
        if not (found and self._identity.has_reference) or (len(found) == 1 and key in found[0].stored):
            return list(found)
        facts = {each.row: each for each in found}
        return [facts[row] for row in meant_by(self._identity.reference(key), terms, list(facts))]

    def _stated_again(self, row: Fact, batch: int) -> StandingFact | None:
        found = self.meant_by(row.key, row)
        if len(found) != 1:
            return None
        held, entry, _ = found[0].origin
        # Release 0.2.0 treated two rows of one batch with different terms as two events, so they stay two.
        are_two = self._identity.has_reference and entry.batch == batch and not agree(held, row)
        return None if are_two else found[0]


def standing_by_date(entries: Iterable[Entry]) -> list[Sequence[Fact]]:
    """The rows in effect, as one sequence for each date, in key order.

    `entries` are of one kind, in recorded order. A date's rows stay as columns if nothing has corrected them.
    """
    by_day = defaultdict(list)
    for entry in entries:
        by_day[cast(FactsRecorded, entry.event).day].append(entry)
    return [_rows_of_a_day(by_day[day]) for day in sorted(by_day)]


def standing_origins(entries: Sequence[Entry]) -> dict[Key, RowOrigin]:
    """The rows in effect, by key, each with its origin. `entries` are of one kind, in recorded order."""
    events = [cast(FactsRecorded, entry.event) for entry in entries]
    if events and _has_twins(events):
        origins = (each.origin for each in StandingFacts(KINDS[events[0].kind], entries))
        return {each.row.key: each for each in origins}
    found: dict[Key, RowOrigin] = {}
    for entry, event in zip(entries, events, strict=True):
        for row, line in zip(event.rows, event.lines, strict=True):
            if event.withdraws:
                found.pop(row.key, None)
            else:
                found[row.key] = RowOrigin(row, entry, line)
    return found


def standing_blocks(events: Iterable[PricesRecorded]) -> list["PriceBlock"]:
    """The prices in effect, as one block for each date, in date order."""
    from ledger.prices import standing_prices  # numpy, which a query of levels never needs

    by_day = defaultdict(list)
    for event in events:
        by_day[event.day].append(event)
    return [standing_prices(by_day[day]) for day in sorted(by_day)]


def _rows_of_a_day(entries: list[Entry]) -> Sequence[Fact]:
    events = cast(list[FactsRecorded], [entry.event for entry in entries])
    if _has_twins(events):
        return sorted((each.row for each in standing_origins(entries).values()), key=attrgetter("key"))
    if len(events) == 1 and not events[0].withdraws:
        return events[0].rows  # which are in key order already
    # Origins are not needed here, and would cost more than the rows on a day with hundreds of corrections.
    newest = {row.key: (row, event) for event in events for row in event.rows}
    return sorted((row for row, event in newest.values() if not event.withdraws), key=attrgetter("key"))


def _has_twins(events: list[FactsRecorded]) -> bool:
    """Whether two different keys among these events could name the same fact. No records are built."""
    record = KINDS[events[0].kind]
    identity = record.IDENTITY
    if not identity.spellings:
        references = (column(each.rows, record.KEY[-1]) for each in events if identity.has_reference)
        given = set[str]().union(*references)
        if "" not in given or len(given) == 1:
            return False
    keys = {key for event in events for key in cells(event.rows, *record.KEY)}
    return len(set(map(identity.occasion, keys))) < len(keys)
