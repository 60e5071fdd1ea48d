"""Reading a ledger as known at many batches, without decoding its corrections again for each of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from datetime import date
from operator import attrgetter

from ledger.entries import Entry
from ledger.events import CORRECTED, LATE, RETRACTED, FactsRecorded, PricesRecorded, fact_topics
from ledger.journal import Journal

_TOPICS = frozenset(fact_topics(changes=(LATE, CORRECTED, RETRACTED)))
_MOST_BYTES = 50_000_000  # bounds memory, since one correction may replace a whole history
_BYTES_PER_ROW = 500  # roughly, of a decoded fact
_BATCH, _POSITION = attrgetter("batch"), attrgetter("position")


class Revisions:
    """Reads a journal's events by day, and holds its corrections in memory once they are decoded.

    A replay as known at each of n corrections reads all the corrections before it, about n²/2 in all. Here a
    day's corrections are read once, up to the batch `through`, and each replay gets a slice of them.
    """

    def __init__(self, journal: Journal, through: int) -> None:
        self._journal, self._through = journal, through
        self._days: dict[tuple[str, ...], list[date]] = {}
        self._held: dict[tuple[tuple[str, ...], date], list[Entry]] = {}
        self._bytes = 0

    def by_day(
        self,
        topics: Collection[str],
        first: date | None,
        last: date | None,
        *,
        after: int = 0,
        through: int,
        mentioning: str | None = None,
    ) -> list[Entry]:
        """The same entries as `Journal.by_day` gives."""
        read = self._journal.by_day
        own = tuple(topic for topic in topics if topic in _TOPICS)
        if not own or mentioning is not None or self._bytes > _MOST_BYTES:
            return read(topics, first, last, after=after, through=through, mentioning=mentioning)
        others = [topic for topic in topics if topic not in _TOPICS]
        found = read(others, first, last, after=after, through=through) if others else []
        for day in self._corrected_days(own, first or date.min, last or date.max):
            if (own, day) not in self._held:
                self._held[own, day] = read(own, day, day, through=self._through)
                self._bytes += sum(map(_size, self._held[own, day]))
            held = self._held[own, day]
            found += held[bisect_right(held, after, key=_BATCH) : bisect_right(held, through, key=_BATCH)]
            if self._bytes > _MOST_BYTES:
                return read(topics, first, last, after=after, through=through)
        return sorted(found, key=_POSITION)

    def _corrected_days(self, topics: tuple[str, ...], first: date, last: date) -> list[date]:
        if topics not in self._days:
            self._days[topics] = sorted(self._journal.days(topics, date.min, date.max, through=self._through))
        days = self._days[topics]
        return days[bisect_left(days, first) : bisect_right(days, last)]


def _size(entry: Entry) -> int:
    event = entry.event
    assert isinstance(event, FactsRecorded | PricesRecorded)
    if isinstance(event, PricesRecorded):
        return len(event.numbers) + len(event.closes) + len(event.volumes)
    return len(event.lines) * _BYTES_PER_ROW
