"""Reading and appending the journal's events, within one transaction."""

from collections.abc import Collection
from datetime import date
from functools import cached_property, lru_cache
from itertools import starmap
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from ledger import subjects
from ledger.codec import canonical
from ledger.decisions import DECISION_TOPICS
from ledger.entries import GENESIS, JOURNAL, Entry, Sign, link, read_entry
from ledger.errors import StorageError
from ledger.events import PRICES, PROPOSED, BatchRecorded, all_topics, announced_topics, fact_topics
from ledger.facts import KINDS
from ledger.memo import Memo
from ledger.publications import DayClosed

if TYPE_CHECKING:
    from ledger.store import Store

_C = JOURNAL.c
_ENTRIES = sa.select(_C.position, _C.batch, _C.topic, _C.state, _C.hash)
_EARLIER = JOURNAL.alias()
_PREVIOUS_HASH = sa.select(_EARLIER.c.hash).where(_EARLIER.c.position == _C.position - 1).scalar_subquery()
# Selects everything that a hash covers. The day is not converted, since a damaged one may not be a date.
_LINKED = _ENTRIES.add_columns(sa.type_coerce(_C.day, sa.types.NullType()), _PREVIOUS_HASH)
_PAGE = 100  # one day's prices for a world index take 200 kB
_LAST = _LINKED.order_by(_C.position.desc()).limit(1)
_LAST_OF_BATCH = _LAST.where(_C.batch == sa.bindparam("batch"))
# Adding 0 stops the query planner from using the index on batch, instead of the one on topic and day.
_BATCHES = _C.batch + 0 > sa.bindparam("after"), _C.batch + 0 <= sa.bindparam("through")
# The first and last day of one topic take two lookups in that index. Several topics at once would be a scan.
_DAYS = sa.select(_C.day).where(_C.topic == sa.bindparam("topic"), *_BATCHES)
_SPAN = sa.select(*(_DAYS.order_by(end).limit(1).scalar_subquery() for end in (_C.day, _C.day.desc())))


