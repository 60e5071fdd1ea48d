"""A journal that keeps new batches in memory, so that a command can be tried without the write lock."""

from collections.abc import Collection
from datetime import date

from ledger import codec
from ledger.entries import Entry, Sign, link, read_entry
from ledger.events import DatedEvent
from ledger.journal import Journal


class Overlay(Journal):
    """A journal made of a stored journal's events up to `seal`, followed by new events held in memory."""

    def __init__(self, base: Journal, seal: Entry) -> None:
        super().__init__(base.connection, base.memo, checked=base.checked)
        self.base, self.base_batch = base, seal.batch
        self._seal = seal
        self._added: list[Entry] = []

    def append(self, entries: list[Entry], sign: Sign | None = None) -> None:
        for position, batch, event, _ in entries:
            previous, state = (self._added or [self._seal])[-1].hash, codec.encode(event)
            digest = link(previous, position, batch, event.topic, _day(event), state)
            # Encode and decode the event, so that it reads back exactly as a stored one would.
            self._added.append(read_entry(position, batch, event.topic, state, digest))

    def page(
        self,
        start: int,
        limit: int,
        stop: int | None = None,
        topics: Collection[str] = (),
        first: date | None = None,
        last: date | None = None,
    ) -> list[Entry]:
        end = min(stop or self._seal.position, self._seal.position)
        stored = self.base.page(start, limit, end, topics, first, last) if start <= end else []
        own = [
            each
            for each in self._added
            if start <= each.position <= (stop or each.position)
            and (not topics or each.event.topic in topics)
            and _is_within(each, first, last)
        ]
        return [*stored, *own][:limit]

    def by_day(
        self,
        topics: Collection[str],
        first: date | None,
        last: date | None,
        *,
        after: int = 0,
        through: int,
        mentioning: str | None = None,
        containing: Collection[bytes] | None = None,
    ) -> list[Entry]:
        found = self.base.by_day(
            topics,
            first,
            last,
            after=after,
            through=min(through, self.base_batch),
            mentioning=mentioning,
            containing=containing,
        )
        for each in self._own(topics, after, through):
            if not _is_within(each, first, last):
                continue
            if mentioning is None:
                found.append(each)
            elif codec.canonical(mentioning) in (state := codec.encode(each.event)):
                found.append(
                    read_entry(each.position, each.batch, each.event.topic, state, each.hash, mentioning)
                )
        return found

    def seal(self, batch: int | None = None) -> Entry | None:
        if batch is not None and batch <= self.base_batch:
            return self.base.seal(batch)
        own = [each for each in self._added if batch in (None, each.batch)]
        return own[-1] if own else None if batch else self._seal

    def fingerprint(self, topics: Collection[str], *, through: int, last: date | None = None) -> str | None:
        if own := [each for each in self._own(topics, 0, through) if _is_within(each, None, last)]:
            return own[-1].hash
        return self.base.fingerprint(topics, through=min(through, self.base_batch), last=last)

    def span(self, topics: Collection[str], *, after: int = 0, through: int) -> tuple[date, date] | None:
        stored = self.base.span(topics, after=after, through=min(through, self.base_batch))
        days = [
            *(stored or ()),
            *filter(None, (_day(each.event) for each in self._own(topics, after, through))),
        ]
        return (min(days), max(days)) if days else None

    def days(self, topics: Collection[str], first: date, last: date, *, through: int) -> set[date]:
        own = (_day(each.event) for each in self._own(topics, 0, through))
        stored = self.base.days(topics, first, last, through=min(through, self.base_batch))
        return stored | {day for day in own if day and first <= day <= last}

    def _own(self, topics: Collection[str], after: int, through: int) -> list[Entry]:
        wanted = set(topics)
        return [each for each in self._added if after < each.batch <= through and each.event.topic in wanted]


def _day(event: object) -> date | None:
    return event.day if isinstance(event, DatedEvent) else None


def _is_within(entry: Entry, first: date | None, last: date | None) -> bool:
    if first is None and last is None:
        return True
    day = _day(entry.event)
    return day is not None and (first or date.min) <= day <= (last or date.max)
