"""After an error: every published figure is flagged, and a notice names only the true causes."""

import pytest

from indexledger import NotFoundError
from indexledger.files.notice import restatement_notice
from tests.format.test_stored_ledgers import open_stored


@pytest.fixture
def closed(books):
    books.start(
        prices={"A": 10, "B": 20, "C": 5},
        outside=["C"],
        prices_later="date,security,close\n2021-01-06,A,11",
        dividends="date,security,amount\n2021-01-05,A,0.3",
        actions="date,security,action,new,old\n2021-02-01,A,split,2,1",
    )
    books.publish()
    return books


def test_a_corrected_dividend_is_flagged_though_the_level_stands(closed):
    closed.load(dividends="date,security,amount\n2021-01-05,A,0.6", reason="A slip")
    row = closed.on("2021-01-05")
    assert (row.level, row.published) == (1000, 1000)
    assert (row.total_return, row.published_total_return) == pytest.approx((1e6 / 980, 1e6 / 990))
    for answer in (closed.level("X"), closed.indices(), closed.explain("X")):
        assert any("restate" in note and " return " in note for note in answer.notes)


def test_only_what_moved_a_published_figure_is_a_cause_then_and_later(closed):
    closed.load(actions="date,security,action,new,old\n2021-02-01,A,split,3,1", reason="Still to come")
    closed.load(securities="date,security,name\n2021-01-05,A,Alder", reason="Only a name")
    closed.load(prices="date,security,close\n2021-01-06,A,12\n2021-01-06,C,6", reason="Digits swapped")
    restatement = closed.restate()
    assert (restatement.reason, [each.subject for each in restatement.corrections]) == (
        "Digits swapped",
        ["A"],
    )
    closed.load(prices="date,security,close\n2021-01-06,A,14", reason="Again")
    closed.restate()
    assert closed.notice(restatement.batch) == restatement_notice(restatement)
    with pytest.raises(NotFoundError, match=r"no restatement.+restatements are: 6, 8"):
        closed.notice(2)


@pytest.mark.storage
def test_a_notice_of_nothing_says_so(closed):
    ran = closed.cli("restate", "--notice", closed.folder / "notice.txt")
    assert ("no notice was written" in ran.out, (closed.folder / "notice.txt").exists()) == (True, False)


@pytest.mark.storage
def test_a_restatement_of_the_first_release_has_its_notice(books):
    open_stored(books, "v1")
    (batch,) = [each.batch for each in books.log() if each.command == "restate"]
    assert f"Reason: A wrong close\nRecorded as batch {batch}" in books.notice(batch)


def test_a_harmless_row_is_no_cause_though_its_batch_is(closed):
    closed.load(
        prices="date,security,close\n2021-01-06,A,12\n2021-01-06,B,20",
        securities="date,security,name\n2021-01-05,A,Alder",
        dividends="date,security,amount\n2021-01-05,A,0.6\n2021-01-05,C,0.1",
        reason="The vendor's corrections",
    )
    assert {(row.kind, row.subject) for row in closed.restate().corrections} == {
        ("prices", "A"),
        ("dividends", "A"),
    }


def test_a_notice_says_when_only_the_divisor_changes(books):
    books.start(prices={"A": 10})
    books.publish(through="2021-01-05")
    books.load(securities="date,security,name,currency,shares\n2021-01-04,A,A plc,USD,2000", reason="A slip")
    assert "2021-01-05: only the divisor changes, from 10 to 20" in books.notice(books.restate().batch)
