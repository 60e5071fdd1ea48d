"""A ledger in memory: the product's own commands, codec, replay and queries, with no database under them.

Whatever reads the tables themselves (`verify`, `export`, `backup`, audit packs, `cli`) needs `Books`.
"""

from collections import defaultdict
from contextlib import contextmanager
from copy import copy
from datetime import date
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from attrs import Factory, astuple, define, evolve, fields

from indexledger import Ledger
from ledger.codec import canonical
from ledger.entries import GENESIS, link, read_entry
from ledger.journal import Journal
from ledger.store import EntryMapper
from projections.caches.parts import pages_of
from projections.caches.state_codec import pack, unpack
from projections.caches.store import caches_of
from tests.keys import key_file, public_key
from tests.support import Books

NEEDS_STORAGE = "This test needs a database, and the fast tier has none. Mark it @pytest.mark.storage."


class Stored(NamedTuple):
    position: int
    batch: int
    topic: str
    state: bytes
    hash: str
    day: date | None
    signature: str | None

    def entry(self, mentioning=None):
        return read_entry(*self[:5], mentioning)


class Cached(NamedTuple):
    """One version of a cached row. It serves the batches from `first` up to, but not including, `until`."""

    value: object
    first: int
    until: int | None = None

    def serves(self, batch):
        return self.first <= batch and (self.until is None or batch < self.until)


@define
class Tables:
    """What a database would hold. The values never change in place, so a shallow copy is a snapshot."""

    events: list = Factory(list)
    topics: dict = Factory(dict)  # the same events, by topic
    levels: dict = Factory(dict)  # versions by (code, day), oldest first
    checkpoints: dict = Factory(dict)  # versions by (None, day)
    ratings: dict = Factory(dict)  # by day, each with its snapshot

    @property
    def info(self):
        """What a connection has learnt of its database: here, that it has no SQL tables."""
        return defaultdict(set)

    def copy(self):
        return Tables(*(copy(table) for table in astuple(self, recurse=False)))

    def begin_nested(self):
        """A savepoint."""
        saved = self.copy()

        def rollback():
            for table in fields(Tables):
                setattr(self, table.name, getattr(saved, table.name))

        return SimpleNamespace(rollback=rollback, commit=lambda: None)

    def execute(self, *_):
        pytest.fail(NEEDS_STORAGE)

    scalar = scalars = execute


@define
class MemoryDatabase:
    """Stands in for `Database`. A transaction works on a copy, which a commit puts in place."""

    tables: Tables = Factory(Tables)
    name = "memory"

    @property
    def backend(self):
        return self

    def exists(self):
        return True

    @contextmanager
    def reading(self):
        yield self.tables

    @contextmanager
    def writing(self, *, commit=True, waiting=None):
        tables = self.tables.copy()
        yield tables
        if commit:
            self.tables = tables

    def close(self):
        pass


class MemoryJournal(Journal):
    def append(self, entries, sign=None):
        events, topics = self.connection.events, self.connection.topics
        for entry in entries:
            row = EntryMapper.to_stored_event(None, entry)
            assert row.id == len(events) + 1, "that place in the journal is taken"
            previous = events[-1].hash if events else GENESIS
            digest = link(previous, row.id, row.batch, row.topic, row.day, row.state)
            signature = sign(digest) if sign and entry is entries[-1] else None
            events.append(Stored(row.id, row.batch, row.topic, row.state, digest, row.day, signature))
            topics[row.topic] = (*topics.get(row.topic, ()), events[-1])

    def signature(self, position):
        return self.connection.events[position - 1].signature

    def check_hashes(self, *_):
        """Nothing can damage these."""

    check_topics = check_news = check_hashes

    def page(self, start, limit, stop=None, topics=(), first=None, last=None):
        rows = self.connection.events[max(start - 1, 0) : stop]
        rows = [row for row in _within(rows, first, last) if not topics or row.topic in topics]
        return [row.entry() for row in rows[:limit]]

    def by_day(self, topics, first, last, *, after=0, through, mentioning=None, containing=None):
        text = b"" if mentioning is None else canonical(mentioning)
        rows = _within(self._of(topics, after, through), first, last)
        if containing is not None:
            rows = [row for row in rows if any(each in row.state for each in containing)]
        return [row.entry(mentioning) for row in sorted(rows) if text in row.state]

    def batches_with(self, topic, state):
        return {row.batch for row in self.connection.topics.get(topic, ()) if row.state == state}

    def seal(self, batch=None):
        rows = (row for row in reversed(self.connection.events) if batch in (None, row.batch))
        return next((row.entry() for row in rows), None)

    def fingerprint(self, topics, *, through, last=None):
        rows = _within(self._of(topics, 0, through), None, last)
        return max(rows).hash if rows else None

    def span(self, topics, *, after=0, through):
        days = [row.day for row in self._of(topics, after, through) if row.day]
        return (min(days), max(days)) if days else None

    def days(self, topics, first, last, *, through):
        return {row.day for row in _within(self._of(topics, 0, through), first, last)}

    def _of(self, topics, after, through):
        stored = self.connection.topics
        return [row for topic in set(topics) for row in stored.get(topic, ()) if after < row.batch <= through]


