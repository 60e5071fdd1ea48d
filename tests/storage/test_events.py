"""Every event comes back as it went in, and one from another release is upcast or refused."""

import json
import struct
import types
from collections.abc import Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import get_args, get_origin

import attrs
import pytest

from indexledger.files.presets import preset_names, preset_text
from indexledger.files.rulebooks import parse_rulebook
from ledger.codec import encode
from ledger.database import Database
from ledger.decisions import IndexLaunched, Reason, Verdict
from ledger.editions import EDITION
from ledger.entries import STREAM, Entry
from ledger.errors import StorageError
from ledger.events import CHANGES, EVENT_TYPES, FactsRecorded, PricesRecorded, StatusChanged
from ledger.facts import KINDS
from ledger.journal import Journal
from ledger.store import JournalRow

DAY = date(2021, 3, 19)
AWKWARD = "Nestlé 日本 'quoted' \\ \n \x00 %s"
EXAMPLES = {
    str: AWKWARD,
    int: 2**53 + 1,
    float: 0.1 + 0.2,
    bool: True,
    date: DAY,
    datetime: datetime(2021, 3, 19, 16, 30, 0, 123456, UTC),
    Decimal: Decimal("0.12345678901234567890123"),
    Verdict: Verdict(AWKWARD, 1, 0.1 + 0.2, "out", "stage 1", [[0, AWKWARD, 0.5]], [0.1 + 0.2, None]),
    Reason: Reason("text", {"rule": AWKWARD}, ["text"]),
}
FRACTION = EXAMPLES[Decimal]
ROWS = {
    "securities": {"security": "A", "name": AWKWARD, "currency": "GBX", "shares": 10**12 + 1},
    "fx": {"currency": "JPY", "per_usd": 0.1 + 0.2},
    "holidays": {"calendar": "XLON"},
    "countries": {"country": "GB", "region": "uk", "market": "developed"},
    "universes": {"universe": "U", "security": "A", "change": "leave"},
    "shares": {"security": "A", "shares": 7},
    "free_float": {"security": "A", "free_float": FRACTION, "foreign_limit": Decimal(0)},
    "holdings": {"security": "A", "holder": "H", "kind": "founder", "percent": FRACTION},
    "dividends": {"security": "A", "amount": FRACTION, "code": "F", "currency": "EUR"},
    "actions": {"security": "A", "action": "takeover", "other": "B", "new": FRACTION, "old": Decimal(3)},
    "baskets": {"index": "X", "security": "A", "weight": FRACTION},
    "withholding": {"country": "DE", "percent": FRACTION},
    "benchmarks": {"benchmark": "SOFR", "value": -0.1 - 0.2},
    "forwards": {"currency": "JPY", "per_usd": 0.1 + 0.2},
    "ratings": {"company": "A", "measure": "esg", "value": "3.5"},
    "rulings": {"ruling": "recap", "reason": AWKWARD, "short_notice": True},
    "accepted": {"security": "A", "check": "price_jump"},
    "share_policy": {"quarterly_percent": FRACTION, "notice_days": 0},
    "source_policy": {"precedence": (AWKWARD.strip(), "B"), "confirm": 2},
}
SHAPES = '[[derived]]\ncode = "{kind}"\nname = "N"\nbase_value = 1.5\ndecimals = 0\nkind = "{kind}"\n{own}'
DERIVED = {
    "currency": 'of = "X"\ncurrency = "GBp"\nsource_currency = "EUR"',
    "hedged": 'of = "X"\nfigure = "net_return"\ncurrency = "EUR"\nhedge_percent = 50.5',
    "decrement": 'of = "X"\npoints = 0',
    "leveraged": 'of = "X"\nfactor = -1.5\nrate = "R"\nfunded = false',
    "volatility_target": 'of = "X"\ntarget = 10\nwindows = [5, 9]',
    "blend": 'parts = [{ of = "X", weight = 1 }, { of = "Y", weight = 2.5 }]\nmonths = [3]',
}


