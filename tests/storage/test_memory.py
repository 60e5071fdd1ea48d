"""The ledger in memory, which the fast tier runs on, answers exactly as one in SQLite does."""

import pytest

from indexledger import LedgerError
from tests.memory import MemoryBooks
from tests.promises.clock import clock
from tests.support import Books, weekdays

DAYS = weekdays("2021-01-05", "2021-03-31")


def live_through_a_story(books):
    books.start(prices={"A": 10, "B": 20, "C": 30})
    closes = [
        {"date": day, "security": name, "close": price + number % 7}
        for number, day in enumerate(DAYS)
        for name, price in (("A", 10), ("B", 20), ("C", 30))
    ]
    dividend = {"date": "2021-02-10", "security": "B", "amount": 1}
    books.load_rows({"prices": closes, "dividends": [dividend]})
    books.load(universes="date,universe,security,change\n2021-03-02,U,C,leave")
    books.publish(through="2021-02-17")
    books.publish(dry_run=True)
    books.publish(through="2021-03-24")
    for close in (15, 16, 17):
        books.record("prices", [{"date": "2021-01-29", "security": "A", "close": close}], reason="mistyped")
    with pytest.raises(LedgerError):
        books.load_rows({"prices": [closes[-1] | {"close": 1}], "dividends": [dividend | {"security": "Z"}]})
    books.record("dividends", [dividend], retract=True, reason="never paid")
    books.restate()


def answers(books):
    found = [books.log(), books.corrections(), books.upcoming("X")]
    for batch in range(4, len(books.log()) + 1):
        found += [
            books.level("X", known_at=batch),
            books.changes("X", known_at=batch),
            books.constituents("X", on="2021-02-01", known_at=batch),
            books.explain("X", on="2021-02-10", known_at=batch),
        ]
    return found


def test_the_same_story_gives_the_same_hashes_and_answers(tmp_path):
    with Books(tmp_path) as stored, MemoryBooks() as memory:
        for books in (stored, memory):
            with clock():
                live_through_a_story(books)
        assert answers(memory) == answers(stored)
        assert memory.rebuild() == stored.rebuild()
        assert answers(memory) == answers(stored)


def test_a_copy_goes_its_own_way():
    with MemoryBooks() as books:
        books.start()
        with books.copy() as twin:
            twin.publish()
            assert (len(books.log()), len(twin.log())) == (1, 2)
