"""The cache of whom each event is about spares reading, and may change no answer."""

import pytest

from tests.audit.ledgers import tamper
from tests.promises.answers import sql
from tests.support import index

# An id that is a pattern in SQL, part of another id, or the same as another but for case.
IDS = ["A", "a", "AB", "%", 'Ü"\\']
DAYS = dict(zip(IDS, ["2021-01-05", "2021-01-06", "2021-01-07", "2021-01-08", "2021-01-11"], strict=True))


@pytest.fixture
def reported(either_books):
    listed = {"date": "2021-01-04", "name": "N", "currency": "USD", "shares": 1000}
    rows = {
        "securities": [{**listed, "security": each} for each in IDS],
        "prices": [{"date": "2021-01-04", "security": each, "close": 10} for each in IDS],
        "universes": [
            {"date": "2021-01-04", "universe": "U", "security": each, "change": "join"} for each in IDS
        ],
        "shares": [{"date": day, "security": each, "shares": 1001} for each, day in DAYS.items()],
    }
    either_books.load_rows(rows, index())
    either_books.publish(through="2021-01-12")
    return either_books


def reports(books, security):
    return [str(row.date) for row in books.explain_security("X", security) if row.kind == "share_report"]


def test_each_security_has_its_own_story_with_the_cache_without_it_and_once_rebuilt(reported, location):
    kept = sql(location, "SELECT * FROM subjects ORDER BY position")
    for change in (lambda: None, lambda: sql(location, "DELETE FROM subjects"), reported.rebuild):
        change()
        assert {each: reports(reported, each) for each in IDS} == {each: [day] for each, day in DAYS.items()}
        assert reported.verify().ok
    assert sql(location, "SELECT * FROM subjects ORDER BY position") == kept


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
class TestAnAlteredRow:
    def test_verify_finds_it_and_rebuild_mends_it(self, reported):
        tamper(reported, """UPDATE subjects SET names = '[]' WHERE names = '["AB"]'""")
        assert reports(reported, "AB") == []  # which shows that a query leaves that event unread
        assert [each.kind for each in reported.verify().findings] == ["cache"]
        reported.rebuild()
        assert (reports(reported, "AB"), reported.verify().ok) == ([DAYS["AB"]], True)

    def test_a_writer_does_not_rely_on_it(self, reported):
        dividend = "date,security,amount,reference\n2021-01-{},A,1,D1"
        reported.load(dividends=dividend.format(13))
        tamper(reported, "UPDATE subjects SET names = '[]'")
        reported.load(dividends=dividend.format(14), reason="Put off")
        assert [str(row.date) for row in reported.facts("dividends")] == ["2021-01-14"]

    def test_one_beyond_the_journals_end_hides_no_later_event(self, reported):
        tamper(reported, "INSERT INTO subjects SELECT max(position) + 1, '[]' FROM journal")
        reported.load(shares="date,security,shares\n2021-01-13,A,1002")
        reported.publish(through="2021-01-13")
        assert (reports(reported, "A"), reported.verify().ok) == ([DAYS["A"], "2021-01-13"], True)


def test_a_table_that_cannot_be_read_casts_no_doubt_on_the_journal(books):
    books.start()
    books.publish()
    tamper(books, "UPDATE subjects SET names = CAST(x'ff' AS TEXT)")
    result = books.verify()
    assert ([each.kind for each in result.findings], result.head) == (["cache"], books.head().hash)
