"""Work on many corrections grows no faster than their number. The measure is the events decoded."""

from datetime import date
from itertools import product

import pytest

from ledger import revisions
from ledger.events import all_topics, fact_topics
from tests.counting import decoded

DAY = "2021-01-05"
ROWS = {
    "prices": lambda number: {"date": DAY, "security": "A", "close": 10 + number},
    "dividends": lambda number: {"date": DAY, "security": "A", "amount": number / 100},
}


@pytest.fixture
def closed(books):
    books.start(prices_later=f"date,security,close\n{DAY},A,10\n{DAY},B,20\n2021-01-06,A,10\n2021-01-06,B,20")
    books.publish()
    return books


@pytest.mark.parametrize("kind", ROWS)
def test_each_restated_correction_adds_the_same_work(closed, kind):
    queries, counts = (closed.verify, closed.corrections, closed.incidents), []
    for number in range(1, 8):
        closed.record(kind, [ROWS[kind](number)], reason="A slip")
        closed.restate()
        if number % 2:
            counts.append([decoded(query) for query in queries])
    for query, (_, three, five, seven) in zip(queries, zip(*counts, strict=True), strict=True):
        # The memo may save one event. Reading every earlier correction again would add at least four.
        assert 0 < seven - five <= five - three + 1, query.__name__
    assert closed.verify().ok


def test_each_correction_of_a_day_shows_what_the_one_before_left(closed):
    for security, close, retract in (("A", 11, False), ("B", 21, False), ("A", 12, False), ("B", 21, True)):
        closed.load(prices=f"date,security,close\n{DAY},{security},{close}", retract=retract, reason="A slip")
    closed.load(prices=f"date,security,close\n2021-01-06,A,15\n{DAY},B,22", reason="A slip")
    closed.load(prices=f"date,security,close\n{DAY},B,23", reason="A slip")
    rows = [(row.subject, row.was, row.now) for row in closed.corrections()]
    assert rows[:4] == [
        ("A", "close 10", "close 11"),
        ("B", "close 20", "close 21"),
        ("A", "close 11", "close 12"),
        ("B", "close 21", ""),
    ]
    assert set(rows[4:6]) == {("B", "", "close 22"), ("A", "close 10", "close 15")}
    assert rows[6:] == [("B", "close 22", "close 23")]


@pytest.mark.parametrize("most_bytes", [0, 10**6])
def test_revisiting_reads_the_same_entries_whether_or_not_they_fit_in_memory(closed, monkeypatch, most_bytes):
    monkeypatch.setattr(revisions, "_MOST_BYTES", most_bytes)
    for number, (kind, day) in enumerate(product(ROWS, ("2021-01-06", DAY, DAY)), 1):
        closed.record(kind, [ROWS[kind](number) | {"date": day}], reason="A slip")
    periods = (None, None), (date(2021, 1, 5), date(2021, 1, 5)), (date(2021, 1, 6), None)
    with closed._view() as view:
        again = view.revisiting()
        for batch, topics, days, after in product(
            (8, 3, 6), (all_topics(), fact_topics("prices")), periods, (0, 4)
        ):
            expected = view.at(batch).entries(topics, *days, after=after)
            assert again.at(batch).entries(topics, *days, after=after) == expected