class Journal:
    """The append-only list of events, as one transaction sees it.

    It can be read in recorded order (`page`) or by day of effect (`by_day`). Most code reads through a
    `LedgerView`.
    """

    def __init__(self, connection: sa.Connection, memo: Memo | None = None, *, checked: bool = False) -> None:
        """With `checked`, seals and events read by `by_day` are checked against their hashes.

        Writers set it.
        """
        self.connection = connection
        self.memo = memo or Memo()
        self.checked = checked
        self._sound: set[tuple[int, str]] = set()  # the position and hash of each event checked so far

    @cached_property
    def store(self) -> "Store":
        from ledger.store import Store  # slow to load, and a query by day has no need of it

        return Store(self.connection)

    def append(self, entries: list[Entry], sign: Sign | None = None) -> None:
        self.store.events.put(entries, sign=sign)
        subjects.note_subjects(self.connection, entries)

    def note_subjects_again(self) -> None:
        self.connection.execute(subjects.SUBJECTS.delete())
        wanted, after = _of([*fact_topics(*KINDS), *announced_topics(), *DECISION_TOPICS]), 0
        query = _ENTRIES.where(_C.position > sa.bindparam("after"), wanted).order_by(_C.position).limit(_PAGE)
        while rows := self.connection.execute(query, {"after": after}).all():
            subjects.note_subjects(self.connection, starmap(read_entry, rows))
            after = rows[-1].position

    def page(
        self,
        start: int,
        limit: int,
        stop: int | None = None,
        topics: Collection[str] = (),
        first: date | None = None,
        last: date | None = None,
    ) -> list[Entry]:
        """Events in recorded order from position `start`. `first` and `last` limit their effective dates."""
        store = self.store
        if first is None and last is None:
            return list(
                map(
                    store.mapper.to_domain_event,
                    store.notification_log.select(start, limit, stop, list(topics)),
                )
            )
        rows = store.recorder.select_notifications(start, limit, stop, list(topics), days=(first, last))
        return list(map(store.mapper.to_domain_event, rows))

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
        """The events of these topics that take effect from `first` to `last`, in recorded order.

        Only batches later than `after`, up to and including `through`, are read. `mentioning` keeps only the
        rows whose key has that id, and the decisions of that index. An event whose bytes have none of
        `containing` may be left out.
        """
        query = _by_day(tuple(topics), dated=bool(first or last), checked=self.checked)
        # The `subjects` cache is not protected by a hash, so a writer does not rely on it.
        if mentioning is not None and not self.checked and subjects.are_kept(self.connection):
            query = query.where(subjects.may_be_about(self.connection.dialect.name))
        bounds = {"first": first or date.min, "last": last or date.max, "after": after, "through": through}
        text = b"" if mentioning is None else canonical(mentioning)
        found = self.connection.execute(query, {**bounds, "subject": text.decode()}).all()
        for row in found if self.checked else ():
            if (seen := (row[0], row[4])) not in self._sound:
                _check(*row)
                self._sound.add(seen)
        if containing is not None:
            found = [row for row in found if any(each in row[3] for each in containing)]
        rows = [(*row[:5], mentioning) for row in found if text in row[3]]
        # Sorted here, since the database would copy every block of prices to do it.
        return list(starmap(read_entry, sorted(rows)))

    def batches_with(self, topic: str, state: bytes) -> set[int]:
        """The batches that hold an event with this topic and these stored bytes. Nothing is decoded."""
        # Comparing lengths first saves the database from loading large events.
        same = sa.func.length(_C.state) == len(state), _C.state == state
        return set(self.connection.scalars(sa.select(_C.batch).where(_C.topic == topic, *same)))

    def seal(self, batch: int | None = None) -> Entry | None:
        """A batch's last event, which is its `BatchRecorded`. The default is the latest batch."""
        row = self.connection.execute(_LAST if batch is None else _LAST_OF_BATCH, {"batch": batch}).first()
        if row is not None and row.topic != BatchRecorded.TOPIC:
            raise StorageError(
                f"Batch {row.batch} has lost its end. Run `verify()`, and restore the ledger from a backup."
            )
        if row is not None and self.checked:
            _check(*row)
        return read_entry(*row[:5]) if row else None

    def signature(self, position: int) -> str | None:
        signature: str | None = self.connection.scalar(sa.select(_C.signature).where(_C.position == position))
        return signature

    def check_hashes(self) -> None:
        """Check every event against its hash, including any whose topic or day is damaged."""
        self._check_all(sa.true())

    def check_topics(self) -> None:
        """Refuse a journal that has an event of an unknown topic.

        Reads select events by topic, so they would silently skip that event.
        """
        known = [start + topic for start in ("", PROPOSED) for topic in all_topics()]
        # Select only the topic, so that the database scans its index and not the table.
        strange = sa.select(_C.topic).where(_C.topic.not_in(known)).limit(1)
        if (topic := self.connection.scalar(strange)) is not None:
            for row in self.connection.execute(_LINKED.where(_C.topic == topic).limit(1)).all():
                _check(*row)
                read_entry(*row[:5])  # its hash is good, so this raises the error for a newer release

    def check_news(self, closed: date | None) -> None:
        """Check the hashes of the events recorded since the last close.

        Reads select events by day, so they would silently skip an event whose day is damaged. Prices for open
        days are left out here: they are most of the bytes, and are checked when they are read.
        """
        last_close = sa.select(sa.func.max(_C.position + 0)).where(_C.topic == DayClosed.TOPIC)
        read_later = _of(fact_topics(PRICES)) & _C.day.is_not(None) & (_C.day > (closed or date.min))
        self._check_all(~read_later, self.connection.scalar(last_close) or 0)

    def _check_all(self, wanted: sa.ColumnElement[bool], after: int = 0) -> None:
        query = _LINKED.where(_C.position > sa.bindparam("after"), wanted).order_by(_C.position).limit(_PAGE)
        while rows := self.connection.execute(query, {"after": after}).all():
            for row in rows:
                _check(*row)
            after = rows[-1].position

    def fingerprint(self, topics: Collection[str], *, through: int, last: date | None = None) -> str | None:
        """The hash of the last event of these topics that takes effect by `last`.

        Hashes are chained, so this one hash identifies all the earlier events too.
        """
        digest: str | None = self.connection.scalar(
            _fingerprint(tuple(topics), dated=bool(last)), {"after": 0, "through": through, "last": last}
        )
        return digest

    def span(self, topics: Collection[str], *, after: int = 0, through: int) -> tuple[date, date] | None:
        """The first and last day on which events of these topics take effect."""
        bounds = {"after": after, "through": through}
        ends = (self.connection.execute(_SPAN, {**bounds, "topic": topic}).one() for topic in topics)
        days = [day for pair in ends for day in pair if day is not None]
        return (min(days), max(days)) if days else None

    def days(self, topics: Collection[str], first: date, last: date, *, through: int) -> set[date]:
        query = sa.select(_C.day).where(_of(topics), _C.day.between(first, last), *_BATCHES)
        return set(self.connection.scalars(query, {"after": 0, "through": through}))


def _check(
    position: int, batch: int, topic: str, state: bytes, digest: str, day: Any, previous: str | None
) -> None:
    if not isinstance(state, bytes) or digest != link(
        previous or GENESIS, position, batch, topic, day, state
    ):
        raise StorageError(
            f"The event at position {position} ({str(topic)[:60]}) does not match its hash, so nothing was "
            "written. Run `verify()`, and restore the ledger from a backup."
        )


def _of(topics: Collection[str]) -> sa.ColumnElement[bool]:
    return _C.topic.in_([sa.literal(topic) for topic in topics])


# Building a statement costs more than running it, so each is built once.


@lru_cache(maxsize=256)
def _by_day(topics: tuple[str, ...], *, dated: bool, checked: bool) -> sa.Select[*tuple[Any, ...]]:
    query = (_LINKED if checked else _ENTRIES).where(_of(topics), *_BATCHES)
    return query.where(_C.day.between(sa.bindparam("first"), sa.bindparam("last"))) if dated else query


@lru_cache(maxsize=16)
def _fingerprint(topics: tuple[str, ...], *, dated: bool) -> sa.Select[*tuple[Any, ...]]:
    last = sa.select(sa.func.max(_C.position + 0)).where(_of(topics), *_BATCHES)
    last = last.where(_C.day <= sa.bindparam("last")) if dated else last
    return sa.select(_C.hash).where(_C.position == last.correlate(None).scalar_subquery())
