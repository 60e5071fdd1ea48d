"""History is read from months' trails, and reviews from years' ratings. Neither may change an answer."""

import zlib
from datetime import date

import pytest

from ledger.facts import Rating
from projections.caches.parts import digest
from projections.ratings import Ratings
from projections.replay import Replay
from tests.audit.ledgers import tamper
from tests.promises.answers import delete_caches, sql
from tests.support import index

SPLITS = "date,security,action,new,old\n2021-01-12,A,split,2,1\n2021-03-02,B,split,3,1"
SCREENED = """
    review = { months = [3] }
    screen = [{ measure = "score", at_least = 5 }]
"""


def steps(books, security, **options):
    rows = books.explain_security("X", security, **options)
    return [(str(row.date), row.detail, row.batch) for row in rows if row.kind == "share_change"]


def amendments(books, **options):
    return [(str(row.date), row.security, row.new_shares) for row in books.changes("X", **options)]


@pytest.fixture
def opened(monkeypatch):
    """The days that replays have opened."""
    days, open_day = [], Replay.open
    monkeypatch.setattr(
        Replay, "open", lambda self, events: days.append(events.day) or open_day(self, events)
    )
    return days


def test_changes_replays_nothing_and_a_timeline_only_its_last_month(either_books, opened):
    either_books.start(actions=SPLITS)
    either_books.publish(through="2021-03-03")
    opened.clear()
    assert amendments(either_books) == [("2021-01-12", "A", 2000), ("2021-03-02", "B", 3000)]
    assert amendments(either_books, start="2021-01-13", end="2021-03-01") == []
    assert opened == []
    ((day, detail, batch),) = steps(either_books, "A")
    assert (day, detail.partition(":")[0], batch) == ("2021-01-12", "Index shares 1,000 to 2,000", 1)
    assert {day.month for day in opened} <= {3}


def test_each_state_of_knowledge_has_its_own_history_with_caches_or_without(either_books, location):
    either_books.start(actions=SPLITS)
    either_books.publish(through="2021-03-03")
    for new in (4, 5):  # the version between the first and the newest is not kept
        either_books.load(
            actions=f"date,security,action,new,old\n2021-01-12,A,split,{new},1", reason="Mistyped"
        )
    for _ in range(2):
        for batch, shares in {2: 2000, 3: 4000, 4: 5000}.items():
            assert amendments(either_books, known_at=batch) == [
                ("2021-01-12", "A", shares),
                ("2021-03-02", "B", 3000),
            ]
            ((_, detail, cited),) = steps(either_books, "A", known_at=batch)
            assert (f"to {shares:,}" in detail, cited) == (True, batch if batch > 2 else 1)
        assert either_books.verify().ok
        delete_caches(location)


def test_a_damaged_trail_is_passed_over_and_reported(books):
    books.start(actions=SPLITS)
    books.publish(through="2021-03-03")
    parts = sql(books.location, "SELECT digest, data FROM parts")
    (name,) = [name for name, data in parts if b'"2021-01-12","A","SB"' in zlib.decompress(data)]
    tamper(books, f"UPDATE parts SET data = x'{zlib.compress(b'[]').hex()}' WHERE digest = '{name}'")
    assert amendments(books) == [("2021-01-12", "A", 2000), ("2021-03-02", "B", 3000)]
    assert {each.kind for each in books.verify().findings} == {"cache"}


class TestRatings:
    @pytest.fixture
    def rated(self, either_books):
        ratings = "date,company,measure,value\n2020-06-01,A,score,5\n2020-06-01,B,score,5"
        either_books.start(index(more=SCREENED), ratings=ratings)
        either_books.publish(through="2021-01-05")
        return either_books

    def outcomes(self, books, **options):
        return {row.company: row.outcome for row in books.review("X", preview=True, **options)}

    def test_a_late_or_withdrawn_rating_of_an_earlier_year_counts_at_once(self, rated, location):
        assert len(sql(location, "SELECT day FROM standing_ratings")) == 1
        late = "date,company,measure,value\n2020-07-01,B,score,4"
        supposed = rated.supposing(rated.write(ratings=late))
        assert self.outcomes(supposed) == {"A": "stay", "B": "delete"}
        rated.load(ratings=late, reason="Missed")
        assert self.outcomes(rated) == {"A": "stay", "B": "delete"}
        rated.publish(through="2021-01-06")
        assert sql(location, "SELECT batch FROM standing_ratings") == [(4,)]
        assert self.outcomes(rated, known_at=2) == {"A": "stay", "B": "stay"}
        rated.load(ratings=late, retract=True, reason="Another company's")
        assert self.outcomes(rated) == {"A": "stay", "B": "stay"}
        assert rated.verify().ok

    @pytest.mark.parametrize("location", ["sqlite"], indirect=True)
    @pytest.mark.parametrize(("forged", "outcome"), [(False, "stay"), (True, "delete")])
    def test_damage_is_passed_over_and_verify_finds_even_a_forgery(self, rated, forged, outcome):
        rows = [Rating(date(2020, 6, 1), company, "score", value) for company, value in ("A5", "B1")]
        data = Ratings().after([rows], date(2020, 12, 31)).packed()
        name = f", digest = '{digest(data)}'" * forged
        tamper(rated, f"UPDATE standing_ratings SET data = x'{zlib.compress(data).hex()}'{name}")
        assert self.outcomes(rated)["B"] == outcome
        assert [each.kind for each in rated.verify().findings if each.fault] == ["cache"]
        rated.rebuild()
        assert (self.outcomes(rated)["B"], rated.verify().ok) == ("stay", True)