def _within(rows, first, last):
    if first is None and last is None:
        return rows
    first, last = first or date.min, last or date.max
    return [row for row in rows if row.day and first <= row.day <= last]


# The one hook into the product: a `Journal` made on these tables is a `MemoryJournal`.
Journal.__new__ = staticmethod(
    lambda cls, connection, *_, **__: object.__new__(MemoryJournal if isinstance(connection, Tables) else cls)
)


@caches_of.register(MemoryJournal)
class MemoryCaches:
    """Keeps the rule of `projections.caches.validity`: only a row's first version and its newest stay."""

    are_current = True

    def __init__(self, journal):
        self._levels, self._checkpoints = journal.connection.levels, journal.connection.checkpoints
        self._ratings, self._memo = journal.connection.ratings, journal.memo

    def checkpoint(self, batch, day, only, *, fund, trail):
        if not (found := _serving(self._checkpoints, batch, None, date.min, day)):
            return None
        root, parts = found[-1]
        return unpack(root, _fetch(parts), only, self._memo, fund=fund, trail=trail)

    def pages(self, batch, first, last, wanted):
        return {
            day: pages_of([root], _fetch(parts), wanted)[0]
            for _, day in self._checkpoints
            for root, parts in _serving(self._checkpoints, batch, None, max(day, first), min(day, last))
        }

    def snapshots(self):
        return [self._ratings[day][0] for day in sorted(self._ratings, reverse=True)]

    def ratings(self, day):
        return self._ratings[day][1]

    def save_ratings(self, snapshot, ratings):
        self._ratings[snapshot.day] = snapshot, ratings

    def levels(self, batch, code, first, last):
        return _serving(self._levels, batch, code, first, last)

    def save_checkpoint(self, state, from_batch):
        _save(self._checkpoints, (None, state.day), Cached(pack(state), from_batch))

    def save_levels(self, rows):
        for figures, from_batch in rows:
            _save(self._levels, (figures.code, figures.day), Cached(figures, from_batch))

    def outdate(self, codes, day, batch):
        for table in (self._levels, self._checkpoints):
            for key, (*older, newest) in list(table.items()):
                if key[0] in (None, *codes) and key[1] >= day and newest.until is None:
                    table[key] = tuple(older) or (newest._replace(until=batch),)

    def drop_checkpoint(self, day):
        self._checkpoints.pop((None, day), None)

    def reset(self):
        self._levels.clear()
        self._checkpoints.clear()
        self._ratings.clear()


def _fetch(parts):
    return lambda names: {name: parts[name] for name in names}


def _serving(table, batch, code, first, last):
    keys = sorted(key for key in table if key[0] == code and first <= key[1] <= last)
    return [version.value for key in keys for version in table[key] if version.serves(batch)]


def _save(table, key, version):
    assert all(each.first != version.first for each in table.get(key, ())), f"{key} is cached twice"
    table[key] = (*table.get(key, ()), version)


class MemoryBooks(Books):
    """`Books` with no database. Without a folder, input files last only as long as the ledger does."""

    def __init__(self, folder=None, **options):
        self._scratch = None if folder else TemporaryDirectory()
        super().__init__(folder or self._scratch.name, **options)
        self._database = MemoryDatabase()

    def copy(self):
        """A ledger with the same journal and caches, which goes its own way from here."""
        twin = type(self)()
        twin._database = evolve(self._database)
        return twin

    def cli(self, *_):
        pytest.fail(NEEDS_STORAGE)

    def disconnect(self):
        if self._scratch:
            self._scratch.cleanup()


def under_four_eyes(ledger):
    """Turns four eyes on, in memory or in a database. Gives the same ledger as Ana and as Ben open it."""
    ana, ben = (Ledger(ledger.location, key=key_file(ledger.folder, name)) for name in ("ana", "ben"))
    ana._database = ben._database = ledger._database
    for name in ("ana", "ben"):
        ana.signer(name, public_key(name))
    ana.four_eyes(True)
    return ana, ben
