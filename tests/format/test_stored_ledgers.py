"""A ledger stored by any release opens, whole, and gives the answers that it gave then."""

import gzip
import json
from datetime import timedelta
from pathlib import Path

import pytest

from ledger.events import all_topics
from tests.format.story import HERE, ask
from tests.keys import key_file
from tests.support import Books

VERSIONS = sorted(path.stem for path in HERE.glob("v*.json"))
WORDING = ("note", "was", "now")  # put into words when asked, so free to improve


def about(name, cell):
    return pytest.approx(cell, rel=1e-12) if isinstance(cell, float) and name != "published" else cell


def open_stored(books, version):
    Path(books.location).write_bytes(gzip.decompress((HERE / f"{version}.sqlite.gz").read_bytes()))


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("rebuilt", [False, True])
def test_a_stored_ledger_gives_the_same_answers(books, version, rebuilt):
    open_stored(books, version)
    if rebuilt:
        books.rebuild()
    for query, arguments, expected in json.loads((HERE / f"{version}.json").read_text()):
        names = [name for name in expected[0] if name not in WORDING]
        got, wanted = (
            [[row[name] for name in names] for row in rows]
            for rows in (ask(books, query, arguments), expected)
        )
        # An earlier edition summed in another order. What it published stands to the bit.
        assert got == [
            [about(name, cell) for name, cell in zip(names, row, strict=True)] for row in wanted
        ], (query, arguments)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_stored_ledger_verifies_and_takes_more_days(books, version):
    open_stored(books, version)
    head = books.log()[-1].hash
    key = key_file(books.folder, "ana") if books.signers() else None
    with Books(books.folder, books.location, key=key) as writer:
        closed = max(each.date for each in books.indices() if each.date)
        writer.load(prices=f"date,security,close\n{closed + timedelta(1)},B,67")
        assert writer.publish().days == 1
    verification = books.verify(head=head)
    assert (verification.ok, list(verification.findings)) == (True, [])


def test_the_newest_stored_ledger_holds_every_type_of_event(books):
    open_stored(books, VERSIONS[-1])
    impossible = {"holidays.corrected"}  # a holiday is nothing but its key, so there is no value to correct
    impossible |= {"source_policy.late"}  # it reaches closed days only through the golden copy
    topics = {event.topic for event in books.events()}
    proposed = {topic for topic in topics if topic.startswith("proposed.")}
    assert proposed
    assert topics - proposed == set(all_topics()) - impossible