def example(kind):
    """A value of a type, with nothing left empty."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is types.UnionType:
        return example(arguments[0])
    if origin in (tuple, Sequence):
        return (example(arguments[0]),) * 2
    if origin is dict:
        return {example(arguments[0]): example(arguments[1])}
    if kind is StatusChanged:
        return StatusChanged(DAY, "X", "hold", EXAMPLES[datetime], EXAMPLES[float])
    if attrs.has(kind):
        cells = {field.name: example(field.type) for field in attrs.fields(kind)}
        return kind(**cells | ({"edition": EDITION} if "edition" in cells else {}))
    return EXAMPLES[kind]


def every_event():
    rows = {kind: (KINDS[kind](date=DAY, **cells),) for kind, cells in ROWS.items()}
    presets = [parse_rulebook(preset_text(name), name, DAY) for name in preset_names()]
    rows["rulebook"] = tuple(attrs.evolve(rules, date=DAY) for book in presets for rules in book.indices)
    derived = (SHAPES.format(kind=kind, own=own) for kind, own in DERIVED.items())
    rows["derived"] = tuple(parse_rulebook("\n".join(derived), "", DAY).indices)
    assert rows.keys() == KINDS.keys()
    for change in CHANGES:
        for kind, found in rows.items():
            yield FactsRecorded(DAY, kind, change, AWKWARD, found, tuple(range(2, len(found) + 2)))
        # 10 packs to a line feed, which also ends the header.
        arrays = struct.pack("<2i", 0, 10), struct.pack("<2d", 5e-324, 0.1)
        for volumes in (b"", struct.pack("<2d", float("nan"), 0)):
            yield PricesRecorded(DAY, change, AWKWARD, *arrays, volumes)
    for kind in ("actions", "dividends"):
        yield FactsRecorded(DAY, kind, "corrected", AWKWARD, rows[kind], (2,), announced_by=AWKWARD)
        yield FactsRecorded(DAY, kind, "withdrawn", AWKWARD, rows[kind], (2,), cites=(AWKWARD,))
    yield from map(example, EVENT_TYPES.values())


@pytest.fixture
def database(location):
    database = Database(location)
    yield database
    database.close()


def read_back(database, topic, state):
    row = JournalRow(STREAM, 1, topic, json.dumps(state).encode(), 1, 1, DAY, "")
    with database.writing(commit=False) as connection:
        journal = Journal(connection)
        journal.store.recorder.insert_events([row])
        return journal.page(1, 1)[0].event


def in_full(event):
    if hasattr(event, "verdicts"):
        event = attrs.evolve(
            event, verdicts=list(map(list, event.verdicts)), reasons=list(map(list, event.reasons))
        )
    if hasattr(event, "rows"):
        event = attrs.evolve(event, rows=tuple(event.rows))
    return type(event), attrs.asdict(event)


def test_every_type_of_event_round_trips(database):
    events = list(every_event())
    with database.writing() as connection:
        Journal(connection).append([Entry(place, 1, event) for place, event in enumerate(events, 1)])
    with database.reading() as connection:
        found = [entry.event for entry in Journal(connection).page(1, len(events) + 1)]
    # As dictionaries, since equality passes over the fields that only explain.
    assert list(map(in_full, found)) == list(map(in_full, events))


def test_events_of_a_newer_release_are_refused(database):
    launch = json.loads(encode(IndexLaunched(DAY, "X")))
    holiday = KINDS["holidays"](DAY, "XLON")
    facts = json.loads(encode(FactsRecorded(DAY, "holidays", "recorded", "", (holiday,), (2,))))
    wider = facts | {"rows": facts["rows"] | {"half_day": [True]}}
    for topic, state, named in [
        ("index.renamed", launch, "the unknown type 'index.renamed'"),
        ("holidays.moved", facts, "the unknown type 'holidays.moved'"),
        ("index.launched", launch | {"version": 2}, "version 2 of the event index.launched"),
        ("holidays.recorded", facts | {"version": 2}, "version 2 of the event holidays.recorded"),
        ("holidays.recorded", wider, "the column 'half_day' in holidays"),
    ]:
        with pytest.raises(StorageError, match=f"{named}.*Upgrade indexledger"):
            read_back(database, topic, state)


def test_an_older_event_is_upcast_through_each_version(database, monkeypatch):
    upcasts = {
        "upcast_v1_v2": lambda state: state.update(name=state.pop("code")),
        "upcast_v2_v3": lambda state: state.update(index=state.pop("name").upper()),
    }
    monkeypatch.setattr(IndexLaunched, "class_version", 3)
    for name, upcast in upcasts.items():
        monkeypatch.setattr(IndexLaunched, name, staticmethod(upcast), raising=False)
    for state in ({"version": 1, "code": "x"}, {"version": 2, "name": "x"}, {"version": 3, "index": "X"}):
        assert read_back(database, "index.launched", {"day": str(DAY), **state}) == IndexLaunched(DAY, "X")


def test_a_damaged_event_is_named_by_its_position(database):
    with pytest.raises(StorageError, match=r"position 1 \(index.launched\) is damaged"):
        read_back(database, "index.launched", {"version": 1, "day": "the day after"})
